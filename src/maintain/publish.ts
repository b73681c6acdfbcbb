import { configError, notFoundError, refusedError } from "../common/errors.ts";
import type { Oid } from "../common/ids.ts";
import { commitsOnlyIn } from "../git/history.ts";
import { currentBranch, HEADS, pastTips } from "../git/refs.ts";
import { type PushOutcome, pushBranch } from "../git/remote.ts";
import type { Repository } from "../git/repository.ts";
import { forkOf, readIntegration } from "../project/integration.ts";
import type { Project } from "../project/project.ts";

export interface Published {
  branch: string;
  remote: string;
  tip: Oid;
  outcome: PushOutcome;
}

/** A background fetch can update the remote-tracking ref, so the reflog must have the commit too. */
async function hasHad(repo: Repository, branch: string, commit: Oid): Promise<boolean> {
  return (await commitsOnlyIn(repo, commit, await pastTips(repo, branch))).size === 0;
}

/** Pushes a topic to the fork. It replaces only commits that the user has had on the branch. */
export async function publish(
  { repo }: Project,
  name?: string,
  options: { remote?: string; dryRun?: boolean } = {},
): Promise<Published> {
  const { branches, refs } = await readIntegration(repo);
  const branch = name ?? (await currentBranch(repo));
  const tip = refs.get(HEADS + branch)?.oid;
  if (!branch || !tip)
    throw notFoundError(
      branch ? `there is no branch ${branch}` : "you are not on a branch",
      "Name the topic to publish.",
    );
  const remote = options.remote ?? forkOf(repo, branch);
  if (!remote || !repo.config.subsections("remote").includes(remote)) {
    const message = remote ? `there is no remote ${remote}` : "no fork is configured";
    const hint = "Set one with `reroll setup --fork <url>`, or name a remote with --remote.";
    throw configError(message, hint);
  }
  const isStable = branches.some((one) => one.name === branch && !one.throwAway);
  const there = refs.get(`refs/remotes/${remote}/${branch}`)?.oid;
  const lease = !isStable && there && (await hasHad(repo, branch, there)) ? there : undefined;
  try {
    const outcome = await pushBranch(repo, remote, HEADS + branch, { ...options, lease });
    return { branch, remote, tip, outcome };
  } catch (error) {
    if (
      !/stale info|remote ref updated|non-fast-forward|fetch first/.test((error as Error).message)
    )
      throw error;
    const hint = `Run \`git fetch ${remote}\`, and merge or rebase onto ${remote}/${branch} before you publish.`;
    throw refusedError(
      `${remote}/${branch} has commits that your ${branch} never had, and they would be lost`,
      hint,
    );
  }
}
