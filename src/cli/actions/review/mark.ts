import { linkSeries, unlinkVersion } from "../../../review/link.ts";
import { markSeries } from "../../../review/marks.ts";
import type { State } from "../../../review/states.ts";
import type { Context } from "../../shared/spec.ts";

export async function markAction(
  { project, ui }: Context,
  [name = "", state]: string[],
): Promise<void> {
  ui.report(
    await markSeries(project, name, state as State),
    (series) => `${series.id} is ${series.state}.`,
  );
}

export async function linkAction(
  { project, ui }: Context,
  [first = "", second = ""]: string[],
): Promise<void> {
  ui.report(
    await linkSeries(project, first, second),
    ({ series }) => `Linked as ${series.join(" and ")}.`,
  );
}

export async function unlinkAction(
  { project, ui }: Context,
  [name = "", from]: string[],
  flags: { useVersion?: string },
): Promise<void> {
  const result = await unlinkVersion(project, name, { version: flags.useVersion, from });
  ui.report(result, ({ series }) => `Now apart: ${series.join(" and ")}.`);
}
