import { inputError } from "../common/errors.ts";
import { range } from "../common/util.ts";
import { Anchors } from "../patch/anchor.ts";
import type { Row } from "../patch/rows.ts";
import type { Project } from "../project/project.ts";
import { attribution, storedMail } from "../send/compose/answer.ts";
import type { Dispatch } from "../send/compose/dispatch.ts";
import { quote } from "../send/compose/quote.ts";
import { planReply, type REVIEW_TAGS } from "../send/reply.ts";
import { Records } from "../store/sqlite/records.ts";
import { findPatch } from "./patch.ts";

/** A review in the making. */
export interface ReviewDraft {
  /** By the row that each is about. */
  comments: Record<string, string>;
  /** What goes below them all. */
  closing: string;
  tags: (keyof typeof REVIEW_TAGS)[];
}

/** By the patch's index in its mail and the mail's Message-ID. */
export const reviewDrafts = new Records<ReviewDraft>("review");

const CONTEXT = 8;
const WRAP_AT = 72;

/** Mail is read at a fixed width. Indented lines and code are left as they are. */
function wrapped(text: string): string {
  const fold = (line: string) =>
    line.replace(new RegExp(`(?=.{${WRAP_AT + 1}})(.{1,${WRAP_AT}}|\\S+) +`, "gy"), "$1\n");
  // A line that starts with `>` or is `-- ` would pass for a quote or a signature.
  return text
    .trim()
    .split("\n")
    .map((line) =>
      /^(>|-- ?$)/.test(line) ? `    ${line}` : /^[\s+-]/.test(line) ? line : fold(line),
    )
    .join("\n");
}

/** The quote for a comment: its file and hunk, and `context` lines above it. `done` is already quoted. */
function quoteFor(rows: Row[], row: number, done: number, context: number): string[] {
  const nearest = (kind: Row["kind"]) =>
    rows.findLastIndex((one, at) => at <= row && one.kind === kind);
  const [file, hunk] = [nearest("file"), nearest("hunk")];
  const wanted = [
    file,
    ...(hunk > file ? [hunk] : []),
    ...range(Math.max(0, row - context, file, context > CONTEXT ? 0 : hunk), row),
  ];
  const shown = [...new Set(wanted)].filter((at) => at > done).sort((a, b) => a - b);
  return shown.flatMap((at, index) => {
    const { kind, text } = rows[at] as Row;
    const line = quote([kind === "line" ? text.replace(/\r$/, "") || " " : text]);
    const gap =
      at > (shown[index - 1] ?? done) + 1 &&
      (index > 0 || done >= 0) &&
      rows[at - 1]?.kind !== "meta";
    return gap ? ["> [...]", line] : [line];
  });
}

/** Quotes as little as it takes for each comment to be found at its line again. */
export function interleave(rows: Row[], comments: ReviewDraft["comments"]): string {
  const commented = Object.keys(comments)
    .map(Number)
    .filter((row) => comments[row]?.trim())
    .sort((a, b) => a - b);
  if (commented.some((row) => !rows[row]))
    throw inputError("a comment is on a line that the patch does not have");
  const anchors = new Anchors(rows);
  let quotes = commented.map((row, at) => quoteFor(rows, row, commented[at - 1] ?? -1, CONTEXT));
  for (const context of [4 * CONTEXT, rows.length]) {
    const placed = anchors.place(quotes);
    quotes = commented.map((row, at) =>
      placed[at] === row ? (quotes[at] as string[]) : quoteFor(rows, row, -1, context),
    );
  }
  return commented
    .map((row, at) => `${quotes[at]?.join("\n")}\n\n${wrapped(comments[row] as string)}\n`)
    .join("\n");
}

/** The plain-text reply that a draft makes. */
export function planReview(
  project: Project,
  name: string,
  version: string,
  number: number,
  draft: ReviewDraft,
): Promise<Dispatch> {
  const { patch, rows } = findPatch(project, name, version, number);
  const inline = interleave(rows, draft.comments);
  const closing = wrapped(draft.closing);
  const by = attribution(storedMail(project, patch.messageId));
  const text = inline ? `On ${by.date}, ${by.name} wrote:\n${inline}\n${closing}` : closing;
  return planReply(project, patch.messageId, { text, tags: draft.tags, trim: false });
}
