// Where the work on a branch starts.

import { refusedError } from "../common/errors.ts";
import type { Oid } from "../common/ids.ts";
import { HEADS, shortName } from "../git/refs.ts";
import type { Repository } from "../git/repository.ts";
import { type Integration, stableBranches, type Tip, tipsOf } from "./integration.ts";

export function baseKey(branch: string): string {
  return `branch.${branch}.rerollBase`;
}

/** What a branch may have forked from: its upstream, else a stable integration branch. */
export function forkCandidates(
  repo: Repository,
  integration: Integration,
  branch: string | undefined,
): Tip[] {
  const { refs, branches } = integration;
  const remembered = refs.get(repo.config.get(baseKey(branch ?? "")) ?? "");
  if (remembered) return [remembered];
  const upstream = refs.get(refs.get(HEADS + branch)?.upstream ?? "");
  const own = branches.find(({ name }) => name === branch);
  if (own) return own.upstream ? [own.upstream] : [];
  // `git push -u` makes the branch's own copy on a fork its upstream.
  const isOwnCopy = upstream?.name.endsWith(`/${branch}`);
  const stable = tipsOf(stableBranches(integration));
  return upstream && !isOwnCopy
    ? [upstream, ...stable.filter(({ name }) => name.includes("/"))]
    : stable;
}

export async function findFork(
  repo: Repository,
  integration: Integration,
  branch: string | undefined,
  tip: Oid,
): Promise<Oid> {
  let best: Oid | undefined;
  let containing: string | undefined;
  for (const { name, oid } of forkCandidates(repo, integration, branch)) {
    const fork = await repo.mergeBase(oid, tip);
    if (fork === tip) containing ??= name;
    else if (fork && (!best || (await repo.isAncestor(best, fork)))) best = fork;
  }
  const hint = "Commit your work on a branch of its own, or name the commit below it with --base.";
  if (containing)
    throw refusedError(
      `${branch ?? "HEAD"} has no commits that ${shortName(containing)} lacks`,
      hint,
    );
  if (best) return best;
  throw refusedError(`cannot tell where the work on ${branch ?? "HEAD"} starts`, hint);
}
