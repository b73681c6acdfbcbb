import { select } from "../../../project/select.ts";
import { linkSeries, unlinkVersion } from "../../../review/link.ts";
import { markSeries } from "../../../review/mark.ts";
import type { State } from "../../../series/states.ts";
import type { Action } from "../../shared/spec.ts";

export const markAction: Action = async ({ project, ui }, words) => {
  const [names, state] = [words.slice(0, -1), words.at(-1) as State];
  // A wrong name must stop the command before any series is marked.
  for (const name of names) select(project, name);
  const marked = [];
  for (const name of names) marked.push(await markSeries(project, name, state));
  ui.report(names.length > 1 ? marked : marked[0], (safe) =>
    [safe ?? []].flat().map((series) => `${series.id} is ${series.state}.`),
  );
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
