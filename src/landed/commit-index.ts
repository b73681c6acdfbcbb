import { DAY } from "../common/dates.ts";
import type { Oid } from "../common/ids.ts";
import { chunks, unique } from "../common/util.ts";
import { commitsOnlyIn } from "../git/history.ts";
import { commitDiffs, type LoggedCommit, logCommits } from "../git/log.ts";
import type { Repository } from "../git/repository.ts";
import { mentionedIds } from "../patch/declared.ts";
import { changesDigest, diffDigest, patchId, sketch } from "../patch/diff/identity.ts";
import { type FileDiff, parseDiff } from "../patch/diff/parse.ts";
import { splitMessage } from "../patch/message.ts";
import type { OnProgress, Project } from "../project/project.ts";
import type { CommitFacts } from "../series/commit-evidence.ts";
import { BLOB_KEY_LENGTH } from "../series/summary.ts";
import {
  commitsToCompare,
  hasCommit,
  moveBranch,
  saveCommits,
  saveDiffs,
} from "../store/commits.ts";
import { readCache, writeCache } from "../store/sqlite/records.ts";

/** The tips that the index is up to date with, by branch, and how far back it reaches. */
export interface Indexed {
  tips: Record<string, Oid>;
  horizon: number;
}

const INDEXED = "indexed";
const AT_ONCE = 1000;
/** Commits have their committer's date, and a clock can be wrong. */
const SLACK = 45 * DAY;
/** A pulled branch may be older than any mail, so this many commits are read whatever their date. */
const ALWAYS_READ = 1000;

const COMMIT = String.raw`[0-9a-f]{7,64}\b(?: \(".*"\))?`;
const REVERTS = new RegExp(String.raw`\breverts\s+commits?:?(?:(?:[\s,]|and\b)+${COMMIT})+`, "g");

/** Reverting a merge reverts all that it brought in. */
async function revertedBy(repo: Repository, message: string): Promise<Oid[]> {
  const reverted: Oid[] = [];
  const lists = message.match(REVERTS)?.join() ?? "";
  for (const [name] of lists.matchAll(/\b[0-9a-f]{7,64}\b/g)) {
    const oid = await repo.findCommit(name);
    if (!oid) continue;
    // In a shallow clone, a commit can name parents that git does not have.
    const side = await repo.findCommit(`${oid}^2`);
    const brought = side && (await commitsOnlyIn(repo, side, [await repo.commit(`${oid}^`)]));
    reverted.push(oid, ...(brought?.keys() ?? []));
  }
  return reverted;
}

export async function factsOf(
  repo: Repository,
  { message, parents: _, blobs, oldBlobs, ...commit }: LoggedCommit,
): Promise<CommitFacts> {
  const trailers = message.match(/^(?:link|message-id):.*/gim) ?? [];
  const bracketed = trailers.flatMap(
    (line) =>
      /^message-id:\s*<(\S+)>/i.exec(line)?.[1] ?? /\/([^/\s]+@[^/\s]+)\/?$/.exec(line)?.[1] ?? [],
  );
  const names = unique([
    ...bracketed,
    ...mentionedIds(trailers.join("\n")),
  ]) as CommitFacts["names"];
  return {
    ...commit,
    title: splitMessage(message).title,
    names,
    needs: oldBlobs.map((blob) => blob.slice(0, BLOB_KEY_LENGTH)),
    makes: blobs.map((blob) => blob.slice(0, BLOB_KEY_LENGTH)),
    reverts: await revertedBy(repo, message),
  };
}

async function addCommits(
  { db, repo }: Project,
  oids: Oid[],
  onProgress?: OnProgress,
): Promise<void> {
  const unknown = oids.filter((oid) => !hasCommit(db, oid));
  for (const [at, some] of chunks(unknown, AT_ONCE).entries()) {
    onProgress?.({ task: "reading history", done: at * AT_ONCE, total: unknown.length });
    const commits = await logCommits(repo, some);
    saveCommits(db, await Promise.all(commits.map((commit) => factsOf(repo, commit))));
  }
}

/** The commits that `tip` has and `not` lacks. With no `not`, those that mail since `horizon` could be. */
async function between(repo: Repository, horizon: number, tip?: Oid, not?: Oid): Promise<Oid[]> {
  if (!tip) return [];
  if (not) return [...(await commitsOnlyIn(repo, tip, [not])).keys()];
  const recent = [...(await commitsOnlyIn(repo, tip, [], { most: ALWAYS_READ })).keys()];
  if (recent.length < ALWAYS_READ) return recent;
  const dated = await commitsOnlyIn(repo, tip, [], { since: horizon - SLACK });
  return unique([...recent, ...dated.keys()]);
}

/** Brings the index of the integration branches up to their tips, reading only what has changed. */
export async function indexBranches(
  project: Project,
  wanted: Indexed,
  onProgress?: OnProgress,
): Promise<void> {
  const { db, repo } = project;
  const stored = readCache<Indexed>(db, INDEXED);
  const before = stored && stored.horizon <= wanted.horizon ? stored : undefined;
  const horizon = before?.horizon ?? wanted.horizon;
  const changes: { branch: string; added: Oid[]; removed: Oid[] | "all" }[] = [];
  for (const branch of unique([...Object.keys(stored?.tips ?? {}), ...Object.keys(wanted.tips)])) {
    const [was, now] = [before?.tips[branch], wanted.tips[branch]];
    if (was === now && before) continue;
    // The old tip may have been pruned since.
    const old = was && now && (await repo.findCommit(was));
    const added = await between(repo, horizon, now, old);
    await addCommits(project, added, onProgress);
    changes.push({ branch, added, removed: old ? await between(repo, horizon, old, now) : "all" });
  }
  const overtaken = db.transaction(() => {
    if (JSON.stringify(readCache(db, INDEXED)) !== JSON.stringify(stored)) return true;
    for (const { branch, added, removed } of changes) moveBranch(db, branch, added, removed);
    writeCache(db, INDEXED, { tips: wanted.tips, horizon });
    return false;
  });
  if (overtaken) await indexBranches(project, wanted, onProgress);
}

export async function patchIdsOf(repo: Repository, oids: Oid[]) {
  const idsOf = (files: FileDiff[]) => ({
    patchId: patchId(files),
    digest: diffDigest(files),
    changes: changesDigest(files),
    sketch: sketch(files),
  });
  const diffs = await commitDiffs(repo, oids);
  return new Map([...diffs].map(([oid, diff]) => [oid, idsOf(parseDiff(diff))]));
}

/** Diffs are costly, so only commits that touch the very files of a stored patch get a patch-id. */
export async function fillPatchIds({ db, repo }: Project, onProgress?: OnProgress): Promise<void> {
  const oids = commitsToCompare(db);
  for (const [at, some] of chunks(oids, AT_ONCE / 4).entries()) {
    onProgress?.({
      task: "comparing commits with mail",
      done: (at * AT_ONCE) / 4,
      total: oids.length,
    });
    saveDiffs(db, some, await patchIdsOf(repo, some));
  }
}
