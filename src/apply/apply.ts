import { RerollError } from "../common/errors.ts";
import type { Oid, SeriesId } from "../common/ids.ts";
import { plural } from "../common/util.ts";
import { rangeDiff } from "../git/apply.ts";
import { type Commit, haveSameContent, listCommits, writeScratchCommit } from "../git/commits.ts";
import { PATCH_MERGE } from "../git/merge.ts";
import { HEADS } from "../git/refs.ts";
import { withClaim } from "../operations/claims.ts";
import { checkWorkTrees, perform, recordChange, recover } from "../operations/journal.ts";
import { recall } from "../operations/rerere.ts";
import {
  advanceStop,
  conflictPath,
  dropStop,
  keepWork,
  keptNote,
  openConflict,
  type Stop,
  stillStopped,
  stops,
  takeResolution,
  withStop,
} from "../operations/stops.ts";
import { readIntegration } from "../project/integration.ts";
import type { Project } from "../project/project.ts";
import type { Selection } from "../project/select.ts";
import { rawMessage } from "../store/catalog.ts";
import { type TopicRecord, topics } from "../store/topics.ts";
import type { BaseMethod } from "./base/find-base.ts";
import {
  type AppliedCommit,
  Builder,
  SKIPPED_AT_CONFLICT,
  type SkippedPatch,
  startWork,
  type Work,
} from "./build.ts";
import { Blobs } from "./methods/blobs.ts";
import type { Conflict } from "./methods/three-way.ts";
import type { ApplyCallbacks, ApplyOptions } from "./options.ts";
import { type Plan, planApply } from "./plan.ts";
import { chooseBranch, refuseToDrop } from "./topic.ts";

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
        "`reroll apply --show-current-patch` prints the patch.",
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

/** Mail may come in while the apply is stopped, and must not change what the rest of it reads. */
function pinMails({ db }: Project, plan: Plan): void {
  const files = { ...plan.files };
  for (const { messageId } of plan.steps.flatMap(({ parts }) => parts))
    files[messageId] ??= { raw: rawMessage(db, messageId).toString("latin1") };
  plan.files = files;
}

/** Stops at a conflict, unless git's rerere knows it and is allowed to settle it. */
async function meetConflict(
  project: Project,
  builder: Builder,
  stop: Stop<Saved>,
  { files, pick }: Conflict,
  dryRun: boolean,
): Promise<void> {
  const { repo } = project;
  const { plan, work } = stop.work;
  const squashing = work.parts.length > 0;
  const head = squashing
    ? await writeScratchCommit(repo, {
        tree: work.tree,
        parents: [work.tip],
        message: "the patch to fix up\n",
      })
    : work.tip;
  const replay = { head, other: pick, isMerge: false, settings: PATCH_MERGE, files };
  const tree = repo.config.flag("rerere.autoUpdate") && (await recall(project, replay));
  if (tree)
    return builder.resolve(tree, [
      `a conflict in ${files.join(", ")} was resolved as it was last time`,
    ]);
  if (dryRun) throw conflictError(builder, stop.work, files);
  pinMails(project, plan);
  const open = await openConflict(project, stop, replay);
  const error = conflictError(builder, stop.work, files, conflictPath(project, plan.branch));
  if (open.length === 0)
    error.message += "; git's rerere has resolved it as last time, for you to check";
  throw error;
}

/** The branch's commits, if they equal the new ones but for the committer, and so need no replacing. */
async function sameAgain({ repo }: Project, { plan, work }: Saved): Promise<Commit[] | undefined> {
  const { oldTip, base } = plan;
  if (!oldTip || plan.replaces?.base !== base) return undefined;
  const old = await listCommits(repo, { base, tip: oldTip });
  const made = await listCommits(repo, { base, tip: work.tip });
  return old[0]?.parents[0] === base && haveSameContent(old, made) ? old : undefined;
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
    edited: commits.some(({ messageId }) => plan.files?.[messageId]?.edited) || undefined,
    forked:
      !plan.oldTip || plan.replaces?.forked
        ? plan.baseMethod === "given"
          ? "given"
          : "found"
        : undefined,
  };
}

