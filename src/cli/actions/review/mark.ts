import { linkSeries, unlinkVersion } from "../../../review/link.ts";
import { markSeries } from "../../../review/marks.ts";
import type { State } from "../../../review/states.ts";
import type { Action } from "../../shared/spec.ts";

export const markAction: Action = async ({ project, ui }, [name = "", state]) => {
  const marked = await markSeries(project, name, state as State);
  ui.report(marked, (series) => `${series.id} is ${series.state}.`);
};

export const linkAction: Action = async ({ project, ui }, [first = "", second = ""]) => {
  const result = await linkSeries(project, first, second);
  ui.report(result, ({ series }) => `Linked as ${series.join(" and ")}.`);
};

export const unlinkAction: Action<{ useVersion?: string }> = async (
  { project, ui },
  [name = "", from],
  flags,
) => {
  const result = await unlinkVersion(project, name, { version: flags.useVersion, from });
  ui.report(result, ({ series }) => `Now separate: ${series.join(" and ")}.`);
};
