// Whose commits reroll may take off a branch: its own, and only while nobody builds on them.

import { RerollError } from "../errors.ts";
import { describeCommits, readCommit } from "../git/commits.ts";
import { commitsOnlyIn } from "../git/history.ts";
import { branchesWith, HEADS, type Ref, shortName } from "../git/refs.ts";
import type { Repository } from "../git/repository.ts";
import type { Oid } from "../ids.ts";
import type { Project } from "../project.ts";
import { type TopicRecord, topics } from "../store/topics.ts";
import { forkOf, type Ladder, type Rung, upstreamRemote } from "./ladder.ts";
import { hasOwnChanges } from "./lost.ts";
import { type Logged, operations } from "./operations.ts";

const MOST_DESCRIBED = 10;

export async function describeOids(repo: Repository, oids: Oid[]): Promise<string> {
  const first = await Promise.all(
    oids.slice(0, MOST_DESCRIBED).map((oid) => readCommit(repo, oid)),
  );
  const more = oids.length - first.length;
  return describeCommits(first) + (more > 0 ? `\n  and ${more} more` : "");
}

/**
 * The branches beside this one that people build on: the local ones, and the upstream's. The user's
 * fork does not count, and neither does a throw-away branch, which is rebuilt anyway.
 */
export function otherBranches(repo: Repository, ladder: Ladder, branch: string): Ref[] {
  const remote = upstreamRemote(repo);
  const isUpstream = ({ name }: Ref) =>
    remote !== forkOf(repo, branch) && name.startsWith(`refs/remotes/${remote}/`);
  const rungOf = (ref: Ref) =>
    ladder.rungs.find(({ local, upstream }) => ref === local || ref === upstream);
  return [...ladder.refs.values()].filter((ref) => {
    const counts = ref.name.startsWith(HEADS) || isUpstream(ref) || rungOf(ref);
    return counts && !ref.target && ref.name !== HEADS + branch && !rungOf(ref)?.throwAway;
  });
}

/** Refuses to rewrite commits of a branch that another one has. `instead` is a way that needs no force. */
export async function refuseIfShared(
  { repo }: Project,
  ladder: Ladder,
  { branch, commits, instead }: { branch: string; commits: Oid[]; instead: string },
): Promise<void> {
  const others = otherBranches(repo, ladder, branch);
  if (commits.length === 0 || others.length === 0) return;
  const holders = new Set(await branchesWith(repo, commits));
  const holder = others.find(({ name }) => holders.has(name));
  if (!holder) return;
  const name = shortName(holder.name);
  const merged = ladder.rungs.some(
    ({ local, upstream }) => holder === local || holder === upstream,
  );
  const message = merged
    ? `${branch} is already merged into ${name}, which is never rewound`
    : `${name} has the commits of ${branch} too, and would keep the old ones`;
  const remote = upstreamRemote(repo);
  const fork =
    holder.name === `refs/remotes/${remote}/${branch}` && !merged
      ? `\nIf ${remote} is your own fork, say so: \`git config remote.pushDefault ${remote}\`.`
      : "";
  throw new RerollError("refused", message, `${instead} --force goes ahead all the same.${fork}`);
}

function appliedBy({ records }: Logged): Oid[] {
  return records
    .filter(({ kind }) => kind === topics.kind)
    .flatMap(({ to }) => (to as TopicRecord | undefined)?.commits ?? [])
    .map(({ commit }) => commit);
}

/** Those of the commits that reroll's merging commands put on a branch's own line. */
function mergedBy({ description, refs }: Logged, commits: Map<Oid, Oid[]>): Oid[] {
  const afresh = /^(rebuild|drop) /.test(description);
  if (!afresh && !/^(graduate|revert|merge up) /.test(description)) return [];
  return refs
    .filter(({ ref }) => ref.startsWith(HEADS))
    .flatMap(({ from, to }) => {
      const line = firstParents(commits, to);
      const end = afresh ? undefined : from ? line.indexOf(from) : 1;
      return line.slice(0, end === -1 ? undefined : end);
    });
}

function firstParents(commits: Map<Oid, Oid[]>, tip: Oid | undefined): Oid[] {
  const line: Oid[] = [];
  for (let oid = tip; oid && commits.has(oid); oid = commits.get(oid)?.[0]) line.push(oid);
  return line;
}

/**
 * Refuses to start an integration branch afresh if it holds work that is on no other branch, and
 * that the journal does not show reroll to have put there. A merge that only merges is no work.
 */
export async function refuseToLoseWork(
  project: Project,
  ladder: Ladder,
  rung: Rung,
): Promise<void> {
  const { repo, db } = project;
  if (!rung.local) return;
  const holders = otherBranches(repo, ladder, rung.name).filter((ref) => ref !== rung.upstream);
  const commits = await commitsOnlyIn(
    repo,
    rung.local.oid,
    holders.map(({ oid }) => oid),
  );
  const journal = [...operations.all(db).values()];
  const merged = new Set(journal.flatMap((operation) => mergedBy(operation, commits)));
  // Topics come and go in a throw-away branch: what they held when they were merged is not its own.
  const line = new Set(firstParents(commits, rung.local.oid));
  for (const oid of rung.throwAway ? merged : [])
    for (const parent of commits.get(oid) ?? []) if (!line.has(parent)) merged.add(parent);
  const applied = new Set(journal.flatMap(appliedBy));
  const foreign: Oid[] = [];
  for (const [oid, parents] of commits) {
    if (merged.has(oid) || applied.has(oid)) continue;
    if (parents.length < 2 || (await hasOwnChanges(repo, await readCommit(repo, oid))))
      foreign.push(oid);
  }
  if (foreign.length === 0) return;
  const message = `${rung.name} has commits that reroll did not make, and that no other branch has:\n${await describeOids(repo, foreign)}`;
  const hint = "Put them on a topic branch, or drop them with --force.";
  throw new RerollError("refused", message, hint, { commits: foreign });
}
