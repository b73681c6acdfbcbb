import { listSeries, queryOf, viewSeries } from "../../../review/list.ts";
import { asksFor, parseQuery } from "../../../review/query.ts";
import type { State } from "../../../series/states.ts";
import { wholeNumber } from "../../shared/flags.ts";
import type { Action } from "../../shared/spec.ts";
import { renderTable, rowOf } from "./list-table.ts";

interface Flags {
  all?: boolean;
  state?: State[];
  mine?: boolean;
  waiting?: boolean;
  limit?: string;
}

export const listAction: Action<Flags> = async ({ project, ui }, words, flags) => {
  const { all, state, mine, waiting } = flags;
  // The shell has taken the quotes off `from:"A B"`. A single argument is read as a whole query.
  const term = (word: string) =>
    words.length > 1 && !word.includes('"')
      ? word.replace(/^(-?[a-z]+:(?=\S))?(.*\s.*)$/, '$1"$2"')
      : word;
  const query = queryOf(project, { query: words.map((word) => term(word.trim())).join(" "), all });
  const parsed = parseQuery(query);
  ui.remark(parsed);
  const limit = wholeNumber("--limit", flags.limit);
  const options = { query, all, states: state, mine, waiting, limit, onProgress: ui.progress };
  if (ui.flags.json) return ui.page(await listSeries(project, options), () => []);

  const showsForeign = all || asksFor(parsed, "foreign");
  let hidden = 0;
  const rows = await viewSeries(project, options, (series) => {
    if (showsForeign || !series.foreign) return rowOf(series);
    hidden++;
    return undefined;
  });
  if (rows.length + hidden === 0) {
    const more = all || state ? "" : " --all also shows closed ones.";
    const none = `No ${all ? "" : "open "}series. \`reroll sync\` and \`reroll import\` bring in mail.`;
    ui.say((query || state || mine || waiting ? "No series matches." : none) + more);
  }
  await ui.page(rows, (safe, paint) => renderTable(safe, paint, ui.columns));
  if (query && words.length === 0)
    ui.say(`reroll.listFilter is "${query}"; --all ignores it`, "note");
  if (hidden > 0)
    ui.say(
      `${hidden} foreign series (for another repository) left out; \`reroll list is:foreign\` shows which`,
      "note",
    );
};
