// Where a comment's lines are in a later state of the work, and whether they have changed.

import { essence } from "../patch/anchor.ts";
import type { Row } from "../patch/rows.ts";
import { pathAt } from "../patch/rows.ts";
import type { FoundComment } from "./collect.ts";
import { type Fate, type Follower, isTelling } from "./follow.ts";
import type { KnownFiles } from "./known-files.ts";

/** A version of the series, or the author's branch. */
export interface Snapshot {
  files: KnownFiles;
  /** The commit messages and the cover letter, as `essence` leaves them. The cover is missing if there is none. */
  messages: string;
  cover?: string;
}

/** How far above the last quoted line the lines can be that a comment is about. */
const REACH = 3;

/**
 * The lines that a comment is about: the last that it quotes and, where that is a brace or an
 * untouched line, those up to the nearest that says something and that the patch changes.
 */
export function rowsAbout({ comment: { row, quote }, rows }: FoundComment): Row[] {
  const last = rows[row ?? -1];
  if (row === undefined || !last) return [];
  if (last.kind !== "line") return [last];
  const near = rows.slice(Math.max(0, row - REACH), row + 1);
  const quoted = essence(quote.join(""));
  const start = near.findLastIndex(
    ({ kind, text }) => kind !== "line" || !quoted.includes(essence(text)),
  );
  const shown = near.slice(start + 1);
  const first = shown.findLastIndex(({ text }) => /^[-+]/.test(text) && isTelling(text));
  return first < 0 ? [last] : shown.slice(first);
}

export const pathOf = ({ comment, rows }: FoundComment) => pathAt(rows, comment.row);

function fateOfLine(
  row: Row,
  path: string,
  step: number,
  own: Snapshot,
  later: Snapshot,
  follower: Follower,
): Fate {
  const text = row.text.slice(1).replace(/\r$/, "");
  const stillRemoves = () =>
    Boolean(later.files.removed.get(follower.successorOf(path) ?? path)?.has(text));
  if (row.new === undefined)
    return { isChanged: own !== later && isTelling(text) ? !stillRemoves() : undefined };
  const line = own.files.steps[step]?.get(path)?.lines[row.new - 1];
  const place = line?.text === text ? own.files.placeOf(line) : undefined;
  if (own === later) return { now: place };
  if (place) return follower.follow(place);
  // A later patch of its own version has already replaced it.
  return {
    isChanged: row.text[0] === "+" && isTelling(text) ? !later.files.added.has(text) : undefined,
  };
}

export function whereabouts(
  found: FoundComment,
  own: Snapshot,
  later: Snapshot,
  follower: Follower,
): Fate {
  const { patch, version } = found;
  const [rows, path] = [rowsAbout(found), pathOf(found)];
  const last = rows.at(-1);
  if (last?.kind === "message" && own !== later) {
    const text = patch ? later.messages : later.cover;
    return { isChanged: text === undefined ? undefined : !text.includes(essence(last.text)) };
  }
  if (last?.kind !== "line" || !patch || path === undefined) return {};
  const step = version.posting.patches.indexOf(patch);
  const fates = rows.map((row) => fateOfLine(row, path, step, own, later, follower));
  // A line that the series only shows may have been changed by the project, and not by the author.
  const isAuthors = ({ text }: Row) => {
    const line = text.slice(1).replace(/\r$/, "");
    const removed = later.files.removed.get(follower.successorOf(path) ?? path);
    return text[0] !== " " || own.files.added.has(line) || Boolean(removed?.has(line));
  };
  const changed = rows.flatMap((row, at) =>
    fates[at]?.isChanged && essence(row.text.slice(1)) && isAuthors(row)
      ? { row, ...fates[at] }
      : [],
  );
  return {
    isChanged: changed.length > 0,
    now: fates.at(-1)?.now,
    before: changed.map(({ row }) => row.text),
    after: changed.find(({ after }) => after)?.after,
  };
}
