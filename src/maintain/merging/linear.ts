// Bringing a topic in without a merge commit.

import { refusedError } from "../../common/errors.ts";
import type { Oid } from "../../common/ids.ts";
import { describeCommits, listCommits, short } from "../../git/commits.ts";
import { alreadyIn } from "../../git/history.ts";
import { recordChange } from "../../operations/journal.ts";
import { refuseIfShared } from "../../operations/ownership.ts";
import { refuseIfStopped } from "../../operations/stops.ts";
import type { Project } from "../../project/project.ts";
import { topics } from "../../store/topics.ts";
import type { MergeJob } from "./merge-job.ts";
import type { Branch, Survey } from "./survey.ts";

/** Has a job fast-forward its branch to the topic, or with `rebase` to a copy of the topic on top of it. */
export async function planLinear(
  survey: Survey,
  job: MergeJob,
  topic: Branch,
  { rebase, force }: { rebase: boolean; force?: boolean },
): Promise<void> {
  const { project, integration } = survey;
  const { repo } = project;
  const { name } = topic;
  const [into, onto] = [job.branch, job.tips[job.branch]?.to as Oid];
  if (job.todo.some(({ kind }) => kind === "restore"))
    throw refusedError(
      `${name} was reverted out of ${into}, so it cannot be fast-forwarded`,
      "Rebase it with `git rebase --force-rebase`.",
    );
  const commits = await listCommits(repo, { base: onto, tip: topic.tip });
  const merges = commits.filter(({ parents }) => parents.length !== 1).map(({ oid }) => oid);
  if (rebase && merges.length > 0)
    throw refusedError(
      `${name} has merges, and reroll.linear is set:\n${await describeCommits(repo, merges)}`,
      `Rebase it onto ${into} with git.`,
    );
  const stages =
    job.check && merges.length === 0 && commits.length > 0
      ? commits.map(({ oid }) => oid)
      : [topic.tip];
  job.todo = job.todo.flatMap((step) =>
    stages.map((commit) => ({ ...step, commit, fastForward: true })),
  );
  if (commits.length === 0 || (await repo.isAncestor(onto, topic.tip))) return;
  if (!rebase)
    throw refusedError(
      `${name} is behind ${into}, so that cannot be fast-forwarded`,
      "Rebase it first, or set reroll.linear and leave out --ff-only to have that done.",
    );
  refuseIfStopped(project, name);
  const instead = "A linear history needs it rebased.";
  if (!force)
    await refuseIfShared(project, integration, {
      branch: name,
      commits: [commits[0]?.oid as Oid],
      instead,
    });
  // As in git rebase: what the branch has had, and perhaps reverted, does not come again.
  const had = await alreadyIn(repo, onto, { base: commits[0]?.parents[0] as Oid, tip: topic.tip });
  for (const { oid, title } of commits.filter((commit) => had.includes(commit.oid)))
    job.result.notes.push(`${short(oid)} "${title}" is left out: ${into} has had that change`);
  job.todo = commits
    .filter(({ oid }) => !had.includes(oid))
    .map(({ oid, message }) => ({
      kind: "rebase",
      name,
      into,
      commit: oid,
      message,
    }));
  job.rebases = { topic: name, from: topic.tip, onto, made: {} };
}

/** Once all its commits are copied, the topic and its record move to the copies. */
export function followRebase(project: Project, job: MergeJob): void {
  const { rebases, tips, result } = job;
  if (!rebases || result.leftOut.length > 0) return;
  const { topic, from, onto, made } = rebases;
  const tip = tips[job.branch]?.to as Oid;
  tips[topic] = { from, to: tip };
  const record = topics.get(project.db, topic);
  const commits = record?.commits.flatMap((one) =>
    made[one.commit] ? { ...one, commit: made[one.commit] as Oid } : [],
  );
  const handmade = record?.handmade || result.steps.some(({ method }) => method !== "clean");
  if (!record || !commits || job.records.some(({ kind }) => kind === topics.kind)) return;
  job.records.push(
    recordChange(project, topics, topic, {
      ...record,
      base: onto,
      tip: commits.at(-1)?.commit ?? onto,
      commits,
      handmade,
    }),
  );
}
