import { messageOf, RerollError, refusedError } from "../../common/errors.ts";
import type { Oid } from "../../common/ids.ts";
import { plural, unique, uniqueBy } from "../../common/util.ts";
import {
  copyNotes,
  readCommit,
  short,
  writeCommit,
  writeScratchCommit,
} from "../../git/commits.ts";
import { type MergeSettings, mergeCommits, withRerere } from "../../git/merge.ts";
import { outputOf } from "../../git/process/run.ts";
import { HEADS, type RefChange } from "../../git/refs.ts";
import { withClaim } from "../../operations/claims.ts";
import type { ConflictToShow } from "../../operations/conflict-tree.ts";
import { checkWorkTrees, perform } from "../../operations/journal.ts";
import { recall } from "../../operations/rerere.ts";
import { Scratch } from "../../operations/scratch.ts";
import {
  advanceStop,
  conflictPath,
  dropStop,
  keepWork,
  keptNote,
  openConflict,
  refuseIfStopped,
  type Stop,
  stillStopped,
  stops,
  takeResolution,
  withStop,
} from "../../operations/stops.ts";
import { draftAnnouncement, projectName, saveAnnouncement } from "../../project/announcement.ts";
import type { Project } from "../../project/project.ts";
import { renderMail } from "../../project/templates.ts";
import { MergeHooks } from "./hooks.ts";
import { followRebase } from "./linear.ts";
import { lostCommits } from "./lost-commits.ts";
import { builtOnLeftOut, type MergeJob, type MergeResult, type MergeStep } from "./merge-job.ts";

function rewindValues(project: Project, { branch, rewinds, result }: MergeJob) {
  const { steps, lost = [] } = result;
  const topics = unique(steps.map(({ name }) => name));
  const lists = { topics, hasTopics: topics.length > 0, lost, hasLost: lost.length > 0 };
  return { project: projectName(project), branch, onto: rewinds?.onto, ...lists };
}

type Method = MergeResult["steps"][0]["method"];

class Merger {
  private readonly job: MergeJob;
  private readonly scratch: Scratch;
  private readonly hooks: MergeHooks;
  private readonly rerere: MergeSettings | undefined;

  constructor(
    private readonly project: Project,
    private readonly stop: Stop<MergeJob>,
    private readonly dryRun: boolean,
  ) {
    this.job = stop.work;
    this.scratch = new Scratch(project);
    this.hooks = new MergeHooks(project.repo, this.scratch, this.job.verify, this.job.result.notes);
    this.rerere = withRerere(project.repo);
  }

  private ends({ into, commit, name }: MergeStep): [Oid, Oid] {
    return [this.job.tips[into]?.to as Oid, (commit ?? this.job.tips[name]?.to) as Oid];
  }

  /** The commits already made for the topic whose turn it is: a restore, or the revert of a later merge. */
  get begun(): MergeResult["steps"] {
    const { name, into } = this.job.todo[0] as MergeStep;
    return this.job.result.steps.filter((made) => made.name === name && made.into === into);
  }

  /** Leaves out all of the topic whose turn it is, and the topics that would bring it in after all. */
  async leaveOut(reason: string): Promise<void> {
    const { job, begun } = this;
    const { repo } = this.project;
    const { name, into } = job.todo[0] as MergeStep;
    const tips = job.tips[into] as MergeJob["tips"][string];
    if (begun[0]) tips.to = (await readCommit(repo, begun[0].commit)).parents[0] as Oid;
    job.result.steps = job.result.steps.filter((made) => !begun.includes(made));
    const merges = job.todo.filter(({ kind, commit }) => kind === "merge" && commit);
    const merge = merges.find((step) => step.name === name);
    const own = merge?.own ?? merge?.commit;
    const out = [{ name, reason }];
    const isMissing = own !== undefined && !(await repo.isAncestor(own, tips.to));
    for (const other of merges) {
      if (isMissing && other.name !== name && (await repo.isAncestor(own, other.commit as Oid)))
        out.push({ name: other.name, reason: builtOnLeftOut(name) });
    }
    const stays = (topic: string) => !out.some((one) => one.name === topic);
    job.result.leftOut.push(...out);
    job.todo = job.todo.filter((step) => stays(step.name));
    job.records = job.records.filter(({ key }) => stays(key));
  }

