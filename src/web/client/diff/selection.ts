// The selected lines, which are in the address as `#L12` or `#L12-15`.

import type { Row } from "../../../patch/rows.ts";
import { step } from "../shared/keys.ts";
import { showLink } from "../shared/router.tsx";
import { watched } from "../shared/watched.ts";
import { lineId, sectionsOf } from "./sections.ts";

const selection = watched();
/** `anchor` is where it began, and `head` the end that moves. `isUsed` once it has a comment. */
let ends: { anchor: number; head: number; isUsed?: boolean } | undefined;

function selected(): [number, number] | undefined {
  return ends && [Math.min(ends.anchor, ends.head), Math.max(ends.anchor, ends.head)];
}

/** The rows for a comment that is begun at `row`: the selection if it is in that, and else the row alone. */
export function takeSelection(rows: Row[], row: number): [number, number] {
  const [from = -1, to = -1] = selected() ?? [];
  if (ends?.isUsed || row < from || row > to) select(rows, row, false);
  if (ends) ends.isUsed = true;
  return selected() as [number, number];
}

export function selectFromAddress(): void {
  const [, from, to = from] = /^#L(\d+)(?:-(\d+))?$/.exec(location.hash) ?? [];
  ends = from ? { anchor: Number(from) - 1, head: Number(to) - 1 } : undefined;
  selection.changed();
}

function areTogether(rows: Row[], a: number, b: number): boolean {
  const sectionOf = (at: number) => sectionsOf(rows).find(({ end }) => at < end);
  return sectionOf(a) === sectionOf(b);
}

/** A selection grows within one file, or within the message. */
export function select(rows: Row[], row: number, extend: boolean): void {
  const anchor = extend && ends && areTogether(rows, ends.anchor, row) ? ends.anchor : row;
  ends = { anchor, head: row };
  const [from, to] = selected() as [number, number];
  showLink(lineId(from) + (to > from ? `-${to + 1}` : ""));
  selection.changed();
}

/** The selection as far as it lies among these rows. */
export function useSelected(first: number, last: number): (row: number) => boolean {
  const part = selection.use(() => {
    const [from, to] = selected() ?? [-1, -1];
    return to < first || from > last ? "" : `${from} ${to}`;
  });
  const [from = 0, to = -1] = part ? part.split(" ").map(Number) : [];
  return (row) => from <= row && row <= to;
}

export function rowAt(target: EventTarget | null | undefined): number | undefined {
  const row = (target as Element | null)?.closest<HTMLElement>(".row[data-row]")?.dataset.row;
  return row === undefined ? undefined : Number(row);
}

/** On a line, the arrows move, and with Shift they select. */
export function moveByKey(rows: Row[], event: KeyboardEvent): void {
  const by = { ArrowDown: 1, J: 1, ArrowUp: -1, K: -1 }[event.key];
  const from = rowAt(event.target);
  if (!by || from === undefined || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  let to = step("item", by);
  if (!event.shiftKey && event.key.startsWith("Arrow")) return;
  while (to && rowAt(to) === undefined) to = step("item", by);
  const row = rowAt(to);
  if (ends?.head !== from || ends.isUsed) select(rows, from, false);
  if (row !== undefined && areTogether(rows, from, row)) select(rows, row, true);
  else (event.target as HTMLElement).focus();
}

/** Dragging from a line's number or its button selects. `onEnd` gets a drag that has left its row. */
export function drag(rows: Row[], event: PointerEvent, onEnd?: () => void): void {
  const from = rowAt(event.target);
  if (from === undefined || event.button !== 0 || event.shiftKey || event.pointerType === "touch")
    return;
  const done = new AbortController();
  let hasMoved = false;
  const move = ({ target }: PointerEvent) => {
    const row = rowAt(target);
    if (row === undefined || (row === from && !hasMoved) || !areTogether(rows, from, row)) return;
    hasMoved = true;
    select(rows, from, false);
    select(rows, row, true);
  };
  const end = ({ target }: PointerEvent) => {
    done.abort();
    if (hasMoved && rowAt(target) !== from) onEnd?.();
  };
  addEventListener("pointerover", move, done);
  addEventListener("pointerup", end, done);
  addEventListener("pointercancel", () => done.abort(), done);
}
