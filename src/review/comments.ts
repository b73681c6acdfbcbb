import { commentRecords, commentsNumbered, numberedComments } from "../comments/numbers.ts";
import type { CommentStatus } from "../comments/statuses.ts";
import { type ReviewComment, trackComments } from "../comments/track.ts";
import { notFoundError, usageError } from "../common/errors.ts";
import { currentBranch } from "../git/refs.ts";
import { formatPerson } from "../mail/person.ts";
import { ownAddresses } from "../project/own-addresses.ts";
import type { Project } from "../project/project.ts";
import { findVersion, select, seriesOfBranch } from "../project/select.ts";
import { patchNumbers } from "../series/patch-numbers.ts";
import type { Series } from "../series/series.ts";

export interface CommentOptions {
  /** Those that are done too. */
  all?: boolean;
  statuses?: CommentStatus[];
  /** A part of the writer's name or address. */
  from?: string;
  /** Only those that the user wrote. */
  mine?: boolean;
  version?: string | number;
  /** `2`, `1-3,5` or `4-`; 0 is the cover letter. */
  patch?: number | string;
}

async function seriesNamed(project: Project, name: string | undefined): Promise<Series> {
  if (name !== undefined) return select(project, name).series;
  const branch = await currentBranch(project.repo);
  const series = branch && seriesOfBranch(project, branch);
  if (series) return series;
  throw notFoundError(
    `${branch ?? "HEAD"} has not been sent, and was not made from a series`,
    "Name a series; `reroll list` shows them.",
  );
}

/** The review comments of all versions of a series, or of the current branch's, and where their lines are now. */
export async function listComments(
  project: Project,
  name?: string,
  options: CommentOptions = {},
): Promise<ReviewComment[]> {
  const series = await seriesNamed(project, name);
  const { all, statuses, from = "", mine, patch } = options;
  const version = options.version === undefined ? undefined : findVersion(series, options.version);
  const most = Math.max(...series.versions.map(({ posting }) => posting.total));
  const patches = patch === undefined ? undefined : patchNumbers(String(patch), most, 0);
  const own = ownAddresses(project.repo.config);
  const isWanted = (one: ReviewComment) =>
    (statuses ? statuses.includes(one.status) : all || one.status !== "done") &&
    formatPerson(one.from).toLowerCase().includes(from.toLowerCase()) &&
    (!mine || own.has(one.from.email.toLowerCase())) &&
    (patches?.includes(one.patch) ?? true);
  return (await trackComments(project, series)).flatMap(({ found, shown }) =>
    (!version || found.version === version) && isWanted(shown) ? shown : [],
  );
}

/** Calls comments done, or open again, by their numbers. Either all are marked, or none. */
export async function markComments(
  project: Project,
  name: string | undefined,
  { done = [], open = [] }: { done?: number[]; open?: number[] },
): Promise<void> {
  const { db } = project;
  const series = await seriesNamed(project, name);
  const both = done.find((number) => open.includes(number));
  if (both) throw usageError(`comment ${both} cannot be both done and open`);
  const named = commentsNumbered(
    await numberedComments(project, series),
    [...done, ...open],
    series,
  );
  db.transaction(() => {
    for (const {
      key,
      record: { number },
    } of named)
      commentRecords.set(db, key, { number, ...(done.includes(number) && { done: true }) });
  });
}
