import { refusedError, usageError } from "../../common/errors.ts";
import type { Oid } from "../../common/ids.ts";
import { type Commit, describeCommits, listCommits } from "../../git/commits.ts";
import { countCommits } from "../../git/history.ts";
import { currentBranch, HEADS } from "../../git/refs.ts";
import type { Repository } from "../../git/repository.ts";
import { findFork } from "../../project/fork.ts";
import type { Integration } from "../../project/integration.ts";

/** The commits to send. */
export interface Range {
  /** The branch that keeps track of versions; none for a detached HEAD or a bare range. */
  branch?: string;
  /** The branch is used for more than this one piece of work. */
  shared: boolean;
  base: Oid;
  /** The ref that was given as the base, if it was one. */
  baseRef?: string;
  /** The user has said where it starts. */
  isBaseGiven?: boolean;
  tip: Oid;
  commits: Commit[];
}

/** Beyond this, the base is far more likely wrong than the series that long. */
const MOST_UNASKED = 200;
const MOST_COMMITS = 5000;

/** A branch, `A..B`, or, as in git send-email, a revision that stands for all commits since. */
async function readArgument(
  repo: Repository,
  integration: Integration,
  argument: string | undefined,
) {
  const current = await currentBranch(repo);
  const branchNamed = (name: string) =>
    /^(HEAD|@|)$/.test(name) ? current : integration.refs.has(HEADS + name) ? name : undefined;
  const [, from, to] =
    /^(.*?)\.\.(?!\.)(.*)$/.exec(argument?.replace(/^(.+)\^!$/, "$1^..$1") ?? "") ?? [];
  if (from !== undefined && to !== undefined)
    return {
      branch: branchNamed(to),
      tip: branchNamed(to) ? HEADS + branchNamed(to) : to || "HEAD",
      since: from || "HEAD",
    };
  const branch = branchNamed(argument ?? "");
  // `send master` on a topic means the commits since master, as it does to git.
  const below =
    branch !== current &&
    current &&
    integration.branches.some(({ name }) => name === branch) &&
    !integration.branches.some(({ name }) => name === current);
  if (argument && !/^(HEAD|@)$/.test(argument) && (!branch || below))
    return { branch: current, tip: "HEAD", since: argument };
  return { branch, tip: branch ? HEADS + branch : "HEAD", since: undefined };
}

async function checkCommits(repo: Repository, base: Oid, commits: Commit[]): Promise<void> {
  const trees = [await repo.objects.treeOf(base), ...commits.map(({ tree }) => tree)];
  const refuse = async (what: string, some: Commit[], hint: string) => {
    if (some.length === 0) return;
    const listed = await describeCommits(
      repo,
      some.map(({ oid }) => oid),
    );
    throw refusedError(`${what} cannot be sent as a patch:\n${listed}`, hint);
  };
  await refuse(
    "a merge",
    commits.filter(({ parents }) => parents.length > 1),
    "Rebase the branch, or ask for it to be pulled with `reroll request-pull`.",
  );
  await refuse(
    "an empty commit",
    commits.filter(({ tree }, at) => tree === trees[at]),
    "Drop it with `git rebase -i`. To write a cover letter, run `reroll cover`.",
  );
}

/** Any commits, merges and empty ones too. */
export async function readRange(
  repo: Repository,
  integration: Integration,
  argument?: string,
  givenBase?: string,
): Promise<Range> {
  const { branch, since, ...named } = await readArgument(repo, integration, argument);
  const tip = await repo.commit(named.tip);
  const from = since ?? givenBase;
  if (since !== undefined && givenBase !== undefined) {
    throw usageError(
      `"${argument}" and --base both say where the patches start`,
      "Give a branch with --base, or a range alone.",
    );
  }
  const base =
    from === undefined
      ? await findFork(repo, integration, branch, tip)
      : await repo.mergeBase(await repo.commit(from), tip);
  if (!base)
    throw refusedError(
      `${from} has no history in common with the branch`,
      "Name the commit that your work starts from.",
    );
  const count = await countCommits(repo, { base, tip });
  if (count === 0)
    throw refusedError(
      `there are no commits after ${from}`,
      "Commit your work first, or name an earlier --base.",
    );
  if (count > (from === undefined ? MOST_UNASKED : MOST_COMMITS)) {
    const hint = `Name the right base with --base; with it, the limit is ${MOST_COMMITS} patches.`;
    throw refusedError(`that would be ${count} patches`, hint);
  }
  const commits = await listCommits(repo, { base, tip });
  const baseRef = [HEADS, "refs/remotes/"]
    .map((prefix) => prefix + givenBase)
    .find((name) => integration.refs.has(name));
  return {
    branch,
    shared: integration.branches.some(({ name }) => name === branch),
    base,
    baseRef,
    isBaseGiven: from !== undefined,
    tip,
    commits,
  };
}

/** Commits that can each be a patch. */
export async function findRange(
  repo: Repository,
  integration: Integration,
  argument?: string,
  givenBase?: string,
): Promise<Range> {
  const range = await readRange(repo, integration, argument, givenBase);
  await checkCommits(repo, range.base, range.commits);
  return range;
}
