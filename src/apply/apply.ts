import { RerollError } from "../errors.ts";
import { rangeDiff } from "../git/apply.ts";
import { listCommits, writeScratchCommit } from "../git/commits.ts";
import { PATCH_MERGE } from "../git/merge.ts";
import { HEADS } from "../git/refs.ts";
import type { Oid, SeriesId } from "../ids.ts";
import { checkWorkTrees, perform, recordChange, settle } from "../integrate/operations.ts";
import {
  advanceStop,
  conflictPath,
  dropStop,
  findStop,
  openConflict,
  readResolution,
  type Stop,
  stillStopped,
  stops,
} from "../integrate/stops.ts";
import type { Project } from "../project.ts";
import type { Selection } from "../select.ts";
import { type TopicRecord, topics } from "../store/topics.ts";
import type { BaseMethod } from "./base.ts";
import { Blobs } from "./blobs.ts";
import { type AppliedCommit, Builder, type SkippedPatch, startWork, type Work } from "./build.ts";
import type { ApplyCallbacks, ApplyOptions } from "./options.ts";
import { type Plan, planApply } from "./plan.ts";
import type { Conflict } from "./three-way.ts";

export interface ApplyResult {
  series: SeriesId;
  version: number;
  /** `v2`, or `v2.2` where the number was used twice. */
  label: string;
  branch: string;
  base: Oid;
  baseMethod: BaseMethod;
  /** The branch that the base was found on. */
  baseOn?: string;
  commits: AppliedCommit[];
  skipped: SkippedPatch[];
  /** False after a dry run, and where there was nothing to change. */
  moved: boolean;
  /** What the branch held before, if it is replaced; `ref` keeps that tip. */
  replaced?: { tip: Oid; version?: number; ref?: string; rangeDiff?: string };
  notes: string[];
  warnings: string[];
}

interface Saved {
  plan: Plan;
  work: Work;
}

function conflictError(
  builder: Builder,
  { plan }: Saved,
  files: string[],
  workTree?: string,
): RerollError {
  const details = {
    branch: plan.branch,
    base: plan.base,
    messageId: builder.part.messageId,
    files,
    workTree,
  };
  const message = `${builder.describe()} conflicts in ${files.join(", ")}`;
  const steps = workTree
    ? [
        `No ref has moved. Resolve it in this work tree:\n  ${workTree}`,
        "Then run `reroll apply --continue`; or --skip this patch, or --abort.",
      ]
    : ["Run it without --dry-run to resolve that, or choose another base with --onto."];
  return new RerollError(
    "conflict",
    message,
    [
      ...plan.warnings.map((warning) => `Mind that ${warning}.`),
      builder.missingPicks(files) ?? [],
      ...steps,
    ]
      .flat()
      .join("\n"),
    details,
  );
}

/** Stops at a conflict, unless git's rerere knows it and is allowed to settle it. */
async function meetConflict(
  project: Project,
  builder: Builder,
  saved: Saved,
  { files, pick }: Conflict,
): Promise<void> {
  const { repo, db } = project;
  const { plan, work } = saved;
  const squashing = work.parts.length > 0;
  const head = squashing
    ? await writeScratchCommit(repo, {
        tree: work.tree,
        parents: [work.tip],
        message: "the patch to fix up\n",
      })
    : work.tip;
  const stop: Stop = { command: "apply", branch: plan.branch, work: saved };
  const open = await openConflict(project, stop, {
    head,
    settings: PATCH_MERGE,
    command: ["cherry-pick", "--no-commit", pick],
    files,
  });
  const settled = open.length === 0 && repo.config.flag("rerere.autoUpdate");
  const tree = settled
    ? await readResolution(project, stops.get(db, plan.branch) as Stop)
    : undefined;
  if (tree) {
    work.warnings.push(
      `${builder.part.label}: a conflict in ${files.join(", ")} was resolved as it was last time`,
    );
    builder.resolve(tree);
    return advanceStop(project, stop);
  }
  const error = conflictError(builder, saved, files, conflictPath(project, plan.branch));
  if (open.length === 0)
    error.message += "; git's rerere has resolved it as last time, for you to check";
  throw error;
}

/** Equal but for the committer, so there is no reason to replace one with the other. */
async function isSameAgain({ repo }: Project, { plan, work }: Saved): Promise<boolean> {
  if (!plan.oldTip || plan.replaces?.base !== plan.base) return false;
  const outline = async (tip: Oid) =>
    JSON.stringify(
      (await listCommits(repo, tip, `^${plan.base}`)).map(({ tree, message, author }) => [
        tree,
        message,
        author,
      ]),
    );
  return (await outline(plan.oldTip)) === (await outline(work.tip));
}

