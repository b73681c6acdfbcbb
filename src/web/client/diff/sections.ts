// Cuts a patch into its message and its files, and each into pieces that can be drawn one by one.

import { remembered } from "../../../common/util.ts";
import { STAT_LINE } from "../../../patch/diffstat.ts";
import type { Row } from "../../../patch/rows.ts";

/** Lines of the new file that the patch does not show. `to` is missing after the last hunk. */
export interface Gap {
  from: number;
  to?: number;
  /** What to add to a line's new number for its old one. */
  shift: number;
}

export interface Section {
  /** The row of the file's header, or -1 for the message. */
  start: number;
  end: number;
  pieces: number[][];
  added: number;
  removed: number;
  /** By the row of the hunk that each is above, or by `end`. */
  gaps: Map<number, Gap>;
}

const PIECE = 50;
/** A piece grows up to this, to keep removed lines with the added ones that replace them. */
const LONGEST_PIECE = 400;
const USUAL_CONTEXT = 3;

/** A line's id, which is also its link. */
export const lineId = (row: number) => `L${row + 1}`;

export function rowOfId(id: string | undefined): number | undefined {
  const [, line] = /^L(\d+)/.exec(id ?? "") ?? [];
  return line ? Number(line) - 1 : undefined;
}

function piecesOf(rows: Row[], indexes: number[]): number[][] {
  const pieces: number[][] = [];
  let isReplacing = false;
  for (const at of indexes) {
    const sign = rows[at]?.kind === "line" ? rows[at]?.text[0] : " ";
    isReplacing &&= sign === "+" || sign === "-";
    const last = pieces.at(-1);
    if (last && last.length < (isReplacing ? LONGEST_PIECE : PIECE)) last.push(at);
    else pieces.push([at]);
    isReplacing ||= sign === "-";
  }
  return pieces;
}

function gapsOf(rows: Row[], indexes: number[], end: number): Map<number, Gap> {
  const gaps = new Map<number, Gap>();
  let after: Gap = { from: 1, shift: 0 };
  for (const at of indexes.filter((one) => rows[one]?.kind === "hunk")) {
    const [, ...numbers] = /-(\d+)(?:,(\d+))? \+(\d+)(?:,(\d+))?/.exec(rows[at]?.text ?? "") ?? [];
    const [old = 0, oldCount = 1, start = 0, count = 1] = numbers.map((one) => Number(one ?? 1));
    const [first, firstOld] = [start + Number(count === 0), old + Number(oldCount === 0)];
    if (first > after.from) gaps.set(at, { ...after, to: first - 1 });
    after = { from: first + count, shift: firstOld + oldCount - first - count };
  }
  const tail = indexes.slice(-USUAL_CONTEXT);
  if (tail.length > 0 && tail.every((at) => /^( |\r?$)/.test(rows[at]?.text ?? "x")))
    gaps.set(end, after);
  return gaps;
}

export const sectionsOf = remembered((rows: Row[]): Section[] => {
  const starts = [-1, ...rows.flatMap(({ kind }, at) => (kind === "file" ? at : []))];
  return starts.map((start, index) => {
    const end = starts[index + 1] ?? rows.length;
    const own: number[] = [];
    for (let at = start + 1; at < end; at++) if (rows[at]?.kind !== "meta") own.push(at);
    const count = (sign: string) =>
      own.filter((at) => rows[at]?.kind === "line" && rows[at]?.text[0] === sign).length;
    return {
      ...{ start, end, added: count("+"), removed: count("-") },
      pieces: piecesOf(rows, own),
      gaps: start < 0 ? new Map() : gapsOf(rows, own, end),
    };
  });
});

/** Each file's header has its counts, so the diffstat is shown only where something is said of it. */
export function messageRows(rows: Row[], { pieces }: Section, isNoted: (row: number) => boolean) {
  const shown = pieces
    .flat()
    .filter(
      (at) => isNoted(at) || rows[at]?.kind !== "notes" || !STAT_LINE.test(rows[at]?.text ?? ""),
    );
  const isBare = (at = -1) => /^(---)?\s*$/.test(rows[at]?.text ?? "x") && !isNoted(at);
  while (isBare(shown.at(-1))) shown.pop();
  return piecesOf(rows, shown);
}
