import type { Bytes } from "../../common/ids.ts";
import type { Hunk } from "./hunk.ts";
import { signedLines } from "./parse.ts";

/** A file's lines, each with its line feed if it has one. */
export function fileLines(content: Bytes): Bytes[] {
  return content.match(/[^\n]*\n|[^\n]+/g) ?? [];
}

/** What a hunk looks for, and what it leaves. */
export interface Change {
  before: Bytes[];
  after: Bytes[];
  /** Where its author had it, from 0. */
  at: number;
  /** How many lines at each end are context. */
  leading: number;
  trailing: number;
}

export function startOf({ oldStart, oldCount }: Hunk): number {
  return oldCount === 0 ? oldStart : Math.max(0, oldStart - 1);
}

export function toChange(hunk: Hunk): Change {
  const change: Change = { before: [], after: [], at: startOf(hunk), leading: 0, trailing: 0 };
  const lines = signedLines(hunk);
  let changed = false;
  for (const [index, line] of lines.entries()) {
    if (line[0] === "\\") continue;
    const text = line.slice(1) + (lines[index + 1]?.[0] === "\\" ? "" : "\n");
    if (line[0] !== "+") change.before.push(text);
    if (line[0] !== "-") change.after.push(text);
    changed ||= line[0] !== " ";
    if (!changed) change.leading++;
    change.trailing = line[0] === " " && changed ? change.trailing + 1 : 0;
  }
  return change;
}

function matchesAt(lines: Bytes[], wanted: Bytes[], at: number): boolean {
  return (
    at >= 0 &&
    at + wanted.length <= lines.length &&
    wanted.every((line, i) => lines[at + i] === line)
  );
}

function occurrences(lines: Bytes[], wanted: Bytes[]): number[] {
  const [first] = wanted;
  if (first === undefined) return lines.length === 0 ? [0] : [];
  const found: number[] = [];
  for (let at = lines.indexOf(first); at >= 0; at = lines.indexOf(first, at + 1)) {
    if (matchesAt(lines, wanted, at)) found.push(at);
  }
  return found;
}

/** As in git, a hunk from the top of a file, or with no context below it, fits only at that end. */
function places(lines: Bytes[], { before, at, trailing }: Change): number[] {
  return occurrences(lines, before).filter(
    (found) => (at > 0 || found === 0) && (trailing > 0 || found + before.length === lines.length),
  );
}

/** Replaces each change's `before` at its `at`. Undefined if two of them overlap. */
export function splice(lines: Bytes[], changes: Change[]): Bytes | undefined {
  let [content, done] = ["", 0];
  for (const { before, after, at } of changes.toSorted((a, b) => a.at - b.at)) {
    if (at < done) return undefined;
    content += lines.slice(done, at).join("") + after.join("");
    done = at + before.length;
  }
  return content + lines.slice(done).join("");
}

/** Applies the hunks at the very lines that they name. */
export function applyInPlace(lines: Bytes[], changes: Change[]): Bytes | undefined {
  const fit = changes.every(({ before, at }) => matchesAt(lines, before, at));
  return fit ? splice(lines, changes) : undefined;
}

export interface Placed {
  content: Bytes;
  /** No hunk had another place to go. */
  unique: boolean;
  /** A hunk had several, and none where it says, or git would have chosen another. */
  guessed: boolean;
}

function nearest(places: number[], to: number): number | undefined {
  return places.toSorted((a, b) => Math.abs(a - to) - Math.abs(b - to) || b - a)[0];
}

/**
 * Applies each hunk where all its lines match, nearest to where it says. Unlike `git apply`, it
 * expects a hunk to have moved as far as the one before it.
 */
