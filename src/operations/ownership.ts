// Who else has a branch's commits. reroll rewrites none that others may build on.

import { refusedError } from "../common/errors.ts";
import type { Oid } from "../common/ids.ts";
import { branchesWith, HEADS, type Ref, shortName } from "../git/refs.ts";
import type { Repository } from "../git/repository.ts";
import { forkOf, type Integration, upstreamRemote } from "../project/integration.ts";
import type { Project } from "../project/project.ts";

/**
 * The branches beside this one that people build on: the local ones, and the upstream's. The user's
 * fork does not count, and neither does a throw-away branch, which is rebuilt anyway.
 */
export function otherBranches(repo: Repository, integration: Integration, branch: string): Ref[] {
  const remote = upstreamRemote(repo);
  const isUpstream = ({ name }: Ref) =>
    remote !== forkOf(repo, branch) && name.startsWith(`refs/remotes/${remote}/`);
  const integrationOf = (ref: Ref) =>
    integration.branches.find(({ local, upstream }) => ref === local || ref === upstream);
  return [...integration.refs.values()].filter((ref) => {
    const counts = ref.name.startsWith(HEADS) || isUpstream(ref) || integrationOf(ref);
    return counts && !ref.target && ref.name !== HEADS + branch && !integrationOf(ref)?.throwAway;
  });
}

/** Refuses to rewrite commits of a branch that another one has. `instead` is a way that needs no force. */
export async function refuseIfShared(
  { repo }: Project,
  integration: Integration,
  { branch, commits, instead }: { branch: string; commits: Oid[]; instead: string },
): Promise<void> {
  const others = otherBranches(repo, integration, branch);
  if (commits.length === 0 || others.length === 0) return;
  const holders = new Set(await branchesWith(repo, commits));
  const holder = others.find(({ name }) => holders.has(name));
  if (!holder) return;
  const name = shortName(holder.name);
  const merged = integration.branches.some(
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
  throw refusedError(message, `${instead} Add --force to do it anyway.${fork}`);
}
