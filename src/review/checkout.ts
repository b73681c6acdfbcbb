// A work tree for each series, to build and try its versions in.

import { existsSync, readdirSync } from "node:fs";
import { newerVersionWarning } from "../apply/plan.ts";
import { commitsOfVersion } from "../apply/trial-apply.ts";
import { nowSeconds } from "../common/dates.ts";
import { notFoundError, refusedError } from "../common/errors.ts";
import type { MessageId, Oid, SeriesId } from "../common/ids.ts";
import { unique } from "../common/util.ts";
import {
  describeCommits,
  isScratchCommit,
  readCommit,
  writeScratchCommit,
} from "../git/commits.ts";
import { changedPaths, commitsOnNoRef } from "../git/history.ts";
import { mergeCommits, PATCH_MERGE } from "../git/merge.ts";
import { addWorkTree, removeWorkTree } from "../git/work-trees/linked.ts";
import { TrialTree } from "../git/work-trees/trial.ts";
import { withClaim } from "../operations/claims.ts";
import { keepCommit } from "../operations/replaced.ts";
import type { Project } from "../project/project.ts";
import { select } from "../project/select.ts";
import type { Series } from "../series/series.ts";
import { placeOf } from "../store/catalog.ts";
import { Records } from "../store/sqlite/records.ts";

export interface CheckoutOptions {
  version?: string | number;
  onto?: string;
  /** Put the user's edits and commits aside under a ref, where they would be a reason to refuse. */
  force?: boolean;
  dryRun?: boolean;
}

export interface Checkout {
  series: SeriesId;
  /** The label of the version that it holds. */
  version: string;
  workTree: string;
  tip: Oid;
  /** The files whose edits were carried over from the version before. */
  carried: string[];
  /** The ref that keeps what the user had there. */
  kept?: string;
  warnings: string[];
}

interface CheckoutRecord {
  /** It leads to the series, whatever that is called by now. */
  posting: MessageId;
  tip: Oid;
}

/** By the name of the folder. */
const checkouts = new Records<CheckoutRecord>("checkout");

function folderOf(project: Project, series: Series) {
  const all = [...checkouts.all(project.db)];
  const own = all.find(([, { posting }]) => placeOf(project.db, posting)?.series === series.id);
  // After `unlink`, the folder with this name may belong to the other half.
  let name: string = own?.[0] ?? series.id;
  while (!own && all.some(([taken]) => taken === name)) name += "_";
  const tree = new TrialTree(project.repo, project.path(`checkouts/${name}`));
  if (!tree.gitDir() && existsSync(tree.cwd) && readdirSync(tree.cwd).length > 0)
    throw refusedError(
      `${tree.cwd} is not a work tree of this repository`,
      "If you have moved the repository, run `git worktree repair` with that path. Otherwise move the folder away.",
    );
  return { name, record: own?.[1], tree };
}

const listed = (paths: string[]) =>
  paths.slice(0, 5).join(", ") + (paths.length > 5 ? ` and ${paths.length - 5} more` : "");

/** What the user has done in a work tree. */
async function surveyWork({ repo }: Project, tree: TrialTree, withNew: boolean) {
  const begun = await tree.underWay();
  if (begun)
    throw refusedError(
      `a ${begun} is under way in ${tree.cwd}`,
      "Finish it or abort it there first.",
    );
  const head = await tree.head();
  const loose = await Promise.all(
    (await commitsOnNoRef(repo, head)).map((oid) => readCommit(repo, oid)),
  );
  const { staged, files } = await tree.snapshot(withNew);
  const edited = unique([
    ...(await changedPaths(repo, head, files)),
    ...(await changedPaths(repo, head, staged)),
  ]);
  const date = { seconds: nowSeconds(), zone: "+0000" };
  const commitOf = (of: Oid, message: string, ...others: Oid[]) =>
    writeScratchCommit(repo, { tree: of, parents: [head, ...others], message, date });
  return {
    head,
    commits: loose.filter((commit) => !isScratchCommit(commit)).map(({ oid }) => oid),
    edited,
    commitOf,
    /** One commit that leads to all of it. */
    saved: async () =>
      edited.length > 0
        ? commitOf(files, "Edits in a checkout\n", await commitOf(staged, "Its index\n"))
        : head,
  };
}

async function refuseToLeave({ repo }: Project, tree: TrialTree, commits: Oid[]): Promise<void> {
  if (commits.length === 0) return;
  throw refusedError(
    `${tree.cwd} has commits of yours that are on no branch:\n${await describeCommits(repo, commits)}`,
    "Keep them with `git branch <name>` there, or add --force to put them aside under a ref.",
  );
}

