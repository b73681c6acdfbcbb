// Two tabs may change one draft. No word that either of them typed is lost.

import { unique } from "../../common/util.ts";
import { BETWEEN_EDITS, type ReviewDraft, tidyDraft } from "./draft.ts";

/** The lines of `base` that have become other lines in `next`. */
function changedSpan(base: string[], next: string[]): { from: number; to: number } {
  const most = Math.min(base.length, next.length);
  let [head, tail] = [0, 0];
  while (head < most && base[head] === next[head]) head++;
  while (head + tail < most && base.at(-1 - tail) === next.at(-1 - tail)) tail++;
  return { from: head, to: base.length - tail };
}

/** Both changes, where they are to different lines. Else both wordings of those lines. */
export function mergeTexts(stored: string, base: string, next: string, between = ""): string {
  if (stored === base || stored === next) return next;
  if (next === base) return stored;
  const [ours, old, theirs] = [stored, base, next].map((text) => text.split("\n")) as [
    string[],
    string[],
    string[],
  ];
  const [a, b] = [changedSpan(old, ours), changedSpan(old, theirs)];
  const joinedAt = (line: number, upper: string[], lower: string[]) =>
    [...upper.slice(0, line + upper.length - old.length), ...lower.slice(line)].join("\n");
  const isSamePoint = a.from === b.to && a.to === b.from;
  if (a.to <= b.from && !isSamePoint) return joinedAt(a.to, ours, theirs);
  if (b.to <= a.from && !isSamePoint) return joinedAt(b.to, theirs, ours);
  const [from, tail] = [Math.min(a.from, b.from), old.length - Math.max(a.to, b.to)];
  const [first = "", second = ""] = [ours, theirs].map((lines) =>
    lines.slice(from, lines.length - tail).join("\n"),
  );
  // A save whose answer was lost comes again, with more words.
  const both = second.startsWith(first)
    ? [second]
    : first.startsWith(second) || first.endsWith(`\n${second}`)
      ? [first]
      : [first, between, second];
  return [...old.slice(0, from), ...both, ...old.slice(old.length - tail)].join("\n");
}

type ByRow = Record<string, string>;

/** What one side has discarded stays if the other has changed it. */
function mergeRows(
  [stored = {}, base = {}, next = {}]: (ByRow | undefined)[],
  both: (stored: string, base: string, next: string, row: string) => string,
): ByRow {
  const merged = Object.keys({ ...stored, ...next }).flatMap((row) => {
    const [ours, old, theirs] = [stored[row], base[row], next[row]];
    const merge = () => {
      if (ours === old) return theirs;
      if (theirs === old) return ours;
      if (ours === undefined || theirs === undefined) return ours ?? theirs;
      return both(ours, old ?? "", theirs, row);
    };
    const value = merge();
    return value === undefined ? [] : [[row, value]];
  });
  return Object.fromEntries(merged);
}

/** Makes in `stored` the changes from `base` to `next`. */
export function mergeDrafts(
  stored: ReviewDraft,
  base: ReviewDraft,
  next: ReviewDraft,
): ReviewDraft {
  const all = [stored, base, next];
  const edits = mergeRows(
    all.map((draft) => draft.edits),
    (ours, old, theirs, row) =>
      stored.starts?.[row] === next.starts?.[row]
        ? mergeTexts(ours, old, theirs, BETWEEN_EDITS)
        : [ours, BETWEEN_EDITS, theirs].join("\n"),
  );
  // An edit means nothing without the lines that it replaces, so it keeps those of its own side.
  const startOf = (row: string) => {
    const isEdited = (draft: ReviewDraft) =>
      row in edits && draft.edits?.[row] !== undefined && draft.edits[row] !== base.edits?.[row];
    const has = (draft: ReviewDraft) => row in draft.comments;
    const isMoved = has(next) && (!has(stored) || next.starts?.[row] !== base.starts?.[row]);
    return ([stored, next].find(isEdited) ?? (isMoved ? next : stored)).starts?.[row];
  };
  const starts = Object.keys({ ...stored.starts, ...next.starts }).flatMap((row) => {
    const start = startOf(row);
    return start === undefined ? [] : [[row, start]];
  });
  return tidyDraft({
    comments: mergeRows(
      all.map((draft) => draft.comments),
      (ours, old, theirs) => mergeTexts(ours, old, theirs),
    ),
    starts: Object.fromEntries(starts),
    edits,
    closing: mergeTexts(stored.closing, base.closing, next.closing),
    tags: unique([...stored.tags, ...next.tags]).filter(
      (tag) => !base.tags.includes(tag) || all.every(({ tags }) => tags.includes(tag)),
    ),
  });
}
