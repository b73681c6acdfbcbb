import { notFoundError } from "../common/errors.ts";
import { fingerprint } from "../common/fingerprint.ts";
import { compareText, formatRanges } from "../common/util.ts";
import type { Project } from "../project/project.ts";
import type { Series } from "../series/series.ts";
import { keepNumbers } from "../store/numbers.ts";
import { Records } from "../store/sqlite/records.ts";
import { type FoundComment, readTalks, type Talk } from "./collect.ts";

export interface CommentRecord {
  number: number;
  /** The user has said that it is dealt with. */
  done?: true;
}

/** By the Message-ID, the comment's words, and how often that mail has said them before. */
export const commentRecords = new Records<CommentRecord>("comment");

export interface NumberedComment {
  found: FoundComment;
  key: string;
  record: CommentRecord;
}

/** The comments of a series in order of number. Each has the number that it had, or gets the next. */
export async function numberedComments(
  project: Project,
  series: Series,
  talks?: Talk[],
): Promise<NumberedComment[]> {
  const { db } = project;
  const counts = new Map<string, number>();
  const oldestFirst = (talks ?? (await readTalks(project, series)))
    .flatMap(({ comments }) => comments)
    .sort((a, b) => compareText(a.comment.date, b.comment.date));
  const keyed = oldestFirst.map((found) => {
    const name = `${found.comment.messageId} ${fingerprint(found.comment.text)}`;
    counts.set(name, (counts.get(name) ?? 0) + 1);
    return { found, key: `${name} ${counts.get(name)}` };
  });
  const records = keepNumbers(
    db,
    commentRecords,
    keyed.map(({ key }) => key),
  );
  return keyed
    .map((one, at) => ({ ...one, record: records[at] as CommentRecord }))
    .sort((a, b) => a.record.number - b.record.number);
}

/** Those with these numbers, which must all exist. */
export function commentsNumbered(
  all: NumberedComment[],
  numbers: number[],
  { id }: Series,
): NumberedComment[] {
  const known = all.map(({ record }) => record.number);
  const missing = numbers.find((number) => !known.includes(number));
  if (missing === undefined) return all.filter(({ record }) => numbers.includes(record.number));
  throw notFoundError(
    `${id} has no comment ${missing}`,
    `It has ${formatRanges(known) || "none"}.`,
  );
}