/** Moves a work tree to another commit, and the user's edits with it. */
async function moveTo(
  project: Project,
  name: string,
  tree: TrialTree,
  tip: Oid,
  { force, dryRun }: CheckoutOptions,
) {
  const { repo } = project;
  const work = await surveyWork(project, tree, false);
  const { head, commits, edited } = work;
  if (!force) await refuseToLeave(project, tree, commits);
  const blocking = await tree.inTheWay(head, tip);
  if (blocking.length > 0)
    throw refusedError(
      `the version would overwrite files that git does not track: ${listed(blocking)}`,
      `Move them out of ${tree.cwd}.`,
    );
  const changing = await changedPaths(repo, head, tip);
  const isBelow = (path: string, folder: string) => `${path}/`.startsWith(`${folder}/`);
  const overlaps = edited.some((path) =>
    changing.some((other) => isBelow(path, other) || isBelow(other, path)),
  );
  const saved = await work.saved();
  const version = await repo.objects.treeOf(tip);
  const merged = overlaps
    ? await mergeCommits(repo, saved, await work.commitOf(version, "The version\n"), PATCH_MERGE)
    : undefined;
  const clashes = merged && !merged.clean;
  if (clashes && !force)
    throw refusedError(
      `your edits conflict with the version in ${listed(merged.conflicts)}`,
      `Nothing has changed. Run \`git stash\` in ${tree.cwd}, or add --force to put the edits aside under a ref.`,
    );
  const carried = clashes ? [] : edited;
  if (dryRun) return { carried };
  const kept =
    merged || commits.length > 0 ? await keepCommit(repo, `checkout/${name}`, saved) : undefined;
  await (merged ? tree.replace(tip, clashes ? version : merged.tree) : tree.switchTo(tip));
  return { carried, kept };
}

/** Gives a work tree with a version of a series in it. It makes no branch, and runs no hook. */
export async function checkoutSeries(
  project: Project,
  name: string,
  options: CheckoutOptions = {},
): Promise<Checkout> {
  const { repo, db } = project;
  const { series, version } = select(project, name, options.version);
  return withClaim(project, [`the checkout of ${series.id}`], async () => {
    const { name: folder, record, tree } = folderOf(project, series);
    const made = await commitsOfVersion(project, series, version, options.onto);
    const warnings = [...newerVersionWarning({ series, version, pinned: true }), ...made.warnings];
    const result = {
      series: series.id,
      version: version.label,
      workTree: tree.cwd,
      tip: made.tip,
      carried: [],
      warnings,
    };
    const note = () =>
      options.dryRun || checkouts.set(db, folder, { posting: version.posting.id, tip: made.tip });
    if (!tree.gitDir()) {
      note();
      if (!options.dryRun) await addWorkTree(repo, tree.cwd, made.tip);
      return result;
    }
    const head = await tree.head();
    if (head === made.tip) return result;
    if (record?.tip === made.tip && !options.force && (await repo.isAncestor(made.tip, head)))
      return { ...result, warnings: [...warnings, "it has commits of yours on top"] };
    const moved = await moveTo(project, folder, tree, made.tip, options);
    note();
    return { ...result, ...moved };
  });
}

/** Removes a series' work tree, with the files that git ignores in it. */
export async function removeCheckout(
  project: Project,
  name: string,
  { force, dryRun }: Pick<CheckoutOptions, "force" | "dryRun"> = {},
): Promise<Pick<Checkout, "series" | "workTree" | "kept">> {
  const { repo, db } = project;
  const { series } = select(project, name);
  return withClaim(project, [`the checkout of ${series.id}`], async () => {
    const { name: folder, record, tree } = folderOf(project, series);
    const result = { series: series.id, workTree: tree.cwd };
    if (!record && !tree.gitDir())
      throw notFoundError(`${series.id} is not checked out`, "`git worktree list` shows what is.");
    let kept: string | undefined;
    if (tree.gitDir()) {
      if (tree.isLocked)
        throw refusedError(`${tree.cwd} is locked`, "`git worktree unlock` frees it.");
      const nested = await tree.nestedRepositories();
      if (nested.length > 0)
        throw refusedError(
          `${tree.cwd} holds other repositories: ${listed(nested)}`,
          "Move or delete them first.",
        );
      const { commits, edited, saved } = await surveyWork(project, tree, true);
      if (!force) await refuseToLeave(project, tree, commits);
      if (!force && edited.length > 0)
        throw refusedError(
          `${tree.cwd} has edits or new files: ${listed(edited)}`,
          "Add --force to put them aside under a ref.",
        );
      if (!dryRun && commits.length + edited.length > 0)
        kept = await keepCommit(repo, `checkout/${folder}`, await saved());
    }
    if (dryRun) return result;
    removeWorkTree(repo, tree.cwd);
    checkouts.set(db, folder, undefined);
    return { ...result, kept };
  });
}
