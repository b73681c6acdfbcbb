import { RerollError } from "../errors.ts";
import { readCommit, writeCommit, writeScratchCommit } from "../git/commits.ts";
import { mergeCommits } from "../git/merge.ts";
import { HEADS } from "../git/refs.ts";
import { outputOf } from "../git/run.ts";
import { addWorkTree, NO_HOOKS, removeWorkTree } from "../git/worktree.ts";
import type { Oid } from "../ids.ts";
import type { Project } from "../project.ts";
import { announceRewind } from "./announce.ts";
import { lostCommits } from "./lost.ts";
import type { MergeJob, MergeResult, MergeStep } from "./merge-job.ts";
import { checkWorkTrees, perform, settle } from "./operations.ts";
import { Scratch } from "./scratch.ts";
import {
  advanceStop,
  conflictPath,
  dropStop,
  findStop,
  openConflict,
  type Replay,
  readResolution,
  refuseIfStopped,
  type Stop,
  stillStopped,
  stops,
} from "./stops.ts";

type Method = MergeResult["steps"][0]["method"];

class Merger {
  private readonly project: Project;
  private readonly job: MergeJob;
  private readonly dryRun: boolean;
  private readonly stop: Stop;
  private readonly scratch: Scratch;
  private readonly rerere: string[];

  constructor(project: Project, job: MergeJob, dryRun: boolean) {
    this.project = project;
    this.job = job;
    this.dryRun = dryRun;
    this.stop = { command: job.command, branch: job.branch, work: job };
    this.scratch = new Scratch(project);
    // A throw-away branch meets the same conflicts on every rebuild, so rerere is on unless it is set off.
    this.rerere =
      project.repo.config.flag("rerere.enabled") === false ? [] : ["-c", "rerere.enabled=true"];
  }

  private ends({ into, commit, name }: MergeStep): [Oid, Oid] {
    return [this.job.tips[into]?.to as Oid, (commit ?? this.job.tips[name]?.to) as Oid];
  }

  leaveOut(reason: string): void {
    const { name } = this.job.todo[0] as MergeStep;
    this.job.result.leftOut.push({ name, reason });
    this.job.todo = this.job.todo.filter((step) => step.name !== name);
  }

  private async accept(step: MergeStep, commit: Oid, method: Method): Promise<void> {
    const { job } = this;
    const checked =
      job.check && !this.dryRun ? await this.scratch.check(job.check, commit) : undefined;
    if (checked && checked.code !== 0) {
      if (job.keepGoing) return this.leaveOut("it fails the check");
      const output = outputOf(checked).split("\n").slice(-30).join("\n");
      const hint = `No ref has moved.${job.command === "rebuild" ? ` Leave it out with --without ${step.name}, or all such with --keep-going.` : ""}`;
      throw new RerollError(
        "refused",
        `the check fails on ${step.into} with ${step.name}${output && `:\n${output}`}`,
        hint,
        { topic: step.name },
      );
    }
    Object.assign(job.tips[step.into] ?? {}, { to: commit });
    job.result.steps.push({ kind: step.kind, name: step.name, into: step.into, commit, method });
    job.todo.shift();
  }

  async commitTree(tree: Oid, method: Method): Promise<void> {
    const step = this.job.todo[0] as MergeStep;
    const [ours, theirs] = this.ends(step);
    const commit = {
      tree,
      parents: step.kind === "merge" ? [ours, theirs] : [ours],
      message: step.message,
    };
    await this.accept(
      step,
      await (this.dryRun ? writeScratchCommit : writeCommit)(this.project.repo, commit),
      method,
    );
  }

  /** A revert is a merge whose ancestor is the commit, and whose other side is that commit's parent. */
  private async sides(step: MergeStep): Promise<{ ours: Oid; theirs: Oid; command: string[] }> {
    const { repo } = this.project;
    const [tip, other] = this.ends(step);
    if (step.kind === "merge")
      return {
        ours: tip,
        theirs: other,
        command: ["merge", "--no-ff", "--no-commit", "--no-verify-signatures", other],
      };
    const [parent] = (await readCommit(repo, other)).parents as [Oid];
    const on = async (commit: Oid) =>
      writeScratchCommit(repo, {
        tree: await repo.objects.treeOf(commit),
        parents: [other],
        message: `without ${step.name}\n`,
      });
    const theirs = await on(parent);
    return { ours: await on(tip), theirs, command: ["cherry-pick", "--no-commit", theirs] };
  }

  /** Shows rerere how an earlier merge was resolved, in case that was done without it. */
  private async learnFrom(model: Oid): Promise<void> {
    const { repo } = this.project;
    const [first, second] = (await readCommit(repo, model)).parents as [Oid, Oid];
    if (this.rerere.length === 0 || (await mergeCommits(repo, first, second)).clean) return;
    const cwd = conflictPath(this.project, this.job.branch);
    await addWorkTree(repo, cwd, first);
    for (const command of [
      ["merge", "--no-ff", "--no-commit", second],
      ["checkout", model, "--", "."],
      ["rerere"],
    ]) {
      await repo.attempt([...NO_HOOKS, ...this.rerere, ...command], { cwd });
    }
    removeWorkTree(repo, cwd);
  }

