// Reads from git what has to be known of a commit to compare it with a patch.

import type { Bytes, Oid } from "../common/ids.ts";
import { chunks } from "../common/util.ts";
import { commitsOnlyIn } from "../git/history.ts";
import { commitDiffs, type LoggedCommit, logCommits } from "../git/log.ts";
import type { Repository } from "../git/repository.ts";
import { changesDigest, diffDigest, patchId, sketch } from "../patch/diff/identity.ts";
import { parseDiff } from "../patch/diff/parse.ts";
import type { Project } from "../project/project.ts";
import type { CommitFacts, DiffFacts } from "../series/commit-evidence.ts";
import { type Key, keyOfFiles } from "../series/commit-keys.ts";
import { BLOB_KEY_LENGTH } from "../series/summary.ts";
import { CommitIndex } from "../store/history/commit-index.ts";
import { readFileKeys } from "../store/history/commits.ts";
import { linkedMessages, revertedNames } from "./commit-message.ts";

const DIFFS_AT_ONCE = 400;

/** Reverting a merge reverts all that it brought in. */
export async function resolveReverted(repo: Repository, name: string): Promise<Oid[]> {
  const oid = await repo.findCommit(name);
  if (!oid) return [];
  // In a shallow clone, a commit can name parents that git does not have.
  const side = await repo.findCommit(`${oid}^2`);
  const brought = side && (await commitsOnlyIn(repo, side, [await repo.commit(`${oid}^`)]));
  return [oid, ...(brought?.keys() ?? [])];
}

export function factsOf(commit: LoggedCommit): CommitFacts {
  const { oid, title, author, authored, committed, paths, message } = commit;
  return {
    oid,
    title,
    author,
    authored,
    committed,
    paths,
    names: linkedMessages(message),
    needs: commit.oldBlobs.map((blob) => blob.slice(0, BLOB_KEY_LENGTH)),
    makes: commit.blobs.map((blob) => blob.slice(0, BLOB_KEY_LENGTH)),
    isRevert: revertedNames(message).length > 0,
  };
}

/** Reads in parts. git works on the next two while the last is used. */
async function* inParts<T, Result>(
  items: T[],
  size: number,
  read: (some: T[]) => Promise<Result>,
): AsyncGenerator<Result> {
  const running: Promise<Result>[] = [];
  for (const some of chunks(items, size)) {
    const result = read(some);
    // Its failure is met where it is awaited.
    result.catch(() => {});
    if (running.push(result) > 2) yield running.shift() as Promise<Result>;
  }
  yield* running;
}

/** These commits of the index, each with its position. With `paths`, only those that touch one. */
export function logIndexed(
  repo: Repository,
  index: CommitIndex,
  positions: number[],
  paths?: Bytes[],
): AsyncGenerator<[number, LoggedCommit][]> {
  // Neighbours in history share the objects that git has to unpack.
  const inOrder = positions.toSorted((a, b) => a - b);
  return inParts(inOrder, 1000, async (some) => {
    const byName = new Map(some.map((position) => [index.name(position), position]));
    return (await logCommits(repo, [...byName.keys()], paths)).flatMap((commit) => {
      const position = byName.get(commit.oid.slice(0, 12));
      return position === undefined ? [] : [[position, commit] as [number, LoggedCommit]];
    });
  });
}

/** The keys of these commits' files, where the store lacks them. With `paths`, of those that touch one. */
export async function missingFileKeys(
  { db, repo }: Project,
  positions: number[],
  paths?: Bytes[],
): Promise<[position: number, key: Key][]> {
  const known = readFileKeys(db, positions);
  const unknown = positions.filter((position) => !known.has(position));
  const keys: [number, Key][] = [];
  for await (const part of logIndexed(repo, new CommitIndex(db), unknown, paths))
    for (const [position, commit] of part) keys.push([position, keyOfFiles(commit.paths)]);
  return keys;
}

function diffFacts(diff: Bytes | undefined): DiffFacts {
  if (diff === undefined) return {};
  const files = parseDiff(diff);
  return {
    patchId: patchId(files),
    digest: diffDigest(files),
    changes: changesDigest(files),
    sketch: sketch(files),
  };
}

export function readDiffs(repo: Repository, oids: Oid[]): AsyncGenerator<Map<Oid, DiffFacts>> {
  return inParts(oids, DIFFS_AT_ONCE, async (some) => {
    const diffs = await commitDiffs(repo, some);
    return new Map(some.map((oid) => [oid, diffFacts(diffs.get(oid))]));
  });
}

/** All that can be known of a few commits, diffs included. */
export async function readFacts(repo: Repository, oids: Oid[]): Promise<CommitFacts[]> {
  const diffs = new Map<Oid, DiffFacts>();
  const logged = await logCommits(repo, oids);
  for await (const part of readDiffs(repo, oids)) for (const entry of part) diffs.set(...entry);
  return logged.map((commit) => ({ ...factsOf(commit), ...diffs.get(commit.oid) }));
}
