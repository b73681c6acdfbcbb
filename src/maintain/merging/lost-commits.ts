import { refusedError } from "../../common/errors.ts";
import type { Oid } from "../../common/ids.ts";
import { type Commit, describeCommits, listCommits, readCommit } from "../../git/commits.ts";
import { changedPaths, commitsOnlyIn, treesOnlyIn } from "../../git/history.ts";
import { mergeCommits } from "../../git/merge.ts";
import { HEADS } from "../../git/refs.ts";
import type { Repository } from "../../git/repository.ts";
import { operations, type RecordedOperation } from "../../operations/journal.ts";
import { otherBranches } from "../../operations/ownership.ts";
import type { IntegrationBranch } from "../../project/integration.ts";
import { type TopicRecord, topics } from "../../store/topics.ts";
import type { Survey } from "./survey.ts";

export interface LostCommit {
  commit: Oid;
  subject: string;
}

/** Whether a merge changes files that had no conflict, which merging again does not repeat. */
async function hasOwnChanges(repo: Repository, { parents, tree }: Commit): Promise<boolean> {
  const [ours, theirs, third] = parents as [Oid, Oid, Oid?];
  if (third || !(await repo.mergeBase(ours, theirs))) return true;
  const plain = await mergeCommits(repo, ours, theirs);
  if (plain.tree === tree) return false;
  const changed = await changedPaths(repo, plain.tree, tree);
  return changed.some((path) => !plain.conflicts.includes(path));
}

/** The work that `old` has and none of `kept` does, newest first. */
export async function lostCommits(repo: Repository, old: Oid, kept: Oid[]): Promise<LostCommit[]> {
  const keptTrees = await treesOnlyIn(repo, kept, old);
  const lost: LostCommit[] = [];
  for (const commit of await listCommits(repo, { tip: old, base: kept })) {
    const isMerge = commit.parents.length > 1;
    if (!isMerge || (!keptTrees.has(commit.tree) && (await hasOwnChanges(repo, commit))))
      lost.unshift({ commit: commit.oid, subject: commit.title });
  }
  return lost;
}

function appliedBy({ records }: RecordedOperation): Oid[] {
  return records
    .filter(({ kind }) => kind === topics.kind)
    .flatMap(({ to }) => (to as TopicRecord | undefined)?.commits ?? [])
    .map(({ commit }) => commit);
}

/** Those of the commits that reroll's merging commands put on a branch's own line. */
function mergedBy(
  { description, refs }: RecordedOperation,
  target: IntegrationBranch,
  commits: Map<Oid, Oid[]>,
): Oid[] {
  const wasReset = /^(rebuild|drop) /.test(description);
  if (!wasReset && !/^(graduate|revert|merge up) /.test(description)) return [];
  // A throw-away branch also has the line of the branch below it, as that once was.
  return refs
    .filter(({ ref }) => (target.throwAway ? ref.startsWith(HEADS) : ref === HEADS + target.name))
    .flatMap(({ from, to }) => {
      const line = firstParents(commits, to);
      const end = wasReset ? undefined : from ? line.indexOf(from) : 1;
      return line.slice(0, end === -1 ? undefined : end);
    });
}

function firstParents(commits: Map<Oid, Oid[]>, tip: Oid | undefined): Oid[] {
  const line: Oid[] = [];
  for (let oid = tip; oid && commits.has(oid); oid = commits.get(oid)?.[0]) line.push(oid);
  return line;
}

/**
 * Refuses to start an integration branch afresh, from the commits in `kept`, if that drops work which
 * the journal does not show reroll to have put there. A merge that only merges is no work, and what
 * came in by a merge is not dropped while another branch has it.
 */
export async function refuseToLoseWork(
  survey: Survey,
  target: IntegrationBranch,
  kept: Oid[],
): Promise<void> {
  const { repo, db } = survey.project;
  const tip = target.local?.oid;
  if (!tip) return;
  const commits = await commitsOnlyIn(repo, tip, kept);
  const holders = otherBranches(repo, survey.integration, target.name).filter(
    (ref) => ref !== target.upstream,
  );
  const onlyHere = await commitsOnlyIn(
    repo,
    tip,
    holders.map(({ oid }) => oid),
  );
  const line = new Set(firstParents(commits, tip));
  const journal = [...operations.all(db).values()];
  const merged = new Set(journal.flatMap((operation) => mergedBy(operation, target, commits)));
  // The old commits of a topic in a throw-away branch, or of one that was reverted, are meant to go.
  const isDiscarded = (oid: Oid) => {
    const merge = survey.graph.get(oid);
    return target.throwAway || (merge && survey.revertOf(merge, tip));
  };
  const discarded = new Set([...merged].filter(isDiscarded));
  for (const oid of discarded)
    for (const parent of commits.get(oid) ?? []) if (!line.has(parent)) discarded.add(parent);
  const known = new Set([...merged, ...discarded, ...journal.flatMap(appliedBy)]);
  const usersCommits: Oid[] = [];
  for (const [oid, parents] of commits) {
    if (known.has(oid) || (!line.has(oid) && !onlyHere.has(oid))) continue;
    if (parents.length < 2 || (await hasOwnChanges(repo, await readCommit(repo, oid))))
      usersCommits.push(oid);
  }
  if (usersCommits.length === 0) return;
  const message = `${target.name} would lose commits that reroll did not make:\n${await describeCommits(repo, usersCommits)}`;
  const hint = `To keep them, cherry-pick them onto a topic. \`reroll rebuild ${target.name} --force\` then drops them here.`;
  throw refusedError(message, hint, { commits: usersCommits });
}