export function applyNearby(lines: Bytes[], changes: Change[]): Placed | undefined {
  const moved: Change[] = [];
  let [unique, guessed, shift] = [true, false, 0];
  for (const change of changes) {
    const last = moved.at(-1);
    const found = places(lines, change);
    const free = found.filter(
      (at) => !last || at >= last.at + last.before.length || found.length === 1,
    );
    const expected = change.at + shift;
    const at = nearest(free, expected);
    if (at === undefined) return undefined;
    unique &&= found.length === 1;
    guessed ||= (free.length > 1 && at !== expected) || at !== nearest(found, change.at);
    shift = at - change.at;
    moved.push({ ...change, at });
  }
  const content = splice(lines, moved);
  return content === undefined ? undefined : { content, unique, guessed };
}

export function reversed(change: Change): Change {
  return { ...change, before: change.after, after: change.before };
}

function trimmed(change: Change, keepAbove: number, keepBelow: number): Change {
  const [top, bottom] = [
    Math.max(0, change.leading - keepAbove),
    Math.max(0, change.trailing - keepBelow),
  ];
  const cut = (lines: Bytes[]) => lines.slice(top, lines.length - bottom);
  return { ...change, before: cut(change.before), after: cut(change.after) };
}

/** Lines of context to keep above and below, from most to least. */
const LESS_CONTEXT = [
  [3, 3],
  [3, 2],
  [2, 3],
  [2, 2],
  [3, 1],
  [1, 3],
  [2, 1],
  [1, 2],
  [1, 1],
  [1, 0],
  [0, 1],
  [0, 0],
] as const;

function placeWithLess(lines: Bytes[], change: Change): Change | undefined {
  const inserts = change.before.length === change.leading + change.trailing;
  for (const [above, below] of LESS_CONTEXT) {
    // Only the lines on both sides of an insertion can say where it goes.
    if (inserts && (above === 0 || below === 0)) break;
    const less = trimmed(change, above, below);
    if (!less.before.some((line) => /\w/.test(line))) break;
    const [at, another] = occurrences(lines, less.before);
    if (at === undefined) continue;
    // An insertion with context on one side only would go in again on every run.
    const present = inserts && occurrences(lines, less.after).length > 0;
    return another === undefined && !present ? { ...less, at } : undefined;
  }
  return undefined;
}

/** Applies with as little context as it takes, if every hunk then fits in exactly one place. */
export function applyWithLessContext(lines: Bytes[], changes: Change[]): Bytes | undefined {
  const placed = changes.flatMap((change) => placeWithLess(lines, change) ?? []);
  return placed.length === changes.length ? splice(lines, placed) : undefined;
}

/** Where most of a hunk's lines are found. It is only for showing a conflict at. */
function likeliestPlace(lines: Bytes[], { before, at }: Change): number {
  const votes = new Map([[Math.min(at, lines.length), 0.5]]);
  for (const [offset, line] of before.entries()) {
    if (!/\w/.test(line)) continue;
    for (const found of occurrences(lines, [line])) {
      const start = Math.max(0, found - offset);
      votes.set(start, (votes.get(start) ?? 0) + 1);
    }
  }
  return (
    [...votes].sort(([a, x], [b, y]) => y - x || Math.abs(a - at) - Math.abs(b - at))[0]?.[0] ?? 0
  );
}

/**
 * An ancestor and a result for a file whose real ancestor is not to be had. Merged with `lines`,
 * they take the hunks that fit and put conflict markers around the others.
 */
export function inventSides(lines: Bytes[], changes: Change[]): { ancestor: Bytes; result: Bytes } {
  const [ancestor, result]: [Change[], Change[]] = [[], []];
  let done = 0;
  for (const change of changes) {
    const fits = places(lines, change).find((at) => at >= done);
    const at = fits ?? Math.max(done, likeliestPlace(lines, change));
    const before = lines.slice(at, at + change.before.length);
    const unknown = ["(the text that the patch was written for is not known)\n"];
    ancestor.push({ ...change, at, before, after: fits === undefined ? unknown : before });
    result.push({ ...change, at, before });
    done = at + before.length;
  }
  return { ancestor: splice(lines, ancestor) ?? "", result: splice(lines, result) ?? "" };
}
