import { age } from "../../../common/dates.ts";
import { shortSeriesId } from "../../../project/select.ts";
import type { ListedSeries } from "../../../review/list.ts";
import type { CheckResult } from "../../../series/findings.ts";
import { listedState, patchworkText } from "../../../series/states.ts";
import { paintResult } from "../../shared/report-checks.ts";
import { cut, pad, widest } from "../../shared/text.ts";
import type { Paint } from "../../shared/ui.ts";

export function paintState(state: string, paint: Paint): string {
  if (state.startsWith("merged") || state.startsWith("applied")) return paint.green(state);
  return /changes|rejected|reverted|incomplete/.test(state) ? paint.red(state) : paint.cyan(state);
}

/** No more than is shown, since every string of it is made printable. */
export function rowOf(series: ListedSeries) {
  const { id, title, author, activity, reviews, unanswered = [] } = series;
  const { label = "", patches = [], total = 0, pull } = series.versions.at(-1) ?? {};
  const counts = { R: reviews.reviewed, A: reviews.acked, T: reviews.tested, c: reviews.replies };
  const given = Object.entries(counts).filter(([, count]) => count > 0);
  return {
    ID: id as string,
    TITLE: title.replace(/\s/g, " "),
    AUTHOR: author.name || author.email,
    VER: label,
    PATCHES: pull ? "pull" : `${patches.length}/${total}`,
    REVIEWS: given.map(([letter, count]) => `${count}${letter}`).join(" ") || "-",
    CHECK: series.checked ?? "",
    PATCHWORK: series.patchwork ? patchworkText(series.patchwork) : "",
    AGE: age(activity),
    STATE: listedState(series),
    "TO ANSWER": unanswered.length > 0 ? `${unanswered.length} unanswered` : "",
  };
}

type Row = ReturnType<typeof rowOf>;
type Column = keyof Row;

const GAP = "  ";
/** Other columns give way until titles have this much room. */
const TITLE_ROOM = 32;
const NARROWEST_TITLE = 12;

/** Shortens ids and authors, then leaves out the least needed columns, until the titles have room. */
function layOut(rows: Row[], columns: number): { widths: Map<Column, number>; shortIds: boolean } {
  const names = (Object.keys(rows[0] ?? {}) as Column[]).filter((name) =>
    rows.some((row) => row[name]),
  );
  const widths = new Map(
    names.map((name) => [name, widest([name, ...rows.map((row) => row[name])])]),
  );
  const titles = widths.get("TITLE") ?? 0;
  widths.set("TITLE", 0);
  const room = () =>
    columns - [...widths.values()].reduce((sum, one) => sum + one + GAP.length, -GAP.length);
  const narrow = (name: Column, most: number) =>
    widths.set(name, Math.min(widths.get(name) ?? 0, most));
  // Whole ids are easier to know again, and are worth the count of patches.
  const spare =
    (widths.get("PATCHES") ?? 0) + GAP.length + Math.max(0, (widths.get("AUTHOR") ?? 0) - 12);
  const shortIds = room() + spare < titles;
  if (shortIds) widths.set("ID", shortSeriesId("").length);
  else if (room() < titles) widths.delete("PATCHES");
  if (room() < titles) narrow("AUTHOR", shortIds ? 18 : 12);
  const steps: [least: number, giveWay: () => unknown][] = [
    [TITLE_ROOM, () => narrow("AUTHOR", 12)],
    [TITLE_ROOM, () => widths.delete("PATCHES")],
    [TITLE_ROOM, () => narrow("STATE", 12)],
    [TITLE_ROOM, () => widths.delete("REVIEWS")],
    [TITLE_ROOM, () => widths.has("PATCHWORK") && narrow("PATCHWORK", 20)],
    ...(["AGE", "VER", "AUTHOR", "CHECK", "PATCHWORK", "TO ANSWER"] as const).map(
      (name): (typeof steps)[0] => [2 * NARROWEST_TITLE, () => widths.delete(name)],
    ),
  ];
  for (const [least, giveWay] of steps) if (room() < Math.min(titles, least)) giveWay();
  widths.set("TITLE", Math.min(titles, Math.max(room(), NARROWEST_TITLE)));
  return { widths, shortIds };
}

/** The table fits `columns`. Where that is unlimited, as in a pipe, it has no header. */
export function renderTable(rows: Row[], paint: Paint, columns: number): string[] {
  const { widths, shortIds } = layOut(rows, columns);
  const paints: Partial<Record<Column, (text: string) => string>> = {
    ID: paint.yellow,
    REVIEWS: paint.green,
    CHECK: (text) => (text ? paintResult(text as CheckResult, paint) : text),
    AGE: paint.dim,
    STATE: (text) => paintState(text, paint),
    "TO ANSWER": paint.magenta,
  };
  const line = (cell: (name: Column) => string, colour: typeof paints) =>
    [...widths]
      .map(([name, size]) => {
        const text = cut(cell(name), size);
        return (colour[name]?.(text) ?? text) + pad(text, size).slice(text.length);
      })
      .join(GAP)
      .trimEnd();
  const lines = rows.map((row) =>
    line((name) => (name === "ID" && shortIds ? shortSeriesId(row.ID) : row[name]), paints),
  );
  const hasHeader = rows.length > 0 && Number.isFinite(columns);
  return hasHeader ? [paint.dim(line(String, {})), ...lines] : lines;
}
