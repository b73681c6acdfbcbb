// A work tree for each series, to build and try its versions in.

import { existsSync, readdirSync } from "node:fs";
import { newerVersionWarning } from "../apply/plan.ts";
import { commitsOfVersion } from "../apply/trial-apply.ts";
import { notFoundError, refusedError } from "../common/errors.ts";
import type { MessageId, Oid, SeriesId } from "../common/ids.ts";
import { addWorkTree, removeWorkTree } from "../git/work-trees/linked.ts";
import { TrialTree } from "../git/work-trees/trial.ts";
import { withClaim } from "../operations/claims.ts";
import {
  atRiskIn,
  forceMove,
  listed,
  looseCommits,
  type Move,
  planMove,
  refuseToLeave,
  surveyWork,
} from "../operations/local-work.ts";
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
  /** What has been begun and not finished. */
  pending?: "making" | Move;
}

/** By the name of the folder. */
const checkouts = new Records<CheckoutRecord>("checkout");

/** Finds a series' work tree, and finishes what an earlier command left half done in it. */
async function openCheckout(project: Project, series: Series, dryRun: boolean | undefined) {
  const { db, repo } = project;
  const all = [...checkouts.all(db)];
  const [own, record] =
    all.find(([, { posting }]) => placeOf(db, posting)?.series === series.id) ?? [];
  // After `unlink`, the folder with this name may belong to the other half.
  let name: string = own ?? series.id;
  while (!own && all.some(([taken]) => taken === name)) name += "_";
  const tree = new TrialTree(repo, project.path(`checkouts/${name}`));
  const keep = (commit: Oid | undefined) =>
    commit && !dryRun ? keepCommit(repo, `checkout/${name}`, commit) : undefined;
  const note = (now: CheckoutRecord | undefined) =>
    dryRun || db.durably(() => checkouts.set(db, name, now));
  const { pending } = record ?? {};
  if (pending && dryRun)
    throw refusedError(
      `an earlier checkout of ${series.id} was cut short`,
      "Run it without --dry-run, which finishes it.",
    );
  let kept: string | undefined;
  if (pending === "making") removeWorkTree(repo, tree.cwd);
  else if (record && pending && tree.gitDir()) {
    if ((await tree.head()) === pending.from) {
      kept = await keep(await atRiskIn(project, tree, pending));
      await forceMove(project, tree, pending);
    }
    note({ ...record, pending: undefined });
  }
  if (!tree.gitDir() && existsSync(tree.cwd) && readdirSync(tree.cwd).length > 0)
    throw refusedError(
      `${tree.cwd} is not a work tree of this repository`,
      "If you have moved the repository, run `git worktree repair` with that path. Otherwise move the folder away.",
    );
  return { record, tree, kept, keep, note };
}

/** Gives a work tree with a version of a series in it. It makes no branch, and runs no hook. */
export async function checkoutSeries(
  project: Project,
  name: string,
  options: CheckoutOptions = {},
): Promise<Checkout> {
  const { repo } = project;
  const { force, dryRun } = options;
  const { series, version } = select(project, name, options.version);
  return withClaim(project, [`the checkout of ${series.id}`], async () => {
    const { record, tree, kept, keep, note } = await openCheckout(project, series, dryRun);
    const { tip, ...made } = await commitsOfVersion(project, series, version, options.onto);
    const warnings = [...newerVersionWarning({ series, version, pinned: true }), ...made.warnings];
    const result = {
      series: series.id,
      version: version.label,
      workTree: tree.cwd,
      tip,
      carried: [],
      kept,
      warnings,
    };
    const journalled = async (pending: CheckoutRecord["pending"], action: () => Promise<void>) => {
      note({ posting: version.posting.id, tip, pending });
      if (!dryRun) await action();
      note({ posting: version.posting.id, tip });
    };
    if (!tree.gitDir()) {
      await journalled("making", () => addWorkTree(repo, tree.cwd, tip));
      return result;
    }
    const head = await tree.head();
    if (head === tip) return result;
    if (record?.tip === tip && !force && (await repo.isAncestor(tip, head)))
      return { ...result, warnings: [...warnings, "it has commits of yours on top"] };
    const { move, overlaps, carried, toKeep } = await planMove(project, tree, tip, force);
    const branch = await tree.branch();
    if (branch) warnings.push(`it leaves your branch ${branch}, which stays where it is`);
    const aside = await keep(toKeep);
    await journalled(move, () => (overlaps ? forceMove(project, tree, move) : tree.switchTo(tip)));
    return { ...result, carried, kept: aside ?? kept };
  });
}

export interface RemovedCheckout extends Pick<Checkout, "series" | "workTree" | "kept"> {
  /** The files and folders that git ignores, which are deleted with it. */
  ignored: string[];
}

/** Removes a series' work tree, with the files that git ignores in it. */
export async function removeCheckout(
  project: Project,
  name: string,
  { force, dryRun }: Pick<CheckoutOptions, "force" | "dryRun"> = {},
): Promise<RemovedCheckout> {
  const { series } = select(project, name);
  return withClaim(project, [`the checkout of ${series.id}`], async () => {
    const { record, tree, kept, keep, note } = await openCheckout(project, series, dryRun);
    const result: RemovedCheckout = { series: series.id, workTree: tree.cwd, kept, ignored: [] };
    if (!record && !tree.gitDir())
      throw notFoundError(`${series.id} is not checked out`, "`git worktree list` shows what is.");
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
      const earlier = (await looseCommits(project, await tree.pastHeads())).filter(
        (oid) => !commits.includes(oid),
      );
      if (commits.length + edited.length + earlier.length > 0)
        result.kept = await keep(await saved(...earlier));
      result.ignored = await tree.ignored();
    }
    if (!dryRun) removeWorkTree(project.repo, tree.cwd);
    note(undefined);
    return result;
  });
}
