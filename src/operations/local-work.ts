// What the user has done in a checkout, and how it survives a move.

import { nowSeconds } from "../common/dates.ts";
import { refusedError } from "../common/errors.ts";
import type { Oid } from "../common/ids.ts";
import { unique } from "../common/util.ts";
import {
  describeCommits,
  isScratchCommit,
  readCommit,
  writeScratchCommit,
} from "../git/commits.ts";
import { changedPaths, commitsOnNoRef } from "../git/history.ts";
import { mergeCommits, PATCH_MERGE } from "../git/merge.ts";
import type { TrialTree } from "../git/work-trees/trial.ts";
import type { Project } from "../project/project.ts";

export const listed = (paths: string[]) =>
  paths.slice(0, 5).join(", ") + (paths.length > 5 ? ` and ${paths.length - 5} more` : "");

/** Of the commits that these lead to, those that the user made and that no ref keeps. */
export async function looseCommits({ repo }: Project, tips: Oid[]): Promise<Oid[]> {
  const all = await Promise.all(
    (await commitsOnNoRef(repo, tips)).map((oid) => readCommit(repo, oid)),
  );
  return all.filter((commit) => !isScratchCommit(commit)).map(({ oid }) => oid);
}

export async function surveyWork(project: Project, tree: TrialTree, withNew: boolean) {
  const { repo } = project;
  const begun = await tree.underWay();
  if (begun)
    throw refusedError(
      `a ${begun} is under way in ${tree.cwd}`,
      "Finish it or abort it there first.",
    );
  const head = await tree.head();
  const { staged, files } = await tree.snapshot(withNew);
  const edited = unique([
    ...(await changedPaths(repo, head, files)),
    ...(await changedPaths(repo, head, staged)),
  ]);
  const date = { seconds: nowSeconds(), zone: "+0000" };
  const commitOf = (of: Oid, message: string, ...others: Oid[]) =>
    writeScratchCommit(repo, { tree: of, parents: unique([head, ...others]), message, date });
  return {
    head,
    files,
    commits: await looseCommits(project, [head]),
    edited,
    commitOf,
    /** One commit that leads to all of it, and to these others. */
    saved: async (...others: Oid[]) =>
      edited.length + others.length > 0
        ? commitOf(files, "Edits in a checkout\n", await commitOf(staged, "Its index\n"), ...others)
        : head,
  };
}

export async function refuseToLeave(
  { repo }: Project,
  tree: TrialTree,
  commits: Oid[],
): Promise<void> {
  if (commits.length === 0) return;
  throw refusedError(
    `${tree.cwd} has commits of yours that are on no branch:\n${await describeCommits(repo, commits)}`,
    "Keep them with `git branch <name>` there, or add --force to put them aside under a ref.",
  );
}

/** A move of a work tree: the trees of its tracked files before and after, and its old and new HEAD. */
export interface Move {
  before: Oid;
  after: Oid;
  from: Oid;
  tip: Oid;
}

/** Works out how the user's edits go along to another commit. It changes nothing. */
export async function planMove(
  project: Project,
  tree: TrialTree,
  tip: Oid,
  force: boolean | undefined,
) {
  const { repo } = project;
  const work = await surveyWork(project, tree, false);
  const { head, commits, edited, files } = work;
  if (!force) await refuseToLeave(project, tree, commits);
  const saved = await work.saved();
  const version = await repo.objects.treeOf(tip);
  const {
    conflicts,
    clean,
    tree: merged,
  } = await mergeCommits(repo, saved, await work.commitOf(version, "The version\n"), PATCH_MERGE);
  if (!clean && !force)
    throw refusedError(
      `your edits conflict with the version in ${listed(conflicts)}`,
      `Nothing has changed. Run \`git stash\` in ${tree.cwd}, or add --force to put all your edits aside under a ref.`,
    );
  const move: Move = { before: files, after: clean ? merged : version, from: head, tip };
  const blocking = await tree.inTheWay(move.before, move.after);
  if (blocking.length > 0)
    throw refusedError(
      `the version would overwrite files that git does not track: ${listed(blocking)}`,
      `Move them out of ${tree.cwd}.`,
    );
  const changing = await changedPaths(repo, head, tip);
  const isBelow = (path: string, folder: string) => `${path}/`.startsWith(`${folder}/`);
  const overlaps =
    !clean ||
    edited.some((path) => changing.some((other) => isBelow(path, other) || isBelow(other, path)));
  return {
    move,
    overlaps,
    carried: clean ? edited : [],
    toKeep: overlaps || commits.length > 0 ? saved : undefined,
  };
}

export async function forceMove(
  { repo }: Project,
  tree: TrialTree,
  { before, after, tip }: Move,
): Promise<void> {
  await tree.replace(tip, after, await changedPaths(repo, before, after));
}

/** After a move was cut short: a commit of the files, if finishing it would overwrite any that are neither old nor new. */
export async function atRiskIn(
  project: Project,
  tree: TrialTree,
  { before, after }: Move,
): Promise<Oid | undefined> {
  const { repo } = project;
  const work = await surveyWork(project, tree, true);
  const differing = async (from: Oid) =>
    new Set(await changedPaths(repo, from, work.files, "--diff-filter=d"));
  const [old, wanted] = [await differing(before), await differing(after)];
  const isAtRisk = (await changedPaths(repo, before, after)).some(
    (path) => old.has(path) && wanted.has(path),
  );
  return isAtRisk ? work.saved() : undefined;
}
