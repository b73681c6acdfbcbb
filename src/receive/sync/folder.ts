import { RerollError } from "../../common/errors.ts";
import { chunks } from "../../common/util.ts";
import { decodeHeader, splitHeaders, threadIdsOf } from "../../mail/headers.ts";
import { LIMITS, MEGABYTE, tooLarge } from "../../mail/limits.ts";
import { REFLECTED } from "../../mail/reflected.ts";
import { fixupTarget, parseSubject } from "../../patch/subject.ts";
import type { OnProgress, Project } from "../../project/project.ts";
import {
  type FolderCursor,
  folderCursors,
  forgetPassed,
  inStoredThread,
  nowWanted,
  passOver,
} from "../../store/folders.ts";
import { Intake } from "../../store/intake.ts";
import type { Batch, Fetched, Imap } from "../../transport/imap/imap.ts";
import type { Tally } from "../arrivals.ts";
import { takeMail } from "../import.ts";

export interface FolderJob {
  project: Project;
  imap: Imap;
  folder: string;
  /** The account and folder together. */
  key: string;
  /** It is read only if the server does not keep drafts in it. */
  unlessDrafts: boolean;
  since?: number;
  everything: boolean;
  /** Counts go here, so that they outlast a dropped connection. */
  tally: Tally;
  onProgress?: OnProgress;
}

const HEADERS = [
  "message-id",
  "in-reply-to",
  "references",
  "subject",
  "x-mailer",
  REFLECTED.toLowerCase(),
];
const MAILS_PER_BATCH = 250;
const BYTES_PER_FETCH = 4 * MEGABYTE;

interface Screened extends Fetched {
  ids: string[];
  kind: "patch" | "other" | "never";
}

function screen(mail: Fetched): Screened {
  try {
    const { headers } = splitHeaders(mail.data.toString("latin1"));
    const ids = threadIdsOf(headers);
    const subject = decodeHeader(headers.get("subject") ?? "");
    const { saysPatch, title } = parseSubject(subject);
    const byTool = /git-send-email|^b4 |^reroll/.test(headers.get("x-mailer") ?? "");
    const patch =
      saysPatch ||
      byTool ||
      fixupTarget(title) !== undefined ||
      /\[[^\]]*\bpull\b|^please pull\b/i.test(subject);
    // A trial that the user sent to themselves is no posting.
    if (headers.has(REFLECTED.toLowerCase())) return { ...mail, ids, kind: "never" };
    return { ...mail, ids, kind: patch ? "patch" : "other" };
  } catch (error) {
    if (!(error instanceof RerollError)) throw error;
    // Reading the whole mail reports what is wrong with it.
    return { ...mail, ids: [], kind: "patch" };
  }
}

function bySize(mails: Fetched[]): number[][] {
  const groups: number[][] = [];
  let room = 0;
  for (const { uid, size } of mails) {
    if (size >= room) {
      groups.push([]);
      room = BYTES_PER_FETCH;
    }
    groups.at(-1)?.push(uid);
    room -= size;
  }
  return groups;
}

/** Fetches and stores mails. `along` joins the transaction that stores the last of them. */
async function store(
  { project, imap, folder, tally }: FolderJob,
  { mails, withheld }: Batch,
  along: (owed: number[]) => void,
): Promise<void> {
  const intake = new Intake(project.db, (_, isNew) => tally[isNew ? "added" : "known"]++);
  const where = (uid: number) => `${folder}, UID ${uid}`;
  const problems = mails
    .filter(({ size }) => size > LIMITS.messageBytes)
    .map(({ uid }) => ({ where: where(uid), message: tooLarge().message }));
  const owed = [...withheld];
  for (const uids of bySize(mails.filter(({ size }) => size <= LIMITS.messageBytes))) {
    const batch = await imap.fetchMails(uids);
    owed.push(...batch.withheld);
    for (const { uid, data } of batch.mails) {
      const problem = await takeMail(intake, { where: where(uid), entry: { raw: data } });
      if (problem) problems.push(problem);
      if (intake.full) await intake.flush();
    }
  }
  await intake.flush(() => along(owed.map(({ uid }) => uid)));
  for (const { uid, reason } of owed) {
    const message = `the server did not return it (${reason}); the next sync asks again`;
    problems.push({ where: where(uid), message });
  }
  tally.skipped.push(...problems);
}

