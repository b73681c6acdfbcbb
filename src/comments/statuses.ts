/** A comment has the first of these that holds. */
export const COMMENT_STATUSES = ["done", "changed", "answered", "open"] as const;

export type CommentStatus = (typeof COMMENT_STATUSES)[number];