function toRecord({ plan, work }: Saved): TopicRecord {
  const { commits, tip } = work;
  return {
    posting: plan.posting,
    version: plan.version,
    base: plan.base,
    tip,
    commits: commits.map(({ commit, messageId }) => ({ commit, messageId })),
    handmade:
      plan.settings.reword ||
      commits.some(({ method, fixups }) => method === "resolved" || fixups.length > 0),
  };
}

async function conclude(project: Project, saved: Saved, dryRun: boolean): Promise<ApplyResult> {
  const { plan, work } = saved;
  const { series, version, label, branch, base, baseMethod, baseOn, oldTip, replaces, notes } =
    plan;
  const warnings = [...plan.warnings, ...work.warnings];
  const result: ApplyResult = {
    series,
    version,
    label,
    branch,
    base,
    baseMethod,
    baseOn,
    commits: work.commits,
    skipped: work.skipped,
    moved: false,
    notes,
    warnings,
  };
  if (work.commits.length === 0 || (await isSameAgain(project, saved))) {
    if (!dryRun) dropStop(project, branch);
    const commits = work.commits.map((made, at) => ({
      ...made,
      commit: replaces?.commits[at]?.commit ?? made.commit,
    }));
    return { ...result, commits };
  }
  if (oldTip && oldTip !== base) {
    const [before, after] = [
      replaces && { base: replaces.base, tip: oldTip },
      { base, tip: work.tip },
    ];
    const pairAll = replaces?.commits.length === 1 && work.commits.length === 1;
    const comparable = before && before.base !== before.tip;
    result.replaced = {
      tip: oldTip,
      version: replaces?.version,
      rangeDiff: comparable ? await rangeDiff(project.repo, before, after, { pairAll }) : undefined,
    };
  }
  const refs = [{ ref: HEADS + branch, from: oldTip, to: work.tip }];
  if (dryRun) {
    await checkWorkTrees(project, refs);
    return result;
  }
  // The stop ends along with the move, and an undo does not bring it back.
  const records = [
    recordChange(project, topics, branch, toRecord(saved)),
    { kind: stops.kind, key: branch },
  ];
  const [kept] = await perform(project, {
    description: `apply ${series} ${label} to ${branch}`,
    refs,
    records,
  });
  return { ...result, moved: true, replaced: result.replaced && { ...result.replaced, ref: kept } };
}

async function carryOn(
  project: Project,
  builder: Builder,
  saved: Saved,
  options: ApplyOptions,
): Promise<ApplyResult> {
  const { edit, onProgress, dryRun = false } = options;
  for (;;) {
    const conflict = await builder.run({ edit, onProgress }, dryRun);
    if (!conflict) return conclude(project, saved, dryRun);
    if (dryRun) throw conflictError(builder, saved, conflict.files);
    await meetConflict(project, builder, saved, conflict);
  }
}

/** Builds the topic branch for a version of a series. */
export async function applySelection(
  project: Project,
  selection: Selection,
  options: ApplyOptions,
): Promise<ApplyResult> {
  await settle(project);
  const blobs = new Blobs(project, selection.files);
  const plan = await planApply(project, blobs, selection, options);
  const work = await startWork(project, plan);
  return carryOn(project, new Builder(project, blobs, plan, work), { plan, work }, options);
}

export interface ResumeOptions extends ApplyCallbacks {
  /** Which apply is meant, where several are stopped. */
  branch?: string;
  /** Leave out the patch that conflicts. */
  skip?: boolean;
}

/** Goes on after a conflict, with what the user left in its work tree. */
export async function continueApply(
  project: Project,
  options: ResumeOptions = {},
): Promise<ApplyResult> {
  await settle(project);
  const stop = findStop<Saved>(project, options.branch, (command) => command === "apply");
  const { plan, work } = stop.work;
  const builder = new Builder(project, new Blobs(project, plan.files), plan, work);
  const tree = options.skip ? undefined : await readResolution(project, stop);
  if (tree) builder.resolve(tree);
  else if (options.skip && stop.conflict) builder.skip("skipped at a conflict");
  advanceStop(project, stop);
  return carryOn(project, builder, stop.work, options).catch(stillStopped(stop));
}
