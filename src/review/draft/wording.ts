// Makes the text of a reply from a draft: short quotes, each with its comment below it.

import { inputError } from "../../common/errors.ts";
import { present, range } from "../../common/util.ts";
import { Anchors } from "../../patch/anchor.ts";
import type { Row } from "../../patch/rows.ts";
import { quote } from "../../send/compose/quote.ts";
import { type ReviewDraft, writtenRows } from "./draft.ts";
import { asCode, wrapped } from "./wrap.ts";

export const GAP = "> [...]";

const CONTEXT = 6;

/** Where the quote for a comment on one row starts: a few lines up, within its hunk or paragraph. */
function naturalStart(rows: Row[], row: number): number {
  const { kind } = rows[row] as Row;
  const belongs = (at: number) =>
    rows[at]?.kind === kind && (kind === "line" || Boolean(rows[at]?.text.trim()));
  let start = row;
  while (start > row - CONTEXT && belongs(start - 1)) start--;
  while (start < row && !rows[start]?.text.slice(1).trim()) start++;
  return start;
}

/** These rows, below the headers of their file and hunk. Rows up to `done` are already quoted. */
function quoteRows(rows: Row[], from: number, to: number, done: number): string[] {
  const nearest = (kind: Row["kind"]) =>
    rows.findLastIndex((one, at) => at <= from && one.kind === kind);
  const [file, hunk] = [nearest("file"), nearest("hunk")];
  const headers = [file, ...(hunk > file ? [hunk] : [])].filter((at) => at > done && at < from);
  const shown = [...headers, ...range(from, to)];
  return shown.flatMap((at, index) => {
    const { kind, text } = rows[at] as Row;
    const line = quote([kind === "line" ? text.replace(/\r$/, "") || " " : text]);
    const before = shown[index - 1] ?? (done < 0 ? at : done);
    const leftOut = rows.slice(before + 1, at);
    const isGap = leftOut.some((one) => one.kind !== "meta" && one.text.trim());
    return isGap ? [GAP, line] : [line];
  });
}

function commentText({ comments, edits }: ReviewDraft, row: number): string {
  const edit = edits?.[row];
  const suggestion =
    edit === ""
      ? "I suggest removing this, as in the fix-up below."
      : edit && `I suggest this, as in the fix-up below:\n\n${asCode(edit).trimEnd()}`;
  return present([wrapped(comments[row] ?? "", Boolean(edits)), suggestion]).join("\n\n");
}

/** The rows that a comment is about, as a reader needs them. */
export function quotedSpan(rows: Row[], { starts }: ReviewDraft, row: number): [number, number] {
  if (!rows[row]) throw inputError("a comment is on a line that the mail does not have");
  return [starts?.[row] ?? naturalStart(rows, row), row];
}

/** Quotes as little as it takes for each comment to be found at its line again. */
export function interleave(rows: Row[], draft: ReviewDraft): string {
  const commented = writtenRows(draft);
  let quotes = commented.map((row, at) => {
    const [start] = quotedSpan(rows, draft, row);
    const done = commented[at - 1] ?? -1;
    // A range is quoted whole, even where the comment before it has quoted some of it.
    return quoteRows(rows, draft.starts?.[row] ?? Math.max(start, done + 1), row, done);
  });
  const anchors = new Anchors(rows);
  // An answer is known by the words that it quotes, not by its row.
  const isAnswer = rows.every(({ kind }) => kind === "message");
  for (const context of isAnswer ? [] : [CONTEXT, 4 * CONTEXT, rows.length]) {
    const placed = anchors.place(quotes);
    if (commented.every((row, at) => placed[at] === row)) break;
    quotes = commented.map((row, at) => {
      const start = Math.max(0, Math.min(draft.starts?.[row] ?? row, row - context));
      return placed[at] === row ? (quotes[at] as string[]) : quoteRows(rows, start, row, -1);
    });
  }
  return commented
    .map((row, at) => `${quotes[at]?.join("\n")}\n\n${commentText(draft, row)}`)
    .join("\n\n");
}
