// One sync of a followed search. An archive cannot be asked for the replies to given threads, so
// all that has arrived is read first. The search itself runs only if something among that is new.

import { setTimeout as sleep } from "node:timers/promises";
import { DAY, HOUR, nowSeconds, parseSince } from "../../common/dates.ts";
import { codeOf, RerollError } from "../../common/errors.ts";
import { chunks, present } from "../../common/util.ts";
import type { OnProgress, Project } from "../../project/project.ts";
import { type Follow, followName } from "../../project/servers/follows.ts";
import type { Span } from "../../store/archives.ts";
import { type FollowCursor, followCursors } from "../../store/archives.ts";
import { inStoredThread } from "../../store/folders.ts";
import { BrokenDownload } from "../../transport/http/answer.ts";
import type { Web } from "../../transport/http/download.ts";
import { type Arrival, type Tally, takeIn } from "../arrivals.ts";
import { arrivedIn, phrase, search } from "../inbox.ts";

export interface FollowJob {
  project: Project;
  web: Web;
  follow: Follow;
  /** Takes the place of the follow's own start at a first sync, and later only if it is earlier. */
  since?: number;
  tally: Tally;
  onProgress?: OnProgress;
}

export const DEFAULT_SINCE = "3m";

/** A mail can reach the archive's search well after the time in its `Received:`. */
const OVERLAP = 2 * DAY;
/** On a busy list, the overlap shrinks to this many mails, but not below an hour. */
const OVERLAP_MAILS = 200;
/** Of downloads that break off with no new mail between them. */
const MOST_BREAKS = 8;
const PAUSE_MS = 100;
const IDS_PER_SEARCH = 20;

/** Reads a span. Returns the failure if the download broke off, and throws one that gave no mail. */
async function read(
  job: FollowJob,
  span: Span,
  watch: (arrival: Arrival) => "stop" | undefined = () => undefined,
): Promise<RerollError | undefined> {
  const { project, web, follow, tally, onProgress } = job;
  const { db } = project;
  const name = followName(follow);
  const isFiltered = !span.matches && follow.query !== "";
  const terms = present([span.matches && follow.query && `(${follow.query})`, arrivedIn(span)]);
  const passed: Arrival[] = [];
  let done = 0;
  try {
    const mails = search(web, follow.url, terms.join(" AND "), span.matches);
    await takeIn(project, tally, name, mails, (arrival) => {
      onProgress?.({ task: `syncing ${name}`, done: ++done });
      const verdict = watch(arrival);
      if (verdict) return verdict;
      if (!isFiltered || inStoredThread(db, arrival.ids)) return "keep";
      passed.push(arrival);
      return "pass";
    });
    // A reply that names only its parent can come before it.
    const late = passed.flatMap(({ id, ids }) => (id && inStoredThread(db, ids) ? id : []));
    for (const ids of chunks(late, IDS_PER_SEARCH)) {
      const query = ids.map((id) => `m:${phrase(id)}`).join(" OR ");
      await takeIn(project, tally, name, search(web, follow.url, query, true));
    }
    return undefined;
  } catch (error) {
    const isBreak = codeOf(error) === "network" && (done > 0 || error instanceof BrokenDownload);
    if (!isBreak || web.signal?.aborted) throw error;
    return error as RerollError;
  }
}

/** Each half has a better chance than the whole. They share a second, so no mail falls between. */
function halves(span: Span): Span[] {
  const middle = Math.floor((span.from + (span.to ?? nowSeconds())) / 2);
  return middle > span.from
    ? [
        { ...span, to: middle },
        { ...span, from: middle },
      ]
    : [span];
}

/** Where the overlap starts, going by the times of the mails that were read, newest first. */
function overlapStart(times: number[]): number {
  const [newest = 0] = times;
  return Math.max(newest - OVERLAP, Math.min(times[OVERLAP_MAILS - 1] ?? 0, newest - HOUR));
}

/** Reads what has arrived since the last sync, and notes what follows from it as owed. */
async function look(job: FollowJob, cursor: FollowCursor, since: number): Promise<FollowCursor> {
  const now = nowSeconds();
  const isFirst = cursor.from === undefined;
  const from = cursor.from ?? since;
  const seen = new Set(cursor.seen);
  const arrived: { time: number; mark: string }[] = [];
  const broken = await read(job, { from, matches: false }, ({ time = now, mark }) => {
    // The first search brings whole threads, so no more than the next overlap is needed here.
    const isEnough = arrived.length >= OVERLAP_MAILS && time < (arrived[0]?.time ?? 0) - HOUR;
    if (isFirst && isEnough) return "stop";
    arrived.push({ time: Math.min(time, now), mark });
    return undefined;
  });
  const isNew = broken || arrived.some(({ mark }) => !seen.has(mark));
  // The archive's mail moves the cursor, not the clock: a mirror may stand still for days.
  const next = Math.max(from, overlapStart(arrived.map(({ time }) => time).sort((a, b) => b - a)));
  const owed = [...(cursor.owed ?? [])];
  if (broken && !isFirst) owed.push(...halves({ from, matches: false }));
  if (isFirst) owed.push({ from: since, matches: true });
  else if (isNew && job.follow.query) owed.push({ from, matches: true });
  const kept = arrived.filter(({ time }) => time >= next - HOUR).map(({ mark }) => mark);
  return { since, from: next, seen: kept, owed, synced: cursor.synced };
}

export function startOfFollow({ since: asked }: FollowJob, cursor: FollowCursor): number {
  const own = cursor.since ?? parseSince(DEFAULT_SINCE);
  const hasBegun = cursor.from !== undefined || cursor.epochs !== undefined;
  return hasBegun ? Math.min(own, asked ?? own) : (asked ?? own);
}

/** The cursor of a follow that is to start at an earlier time. */
export function reachingBack(cursor: FollowCursor, since: number): FollowCursor {
  if (cursor.since === undefined || since >= cursor.since) return cursor;
  if (cursor.epochs) return { ...cursor, since, epochs: {} };
  if (cursor.from === cursor.since) return { since, synced: cursor.synced };
  const gap = cursor.from === undefined ? [] : [{ from: since, to: cursor.since, matches: true }];
  return { ...cursor, since, owed: [...(cursor.owed ?? []), ...gap] };
}

export async function syncSearch(job: FollowJob): Promise<void> {
  const { db } = job.project;
  const name = followName(job.follow);
  const stored = followCursors.get(db, name) ?? {};
  const since = startOfFollow(job, stored);
  const cursor = await look(job, reachingBack(stored, since), since);
  const owed = cursor.owed ?? [];
  for (let breaks = 0; owed[0]; ) {
    followCursors.set(db, name, cursor);
    const span = owed[0];
    const before = job.tally.added;
    const broken = await read(job, span);
    owed.splice(0, 1, ...(broken ? halves(span) : []));
    breaks = job.tally.added > before ? 0 : breaks + Number(broken !== undefined);
    if (broken) await sleep(PAUSE_MS * breaks);
    if (broken && breaks >= MOST_BREAKS) {
      followCursors.set(db, name, cursor);
      throw new RerollError(
        "network",
        broken.message,
        "Run it again; it continues where it stopped.",
      );
    }
  }
  followCursors.set(db, name, { ...cursor, synced: nowSeconds() });
}
