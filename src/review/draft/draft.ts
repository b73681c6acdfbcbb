import type { ReviewTag } from "../../common/review-tags.ts";
import type { Row } from "../../patch/rows.ts";

/** A reply in the making, to a patch or to any other mail. The page uses this file too. */
export interface ReviewDraft {
  /** By the row that each follows. */
  comments: Record<string, string>;
  /** For a comment on several rows, the first of them. */
  starts?: Record<string, number>;
  /** For a comment that suggests an edit, the text to put in place of its lines. */
  edits?: Record<string, string>;
  /** What goes below them all. */
  closing: string;
  tags: ReviewTag[];
}

export const NO_DRAFT: ReviewDraft = { comments: {}, closing: "", tags: [] };

/** The rows that have a comment, even an empty one, in order. */
export function draftRows({ comments, edits }: ReviewDraft): number[] {
  return Object.keys({ ...comments, ...edits })
    .map(Number)
    .sort((a, b) => a - b);
}

/** The rows whose comments say something. */
export function writtenRows(draft: ReviewDraft): number[] {
  return draftRows(draft).filter(
    (row) => draft.comments[row]?.trim() || draft.edits?.[row] !== undefined,
  );
}

/** How many things it says: each comment, the closing words and each tag. */
export function draftSize(draft: ReviewDraft): number {
  return writtenRows(draft).length + Number(Boolean(draft.closing.trim())) + draft.tags.length;
}

export function isEmptyDraft(draft: ReviewDraft): boolean {
  return draftRows(draft).length + draft.closing.length + draft.tags.length === 0;
}

/** In the one form that is stored and compared: nothing is left over of a comment that is gone. */
export function tidyDraft(draft: ReviewDraft): ReviewDraft {
  const { comments, edits = {}, closing, tags } = draft;
  const starts = Object.entries(draft.starts ?? {}).filter(
    ([row, start]) => (row in comments || row in edits) && start < Number(row),
  );
  return {
    comments,
    ...(starts.length > 0 && { starts: Object.fromEntries(starts) }),
    ...(Object.keys(edits).length > 0 && { edits }),
    closing,
    tags,
  };
}

export function sameDraft(a: ReviewDraft, b: ReviewDraft): boolean {
  return JSON.stringify(tidyDraft(a)) === JSON.stringify(tidyDraft(b));
}

export function withoutRows(draft: ReviewDraft, rows: number[]): ReviewDraft {
  const without = <T>(all: Record<string, T> = {}) =>
    Object.fromEntries(Object.entries(all).filter(([row]) => !rows.includes(Number(row))));
  return tidyDraft({ ...draft, comments: without(draft.comments), edits: without(draft.edits) });
}

/** Words that were added at the end are left. Any other change leaves the whole text. */
function unsentPart(text: string, sent = ""): string {
  const start = sent.trimEnd();
  const rest = text.slice(start.length);
  return start && text.startsWith(start) && /^(\s|$)/.test(rest) ? rest.trimStart() : text;
}

/** What was written after the preview, and so did not go out. */
export function withoutSent(draft: ReviewDraft, sent: ReviewDraft): ReviewDraft {
  const edits = Object.fromEntries(
    Object.entries(draft.edits ?? {}).filter(([row, text]) => sent.edits?.[row] !== text),
  );
  const comments = Object.entries(draft.comments)
    .map(([row, text]) => [row, unsentPart(text, sent.comments[row])] as const)
    .filter(([row, text]) => text.trim() || row in edits || !(row in sent.comments));
  const closing = unsentPart(draft.closing, sent.closing);
  return tidyDraft({
    ...draft,
    comments: Object.fromEntries(comments),
    edits,
    closing: closing.trim() ? closing : "",
    tags: draft.tags.filter((tag) => !sent.tags.includes(tag)),
  });
}

/** The lines that an edit on these rows replaces. Undefined unless the patch leaves some, all in one hunk. */
export function editedLines(rows: Row[], from: number, to: number): Row[] | undefined {
  const among = rows.slice(from, to + 1);
  const kept = among.filter((row) => row.new !== undefined);
  return kept.length > 0 && among.every(({ kind }) => kind === "line") ? kept : undefined;
}

/** Stands between two wordings of one edit. Words can both be sent, but code cannot. */
export const BETWEEN_EDITS = "======= Two tabs changed this edit. Keep one, and delete this line.";
