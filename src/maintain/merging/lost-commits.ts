import type { Oid } from "../../common/ids.ts";
import { type Commit, listCommits } from "../../git/commits.ts";
import { changedPaths } from "../../git/history.ts";
import { mergeCommits } from "../../git/merge.ts";
import type { Repository } from "../../git/repository.ts";

export interface LostCommit {
  commit: Oid;
  subject: string;
}

/** Whether a merge changes files that had no conflict, which merging again does not repeat. */
export async function hasOwnChanges(repo: Repository, { parents, tree }: Commit): Promise<boolean> {
  const [ours, theirs, third] = parents as [Oid, Oid, Oid?];
  if (third || !(await repo.mergeBase(ours, theirs))) return true;
  const plain = await mergeCommits(repo, ours, theirs);
  if (plain.tree === tree) return false;
  const changed = await changedPaths(repo, plain.tree, tree);
  return changed.some((path) => !plain.conflicts.includes(path));
}

/** The work that `old` has and none of `kept` does, newest first. */
export async function lostCommits(repo: Repository, old: Oid, kept: Oid[]): Promise<LostCommit[]> {
  const keptTrees = new Set(
    await repo.lines(["log", "--format=%T", "--no-show-signature", ...kept, `^${old}`, "--"]),
  );
  const lost: LostCommit[] = [];
  for (const commit of await listCommits(repo, old, ...kept.map((tip) => `^${tip}`))) {
    const isMerge = commit.parents.length > 1;
    if (!isMerge || (!keptTrees.has(commit.tree) && (await hasOwnChanges(repo, commit))))
      lost.unshift({ commit: commit.oid, subject: commit.title });
  }
  return lost;
}