  private async accept(step: MergeStep, commit: Oid, method: Method): Promise<void> {
    const { job } = this;
    const checked =
      job.check && !this.dryRun ? await this.scratch.check(job.check, commit) : undefined;
    if (checked && checked.code !== 0) {
      if (job.keepGoing) return this.leaveOut("it fails the check");
      const output = outputOf(checked).split("\n").slice(-30).join("\n");
      const hint = `No ref has moved.${job.command === "rebuild" ? ` Leave it out with --without ${step.name}, or add --keep-going.` : ""}`;
      throw refusedError(
        `the check fails on ${step.into} with ${step.name}${output && `:\n${output}`}`,
        hint,
        { topic: step.name },
      );
    }
    Object.assign(job.tips[step.into] ?? {}, { to: commit });
    if (job.rebases) job.rebases.made[step.commit as Oid] = commit;
    job.result.steps.push({ kind: step.kind, name: step.name, into: step.into, commit, method });
    job.todo.shift();
  }

  async commitTree(tree: Oid, method: Method, hadConflict = false): Promise<void> {
    const step = this.job.todo[0] as MergeStep;
    const [ours, theirs] = this.ends(step);
    const parents = step.kind === "merge" ? [ours, theirs] : [ours];
    const original =
      step.kind === "rebase" ? await readCommit(this.project.repo, theirs) : undefined;
    if (original && tree === (await this.project.repo.objects.treeOf(ours))) {
      this.job.result.notes.push(
        `${short(theirs)} "${original.title}" is left out: it changes nothing on ${step.into}`,
      );
      return void this.job.todo.shift();
    }
    const planned = {
      tree,
      parents,
      message: step.message,
      author: original?.author,
      date: original?.date,
    };
    const hooked =
      step.kind === "merge" && !this.dryRun
        ? await this.hooks.before(planned, step.into, hadConflict)
        : planned;
    if ("event" in hooked) {
      const { event, output } = hooked;
      if (this.job.keepGoing) return this.leaveOut(`the ${event} hook refuses it`);
      throw refusedError(
        `the ${event} hook refused the merge of ${step.name} into ${step.into}${output && `:\n${output}`}`,
        `No ref has moved.${event.startsWith("prepare") ? "" : " --no-verify skips the hook."}`,
        { topic: step.name },
      );
    }
    const write = this.dryRun ? writeScratchCommit : writeCommit;
    await this.accept(step, await write(this.project.repo, hooked), method);
  }

  /** A revert is a merge whose ancestor is the commit, and whose other side is that commit's parent. */
  private async sides(step: MergeStep): Promise<[ours: Oid, theirs: Oid]> {
    const { repo } = this.project;
    const [tip, other] = this.ends(step);
    if (step.kind === "merge") return [tip, other];
    let [parent] = (await readCommit(repo, other)).parents as [Oid];
    if (step.kind === "rebase") {
      const tree = await repo.objects.treeOf(tip);
      return [
        await writeScratchCommit(repo, { tree, parents: [parent], message: `${step.into}\n` }),
        other,
      ];
    }
    // The branch as it would have been, had those commits been merged by themselves first.
    for (const kept of step.keeps ?? []) {
      const { tree, clean } = await mergeCommits(repo, parent, kept);
      if (!clean) {
        const message = `${step.name} came into ${step.into} with other commits (up to ${short(kept)}), which conflict if it is reverted`;
        throw refusedError(message, "Revert its commits one by one with `git revert`.");
      }
      parent = await writeScratchCommit(repo, { tree, parents: [parent, kept], message: "kept\n" });
    }
    const on = async (commit: Oid) =>
      writeScratchCommit(repo, {
        tree: await repo.objects.treeOf(commit),
        parents: [other],
        message: `without ${step.name}\n`,
      });
    return [await on(tip), await on(parent)];
  }

  private async meetConflict(step: MergeStep, replay: ConflictToShow): Promise<void> {
    const { project, job, stop } = this;
    const { files } = replay;
    const tree = this.rerere && (await recall(project, replay, step.model));
    if (tree) return this.commitTree(tree, "remembered", true);
    if (job.keepGoing) return this.leaveOut(`it conflicts in ${files.join(", ")}`);
    if (!this.dryRun) await openConflict(project, stop, replay);
    const workTree = this.dryRun ? undefined : conflictPath(project, job.branch);
    const what = {
      merge: `merging ${step.name} into`,
      revert: `reverting ${step.name} out of`,
      restore: `bringing ${step.name} back into`,
      rebase: `rebasing "${step.message.split("\n", 1)[0]}" of ${step.name} onto`,
    }[step.kind];
    const hint = workTree
      ? `No ref has moved. Resolve it in this work tree:\n  ${workTree}\nThen run \`reroll ${job.command} --continue\`; or --skip to leave ${step.name} as it was, or --abort.`
      : "Run it without --dry-run to resolve that.";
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
    const [ours, theirs] = await this.sides(step);
    const { tree, clean, conflicts } = await mergeCommits(repo, ours, theirs);
    return clean
      ? this.commitTree(tree, "clean")
      : this.meetConflict(step, {
          head: tip,
          other: theirs,
          isMerge: step.kind === "merge",
          settings: this.rerere ?? [],
          files: conflicts,
        });
  }

