import type { Bytes } from "../../common/ids.ts";

/** What a mail client or terminal made of tabs. */
export interface TabModel {
  /** The spaces that a tab at this column became. The diff's sign is in column 0. */
  width(column: number): number;
  /** Tabs were filled up to tab stops, as opposed to swapped for a fixed run. */
  stops: boolean;
  cost: number;
}

const fixed = (width: number, cost: number): TabModel => ({
  width: () => width,
  stops: false,
  cost,
});
const stops = (every: number, first: number, cost: number): TabModel => ({
  width: (column) => every - ((column - first) % every),
  stops: true,
  cost,
});

export const TAB_MODELS = [
  stops(8, 0, 0),
  fixed(4, 0),
  fixed(8, 1),
  stops(8, 1, 1),
  stops(4, 0, 2),
  stops(4, 1, 2),
  fixed(1, 2),
  fixed(2, 3),
  fixed(3, 3),
];

/** Replaces tabs in text that starts at `column`. */
export function expand(text: Bytes, column: number, model: TabModel | undefined): Bytes {
  if (!model) return text;
  let grown = column;
  return text.replace(/\t/g, (_, at: number) => {
    const width = model.width(at + grown);
    grown += width - 1;
    return " ".repeat(width);
  });
}

export function withoutNoBreaks(text: Bytes): Bytes {
  return text.replace(/\xc2\xa0|(?<![\x80-\xff])\xa0/g, " ");
}

/** The runs with tabs in them that the model turns into `length` spaces at `column`, most tabs first. */
export function tabbedRuns(length: number, column: number, model: TabModel): Bytes[] {
  const runs: Bytes[] = [];
  for (const spacesFirst of [0, 1, 2, 3]) {
    const found: Bytes[] = [];
    let [tabs, used] = ["", spacesFirst];
    while (used + model.width(column + used) <= length) {
      used += model.width(column + used);
      tabs += "\t";
      found.unshift(" ".repeat(spacesFirst) + tabs + " ".repeat(length - used));
    }
    runs.push(...found.slice(0, spacesFirst === 0 ? 6 : 1));
  }
  return runs;
}