  private async meetConflict(step: MergeStep, replay: Replay): Promise<void> {
    const { project, job, stop } = this;
    const { files } = replay;
    if (step.model && !this.dryRun) await this.learnFrom(step.model);
    const open = this.dryRun ? files : await openConflict(project, stop, replay);
    const tree =
      open.length === 0 && files.length > 0
        ? await readResolution(project, stops.get(project.db, job.branch) as Stop)
        : undefined;
    if (tree || job.keepGoing) {
      if (!this.dryRun) dropStop(project, job.branch);
      return tree
        ? this.commitTree(tree, "remembered")
        : this.leaveOut(`it conflicts in ${files.join(", ")}`);
    }
    const workTree = this.dryRun ? undefined : conflictPath(project, job.branch);
    const what = {
      merge: `merging ${step.name} into`,
      revert: `reverting ${step.name} out of`,
      restore: `bringing ${step.name} back into`,
    }[step.kind];
    const hint = workTree
      ? `No ref has moved. Resolve it in this work tree:\n  ${workTree}\nThen run \`reroll ${job.command} --continue\`; or --skip ${step.name}, or --abort.`
      : "Run it without --dry-run to resolve that; an earlier resolution may still serve.";
    throw new RerollError(
      "conflict",
      `${what} ${step.into} conflicts in ${files.join(", ")}`,
      hint,
      { branch: step.into, topic: step.name, files, workTree },
    );
  }

  private async take(step: MergeStep): Promise<void> {
    const { repo } = this.project;
    const [tip, other] = this.ends(step);
    if (step.kind === "merge" && (await repo.isAncestor(other, tip)))
      return void this.job.todo.shift();
    if (step.fastForward && (await repo.isAncestor(tip, other)))
      return this.accept(step, other, "fast-forward");
    const model = step.model && (await readCommit(repo, step.model));
    if (model?.parents[1] === other) {
      if (model.parents[0] === tip) return this.accept(step, model.oid, "remembered");
      const [before, now] = await Promise.all(
        [model.parents[0] as Oid, tip].map((oid) => repo.objects.treeOf(oid)),
      );
      if (before === now) return this.commitTree(model.tree, "remembered");
    }
    const { ours, theirs, command } = await this.sides(step);
    const { tree, clean, conflicts } = await mergeCommits(repo, ours, theirs);
    return clean
      ? this.commitTree(tree, "clean")
      : this.meetConflict(step, {
          head: tip,
          merging: step.kind === "merge" ? other : undefined,
          settings: this.rerere,
          command,
          files: conflicts,
        });
  }

  async run(first?: () => Promise<void>): Promise<MergeResult> {
    const { project, job } = this;
    try {
      await first?.();
      for (let step = job.todo[0]; step; step = job.todo[0]) await this.take(step);
    } finally {
      this.scratch.close();
    }
    const refs = Object.entries(job.tips)
      .map(([name, tips]) => ({ ref: HEADS + name, ...tips }))
      .filter(({ from, to }) => from !== to);
    // Only now is it known which topics were left out on the way.
    if (job.rewinds)
      job.result.lost = await lostCommits(project.repo, job.rewinds.from, [
        job.tips[job.branch]?.to as Oid,
      ]);
    if (this.dryRun) await checkWorkTrees(project, refs);
    else if (refs.length + job.records.length === 0) dropStop(project, job.branch);
    else
      await perform(project, {
        description: job.result.description,
        refs,
        records: [...job.records, { kind: stops.kind, key: job.branch }],
      });
    const announced = job.rewinds && refs.length > 0 && !this.dryRun;
    return {
      ...job.result,
      refs,
      announcement: announced ? await announceRewind(project, job) : undefined,
    };
  }
}

/** Makes the merges with no branch checked out, then moves all the refs at once. */
export async function runMerges(
  project: Project,
  job: MergeJob,
  dryRun = false,
): Promise<MergeResult> {
  refuseIfStopped(project, job.branch);
  if (!dryRun && job.todo.length > 0) await project.repo.user();
  return new Merger(project, job, dryRun).run();
}

/** Goes on with a graduate, merge-up, rebuild, revert or drop that a conflict stopped. */
export async function continueMerges(
  project: Project,
  options: { branch?: string; skip?: boolean } = {},
): Promise<MergeResult> {
  await settle(project);
  const stop = findStop<MergeJob>(project, options.branch, (command) => command !== "apply");
  const tree = options.skip ? undefined : await readResolution(project, stop);
  const merger = new Merger(project, stop.work, false);
  return merger
    .run(async () => {
      if (tree) await merger.commitTree(tree, "resolved");
      else if (options.skip && stop.conflict) merger.leaveOut("skipped at a conflict");
      advanceStop(project, stop);
    })
    .catch(stillStopped(stop));
}