async function conclude(project: Project, saved: Saved, dryRun: boolean): Promise<ApplyResult> {
  const { plan, work } = saved;
  const { series, version, label, branch, base, baseMethod, baseOn, oldTip, replaces, notes } =
    plan;
  const warnings = [...plan.warnings, ...work.warnings];
  const merged = work.commits.some(({ method }) => method === "three-way");
  if (merged && project.repo.config.flag("am.threeWay") === false)
    warnings.push("am.threeWay is ignored: reroll always falls back to a three-way merge");
  if (plan.settings.check && !dryRun && work.commits.length > 0)
    notes.push(`the check passed on ${plural(work.commits.length, "commit")}`);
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
  const same = work.commits.length === 0 ? [] : await sameAgain(project, saved);
  if (same) {
    if (!dryRun) dropStop(project, branch);
    const commits = work.commits.map((made, at) => ({
      ...made,
      commit: same[at]?.oid ?? made.commit,
    }));
    return { ...result, commits };
  }
  // Asked again here: while a conflict was being resolved, the topic may have been merged.
  if (oldTip && replaces && !plan.settings.force) {
    const held = { branch, tip: oldTip, record: replaces };
    await refuseToDrop(project, await readIntegration(project.repo), held, base);
  }
  if (oldTip && oldTip !== base) {
    const [before, after] = [
      replaces && { base: replaces.base, tip: oldTip },
      { base, tip: work.tip },
    ];
    const pairAll = replaces?.commits.length === 1 && work.commits.length === 1;
    const comparable =
      before && before.base !== before.tip && (await project.repo.stillHas(oldTip, before.base));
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
    made: work.commits.slice(0, 1).map(({ commit }) => commit),
  });
  return { ...result, moved: true, replaced: result.replaced && { ...result.replaced, ref: kept } };
}

async function carryOn(
  project: Project,
  builder: Builder,
  stop: Stop<Saved>,
  options: ApplyOptions,
): Promise<ApplyResult> {
  const { edit, onProgress, dryRun = false } = options;
  for (;;) {
    const conflict = await builder.run({ edit, onProgress }, dryRun);
    if (!conflict) return conclude(project, stop.work, dryRun);
    await meetConflict(project, builder, stop, conflict, dryRun);
  }
}

/** Builds the topic branch for a version of a series. */
export async function applySelection(
  project: Project,
  selection: Selection,
  options: ApplyOptions,
): Promise<ApplyResult> {
  await recover(project);
  const integration = await readIntegration(project.repo);
  const branch = chooseBranch(project, integration, selection, options.branch);
  return withClaim(project, options.dryRun ? [] : [branch], async () => {
    const blobs = new Blobs(project, selection.files);
    const plan = await planApply(project, blobs, { selection, integration, branch }, options);
    const work = await startWork(project, plan);
    const stop = { command: "apply", branch, work: { plan, work } };
    return carryOn(project, new Builder(project, blobs, plan, work), stop, options);
  });
}

export interface ResumeOptions extends ApplyCallbacks {
  /** Which apply is meant, where several are stopped. */
  branch?: string;
  /** Leave out the patch that conflicts. */
  skip?: boolean;
  /** Replace the branch, even if another has taken its commits meanwhile. */
  force?: boolean;
}

/** Goes on after a conflict, with what the user left in its work tree. */
export function continueApply(project: Project, options: ResumeOptions = {}): Promise<ApplyResult> {
  const isApply = (command: string) => command === "apply";
  return withStop(project, options.branch, isApply, async (stop: Stop<Saved>) => {
    const { plan, work } = stop.work;
    plan.settings.force ||= options.force;
    const builder = new Builder(project, new Blobs(project, plan.files), plan, work);
    const resolution = options.skip ? undefined : await takeResolution(project, stop);
    if (resolution) builder.resolve(resolution.tree, resolution.warnings);
    else if (options.skip && stop.conflict) {
      plan.notes.push(...keptNote(await keepWork(project, stop, false)));
      builder.skip(SKIPPED_AT_CONFLICT);
    }
    advanceStop(project, stop);
    return carryOn(project, builder, stop, options).catch(stillStopped(stop));
  });
}
