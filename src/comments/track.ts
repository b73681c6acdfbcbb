// The comments of a series, each with its number, its status and where its lines are now.

import type { MessageId } from "../common/ids.ts";
import { unique } from "../common/util.ts";
import type { Span } from "../git/history.ts";
import type { Person } from "../mail/person.ts";
import type { Project } from "../project/project.ts";
import { newestComplete, type Series, type Version } from "../series/series.ts";
import type { FoundComment, Talk } from "./collect.ts";
import { type Fate, Follower } from "./follow.ts";
import { type CommentRecord, type NumberedComment, numberedComments } from "./numbers.ts";
import { commitsOnOwnBranch, snapshotOfCommits, snapshotOfVersion } from "./snapshots.ts";
import type { CommentStatus } from "./statuses.ts";
import { pathOf, rowsAbout, type Snapshot, whereabouts } from "./whereabouts.ts";

export interface ReviewComment {
  /** It keeps this for good. */
  number: number;
  messageId: MessageId;
  from: Person;
  date: string;
  text: string;
  /** The last lines that it quotes. */
  quote: string[];
  version: number;
  /** 0 for the cover letter. */
  patch: number;
  /** Its place as that patch leaves the file; for a removed line, as the patch finds it. */
  path?: string;
  line?: number;
  status: CommentStatus;
  /** Its line after the whole of the newest version, or on the author's branch. Missing where that is lost. */
  now?: { path: string; line: number };
  /** For lines that have changed: what they were, and what stands in their place if that is known. */
  before?: string[];
  after?: string[];
  replies: { messageId: MessageId; from: Person; date: string; text: string }[];
}

export interface TrackedComment {
  found: FoundComment;
  shown: ReviewComment;
  /** Its lines were still there in the newest version, and are not in the author's commits. */
  isChangedSince: boolean;
}

/** Follows comments from their own versions into later snapshots, working each pair out once. */
export class Tracker {
  private readonly snapshots = new Map<Version, Snapshot>();
  private readonly followers = new Map<Snapshot, Map<Snapshot, Follower>>();

  constructor(private readonly project: Project) {}

  async snapshot(version: Version): Promise<Snapshot> {
    const made = this.snapshots.get(version) ?? (await snapshotOfVersion(this.project, version));
    this.snapshots.set(version, made);
    return made;
  }

  async follow(found: FoundComment, into: Snapshot): Promise<Fate> {
    const own = await this.snapshot(found.version);
    const known = this.followers.get(own) ?? new Map<Snapshot, Follower>();
    const follower = known.get(into) ?? new Follower(own.files, into.files);
    this.followers.set(own, known.set(into, follower));
    return whereabouts(found, own, into, follower);
  }
}

function describe(found: FoundComment, { number, done }: CommentRecord, fate: Fate): ReviewComment {
  const { comment, version, patch, rows, answers, isAnswered } = found;
  const { isChanged, now, after } = fate;
  const { messageId, from, date, text, quote } = comment;
  const row = rows[comment.row ?? -1];
  return {
    ...{ number, messageId, from, date, text, quote },
    version: version.number,
    patch: patch?.number ?? 0,
    path: pathOf(found),
    line: row?.new ?? row?.old,
    status: done ? "done" : isChanged ? "changed" : isAnswered ? "answered" : "open",
    now,
    ...(isChanged && { before: fate.before ?? rowsAbout(found).map((about) => about.text), after }),
    replies: answers.map(({ messageId, from, date, text }) => ({ messageId, from, date, text })),
  };
}

interface TrackOptions {
  span?: Span;
  /** These two save work, where the caller needs them as well. */
  talks?: Talk[];
  tracker?: Tracker;
}

/**
 * Follows each comment into the newest version, and on into the author's commits: `span`, or else
 * those of the branch that was sent as this series. In order of number.
 */
export async function trackComments(
  project: Project,
  series: Series,
  { span, talks, tracker = new Tracker(project) }: TrackOptions = {},
): Promise<TrackedComment[]> {
  const all = await numberedComments(project, series, talks);
  const isPlaced = ({ found }: NumberedComment) => found.comment.row !== undefined;
  const paths = unique(all.flatMap(({ found }) => pathOf(found) ?? []));
  const commits = all.some(isPlaced) && (span ?? (await commitsOnOwnBranch(project, series)));
  const working = commits && (await snapshotOfCommits(project, commits, paths));
  const newest = newestComplete(series);
  const tracked: TrackedComment[] = [];
  for (const one of all) {
    const { found, record } = one;
    const isOlder = series.versions.indexOf(found.version) < series.versions.indexOf(newest);
    const posted = isPlaced(one)
      ? await tracker.follow(found, await tracker.snapshot(isOlder ? newest : found.version))
      : {};
    const local = isPlaced(one) && working ? await tracker.follow(found, working) : posted;
    tracked.push({
      found,
      shown: describe(found, record, local.isChanged ? local : { ...posted, now: local.now }),
      isChangedSince: Boolean(local.isChanged && !posted.isChanged),
    });
  }
  return tracked;
}