/** Opens the folder. Under another UIDVALIDITY the old UIDs mean nothing, and it is read afresh. */
export async function openFolder(job: FolderJob): Promise<FolderCursor> {
  const { imap, folder, key, since } = job;
  const { db } = job.project;
  const { validity, newest } = await imap.examine(folder, job.unlessDrafts);
  const stored = folderCursors.get(db, key);
  const reachesFurther = since !== undefined && since < (stored?.since ?? 0);
  if (stored?.validity === validity && !reachesFurther) return stored;
  const cursor = { validity, last: 0, since: since ?? stored?.since, sinceUpTo: newest };
  db.transaction(() => {
    forgetPassed(db, key);
    folderCursors.set(db, key, cursor);
  });
  return cursor;
}

async function newUids(
  imap: Imap,
  { last, since, sinceUpTo = 0 }: FolderCursor,
): Promise<number[]> {
  const uids = await imap.uidsAfter(last);
  if (since === undefined || !uids.some((uid) => uid <= sinceUpTo)) return uids;
  const recent = new Set(await imap.uidsAfter(last, since));
  return uids.filter((uid) => uid > sinceUpTo || recent.has(uid));
}

/** Notes that these UIDs are dealt with, but for those that are still owed. */
function advance(
  { project, key }: FolderJob,
  cursor: FolderCursor,
  uids: number[],
  owed: number[],
): void {
  cursor.last = Math.max(cursor.last, ...uids);
  cursor.owed = [...(cursor.owed ?? []).filter((uid) => !uids.includes(uid)), ...owed];
  folderCursors.set(project.db, key, cursor);
}

/** Looks at the headers of the open folder's new mail, and stores the patches and their threads. */
export async function fetchNew(
  job: FolderJob,
  cursor: FolderCursor,
  askAgain = true,
): Promise<void> {
  const { project, imap, folder, key, everything, onProgress } = job;
  const { db } = project;
  const uids = [...((askAgain && cursor.owed) || []), ...(await newUids(imap, cursor))];
  for (const [at, batch] of chunks(uids, MAILS_PER_BATCH).entries()) {
    onProgress?.({ task: `syncing ${folder}`, done: at * MAILS_PER_BATCH, total: uids.length });
    const { mails, withheld } = await imap.fetchHeaders(batch, HEADERS);
    const screened = mails.map(screen).filter(({ kind }) => kind !== "never");
    const wanted = new Set(
      screened.filter(({ kind, ids }) => everything || kind === "patch" || inStoredThread(db, ids)),
    );
    await store(job, { mails: [...wanted], withheld }, (owed) => {
      for (const mail of screened) if (!wanted.has(mail)) passOver(db, key, mail.uid, mail.ids);
      advance(job, cursor, batch, owed);
    });
  }
}

export function hasLeftovers({ project, key, everything }: Omit<FolderJob, "imap">): boolean {
  return nowWanted(project.db, key, everything).length > 0;
}

/** Fetches what came before its patch: an early reply, a plain cover letter, the bug report. */
export async function fetchLeftovers(job: FolderJob, cursor: FolderCursor): Promise<void> {
  const { project, imap, key, everything } = job;
  while (hasLeftovers(job)) {
    for (const batch of chunks(nowWanted(project.db, key, everything), MAILS_PER_BATCH)) {
      await store(job, await imap.fetchHeaders(batch, ["message-id"]), (owed) => {
        forgetPassed(project.db, key, batch);
        advance(job, cursor, batch, owed);
      });
    }
  }
}
