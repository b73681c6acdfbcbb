import { age } from "../../../common/dates.ts";
import { groupBy } from "../../../common/util.ts";
import { type ListedSeries, listSeries, viewSeries } from "../../../review/list.ts";
import { type State, stateText } from "../../../review/states.ts";
import { wholeNumber } from "../../shared/flags.ts";
import type { Action } from "../../shared/spec.ts";
import { cut, pad, widest, width } from "../../shared/text.ts";
import type { Paint } from "../../shared/ui.ts";

const NARROWEST_ID = 16;

export function paintState(state: string, paint: Paint): string {
  if (state.startsWith("merged") || state.startsWith("applied")) return paint.green(state);
  return /^(changes|rejected|reverted)/.test(state) ? paint.red(state) : paint.cyan(state);
}

function cellsOf(series: ListedSeries): string[] {
  const { label = "", patches = [], total = 0, pull } = series.versions.at(-1) ?? {};
  const { reviewed, acked, tested, replies } = series.reviews;
  const counts = Object.entries({ R: reviewed, A: acked, T: tested, c: replies }).filter(
    ([, count]) => count > 0,
  );
  const unanswered = series.unanswered?.length ? `${series.unanswered.length} unanswered` : "";
  const reviews = counts.map(([letter, count]) => `${count}${letter}`).join(" ") || "-";
  return [
    label,
    pull ? "pull" : `${patches.length}/${total}`,
    reviews,
    age(series.activity),
    stateText(series),
    unanswered,
  ];
}

/** No more than is shown, since every string of it is made printable. */
function rowOf(series: ListedSeries) {
  const { id, title, versions } = series;
  return { id, title, complete: versions.at(-1)?.complete, cells: cellsOf(series) };
}

function render(list: ReturnType<typeof rowOf>[], paint: Paint, columns: number): string[] {
  const rows = list.map(({ cells }) => cells);
  const widths = (rows[0] ?? []).map((_, column) => widest(rows.map((row) => row[column] ?? "")));
  const room = columns - widths.reduce((sum, size) => sum + (size && size + 2), 2);
  const needed = room - widest(list.map(({ title }) => title));
  const idWidth = Math.min(
    widest(list.map(({ id }) => id)),
    Math.max(NARROWEST_ID, Math.floor(room / 2), needed || 0),
  );
  // The start of an id is as good as the whole, unless another row shares it.
  const sharing = groupBy(list, ({ id }) => id.slice(0, idWidth - 1));
  return list.map(({ id, title, complete }, at) => {
    const shown = sharing.get(id.slice(0, idWidth - 1))?.length === 1 ? cut(id, idWidth) : id;
    const paints = [
      undefined,
      complete ? undefined : paint.red,
      paint.green,
      paint.dim,
      (text: string) => paintState(text, paint),
      paint.magenta,
    ];
    const cells: [string, ((text: string) => string)?][] = [
      [pad(shown, idWidth), paint.yellow],
      ...(rows[at] ?? []).map((text, column): (typeof cells)[0] => [
        pad(text, widths[column] ?? 0),
        paints[column],
      ]),
      [title.replace(/\s/g, " ")],
    ];
    let left = columns;
    const fitted = cells.flatMap(([text, colour]) => {
      const kept = text && cut(text, left);
      if (kept) left -= width(kept) + 2;
      return kept ? (colour?.(kept) ?? kept) : [];
    });
    return fitted.join("  ");
  });
}

interface Flags {
  all?: boolean;
  state?: State[];
  mine?: boolean;
  waiting?: boolean;
  limit?: string;
}

export const listAction: Action<Flags> = async (
  { project, ui },
  words,
  { all, state, mine, waiting, limit },
) => {
  // The shell has taken the quotes off `from:"A B"`. A single argument is read as a whole query.
  const term = (word: string) =>
    words.length > 1 && !word.includes('"')
      ? word.replace(/^((?:from|path):)?(.*\s.*)$/, '$1"$2"')
      : word;
  const query = words.map(term).join(" ");
  const options = {
    query,
    all,
    states: state,
    mine,
    waiting,
    limit: wholeNumber("--limit", limit),
    onProgress: ui.progress,
  };
  if (ui.flags.json) return ui.page(await listSeries(project, options), () => []);
  const list = await viewSeries(project, options, rowOf);
  if (list.length === 0) {
    const narrowed = query || state || mine || waiting;
    const more = all || state ? "" : " --all also shows merged and rejected ones.";
    ui.say(
      narrowed
        ? `No series matches.${more}`
        : `No ${all ? "" : "open "}series. \`reroll sync\` and \`reroll import\` bring in mail.${more}`,
    );
  }
  await ui.page(list, (safe, paint) => render(safe, paint, ui.columns));
};
