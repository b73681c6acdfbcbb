import { usageError } from "./errors.ts";
/** The trailers that a reviewer gives, by the names that the user types. */
export const REVIEW_TAGS = {
  reviewed: "Reviewed-by",
  acked: "Acked-by",
  tested: "Tested-by",
} as const;

export type ReviewTag = keyof typeof REVIEW_TAGS;

export function parseReviewTag(text: string): ReviewTag {
  if (Object.hasOwn(REVIEW_TAGS, text)) return text as ReviewTag;
  throw usageError(
    `"${text}" is not a tag`,
    `The tags are ${Object.keys(REVIEW_TAGS).join(", ")}.`,
  );
}
