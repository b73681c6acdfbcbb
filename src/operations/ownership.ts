// Whose commits reroll may take off a branch: its own, and only while nobody builds on them.

import { RerollError } from "../common/errors.ts";
import type { Oid } from "../common/ids.ts";
import { describeCommits, readCommit } from "../git/commits.ts";
import { commitsOnlyIn } from "../git/history.ts";
import { branchesWith, HEADS, type Ref, shortName } from "../git/refs.ts";
import type { Repository } from "../git/repository.ts";
import { hasOwnChanges } from "../maintain/merging/lost-commits.ts";
import type { Survey } from "../maintain/merging/survey.ts";
import { forkOf, type Ladder, type Rung, upstreamRemote } from "../project/integration.ts";
import type { Project } from "../project/project.ts";
import { type TopicRecord, topics } from "../store/topics.ts";
import { type Logged, operations } from "./journal.ts";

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
function mergedBy({ description, refs }: Logged, rung: Rung, commits: Map<Oid, Oid[]>): Oid[] {
  const afresh = /^(rebuild|drop) /.test(description);
  if (!afresh && !/^(graduate|revert|merge up) /.test(description)) return [];
  // A throw-away branch also has the line of the branch below it, as that once was.
  return refs
    .filter(({ ref }) => (rung.throwAway ? ref.startsWith(HEADS) : ref === HEADS + rung.name))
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
 * Refuses to start an integration branch afresh, from the commits in `kept`, if that drops work which
 * the journal does not show reroll to have put there. A merge that only merges is no work, and what
 * came in by a merge is not dropped while another branch has it.
 */
export async function refuseToLoseWork(
  project: Project,
  survey: Survey,
  rung: Rung,
  kept: Oid[],
): Promise<void> {
  const { repo, db } = project;
  const tip = rung.local?.oid;
  if (!tip) return;
  const commits = await commitsOnlyIn(repo, tip, kept);
  const holders = otherBranches(repo, survey.ladder, rung.name).filter(
    (ref) => ref !== rung.upstream,
  );
  const onlyHere = await commitsOnlyIn(
    repo,
    tip,
    holders.map(({ oid }) => oid),
  );
  const line = new Set(firstParents(commits, tip));
  const journal = [...operations.all(db).values()];
  const merged = new Set(journal.flatMap((operation) => mergedBy(operation, rung, commits)));
  // The old commits of a topic in a throw-away branch, or of one that was reverted, are meant to go.
  const isOver = (oid: Oid) => {
    const merge = survey.graph.get(oid);
    return rung.throwAway || (merge && survey.revertOf(merge, tip));
  };
  const over = new Set([...merged].filter(isOver));
  for (const oid of over)
    for (const parent of commits.get(oid) ?? []) if (!line.has(parent)) over.add(parent);
  const known = new Set([...merged, ...over, ...journal.flatMap(appliedBy)]);
  const foreign: Oid[] = [];
  for (const [oid, parents] of commits) {
    if (known.has(oid) || (!line.has(oid) && !onlyHere.has(oid))) continue;
    if (parents.length < 2 || (await hasOwnChanges(repo, await readCommit(repo, oid))))
      foreign.push(oid);
  }
  if (foreign.length === 0) return;
  const message = `${rung.name} has commits that reroll did not make, and would lose them:\n${await describeOids(repo, foreign)}`;
  const hint = `To keep them, cherry-pick them onto a topic. \`reroll rebuild ${rung.name} --force\` then drops them here.`;
  throw new RerollError("refused", message, hint, { commits: foreign });
}