  async run(first?: () => Promise<void>): Promise<MergeResult> {
    const { job } = this;
    try {
      await first?.();
      for (let step = job.todo[0]; step; step = job.todo[0]) await this.take(step);
      const result = await this.moveRefs();
      const gotMerge = ({ ref }: RefChange) =>
        result.steps.some(({ kind, into }) => kind === "merge" && HEADS + into === ref);
      if (!this.dryRun)
        await this.hooks.after(result.refs.filter(gotMerge)).catch((error) => {
          result.warnings.push(`the post-merge hook did not run: ${messageOf(error)}`);
        });
      return result;
    } finally {
      this.scratch.close();
    }
  }

  private async moveRefs(): Promise<MergeResult> {
    const { project, job } = this;
    followRebase(project, job);
    if (job.check && !this.dryRun && job.result.steps.length > 0)
      job.result.notes.push(`the check passed on ${plural(job.result.steps.length, "commit")}`);
    const refs = Object.entries(job.tips)
      .map(([name, tips]) => ({ ref: HEADS + name, ...tips }))
      .filter(({ from, to }) => from !== to);
    const { result, rewinds, branch } = job;
    // Only now is it known which topics were left out on the way.
    if (rewinds)
      result.lost = await lostCommits(project.repo, rewinds.from, [job.tips[branch]?.to as Oid]);
    const draft =
      rewinds &&
      refs.length > 0 &&
      (await draftAnnouncement(
        project,
        renderMail(project.repo, "rewind", rewindValues(project, job)),
      ));
    if (this.dryRun) await checkWorkTrees(project, refs);
    else if (refs.length + job.records.length === 0) dropStop(project, branch);
    else
      await perform(project, {
        description: result.description,
        refs,
        records: [...job.records, { kind: stops.kind, key: branch }],
        made: await this.firstMade(),
      });
    if (job.rebases && job.tips[job.rebases.topic] && !this.dryRun)
      await copyNotes(
        project.repo,
        new Map(Object.entries(job.rebases.made) as [Oid, Oid][]),
      ).catch((error) => {
        result.warnings.push(`the notes stay on the old commits: ${messageOf(error)}`);
      });
    const announced = draft && !this.dryRun;
    const announcement = announced ? saveAnnouncement(project, draft, result.warnings) : undefined;
    return { ...result, refs, announcement };
  }

  /** A rebuild may use an old merge again, and that is nothing new. */
  private async firstMade(): Promise<Oid[]> {
    const { tips, result } = this.job;
    const made: MergeResult["steps"] = [];
    for (const step of result.steps.filter(({ method }) => method !== "fast-forward")) {
      const from = tips[step.into]?.from;
      const reused =
        step.method === "remembered" &&
        from &&
        (await this.project.repo.isAncestor(step.commit, from));
      if (!reused) made.push(step);
    }
    return uniqueBy(made, ({ into }) => into).map(({ commit }) => commit);
  }
}

/** Makes the merges with no branch checked out, then moves all the refs at once. */
export function runMerges(project: Project, job: MergeJob, dryRun = false): Promise<MergeResult> {
  const { command, branch } = job;
  return withClaim(project, dryRun ? [] : [branch], async () => {
    refuseIfStopped(project, branch);
    if (!dryRun && job.todo.length > 0) await project.repo.user();
    return new Merger(project, { command, branch, work: job }, dryRun).run();
  });
}

/** Goes on with a graduate, merge-up, rebuild, revert or drop that a conflict stopped. */
export function continueMerges(
  project: Project,
  options: { branch?: string; skip?: boolean; verify?: boolean } = {},
): Promise<MergeResult> {
  const isMerging = (command: string) => command !== "apply";
  return withStop(project, options.branch, isMerging, async (stop: Stop<MergeJob>) => {
    const { result, todo } = stop.work;
    stop.work.verify = options.verify ?? stop.work.verify;
    const resolution = options.skip ? undefined : await takeResolution(project, stop);
    const merger = new Merger(project, stop, false);
    const goOn = async () => {
      if (resolution) {
        result.warnings.push(...resolution.warnings.map((text) => `${todo[0]?.name}: ${text}`));
        await merger.commitTree(resolution.tree, "resolved", true);
      } else if (options.skip && stop.conflict) {
        const losesResolution = merger.begun.some(({ method }) => method === "resolved");
        result.notes.push(...keptNote(await keepWork(project, stop, losesResolution)));
        await merger.leaveOut("skipped at a conflict");
      }
      advanceStop(project, stop);
    };
    return merger.run(goOn).catch(stillStopped(stop));
  });
}
