import type { ReviewDraft } from "./draft.ts";

export const NO_DRAFT: ReviewDraft = { comments: {}, closing: "", tags: [] };

export function isEmptyDraft({ comments, closing, tags }: ReviewDraft): boolean {
  return Object.keys(comments).length + closing.length + tags.length === 0;
}

/** Makes in `stored` the changes from `base` to `next`, so that two tabs keep each other's comments. */
export function mergeDrafts(
  stored: ReviewDraft,
  base: ReviewDraft,
  next: ReviewDraft,
): ReviewDraft {
  const rows = Object.keys({ ...stored.comments, ...next.comments });
  const comments = rows.flatMap((row) => {
    const text = (base.comments[row] === next.comments[row] ? stored : next).comments[row];
    return text === undefined ? [] : [[row, text]];
  });
  return {
    comments: Object.fromEntries(comments),
    closing: (base.closing === next.closing ? stored : next).closing,
    tags: (base.tags.join() === next.tags.join() ? stored : next).tags,
  };
}

/** What was written after the preview, and so did not go out. */
export function withoutSent(draft: ReviewDraft, sent: ReviewDraft): ReviewDraft {
  return {
    comments: Object.fromEntries(
      Object.entries(draft.comments).filter(([row, text]) => sent.comments[row] !== text),
    ),
    closing: draft.closing === sent.closing ? "" : draft.closing,
    tags: draft.tags.filter((tag) => !sent.tags.includes(tag)),
  };
}
