import type { Oid } from "../common/ids.ts";
import { recover } from "../operations/journal.ts";
import { type IntegrationBranch, tipOf } from "../project/integration.ts";
import type { Project } from "../project/project.ts";
import { type MergeResult, newJob } from "./merging/merge-job.ts";
import { runMerges } from "./merging/merger.ts";
import type { MergeOptions } from "./merging/steps.ts";
import { startOn } from "./merging/steps.ts";
import { Survey } from "./merging/survey.ts";

/** The topics of which a branch above the main one has less, after a merge-up, than it seems to. */
function revertWarnings(survey: Survey, target: IntegrationBranch): string[] {
  const [main, tip] = [tipOf(survey.main), tipOf(target)];
  return survey.topics.flatMap((topic) => {
    const { name } = topic;
    const reverted = (branchTip: Oid) => survey.revertedParts(topic, branchTip).own;
    if (reverted(main).some((merge) => !survey.revertOf(merge, tip))) {
      const hasMore = survey.openCommits(topic).some(({ oid }) => survey.has(tip, oid));
      return hasMore
        ? `${name} was reverted out of ${survey.main.name}, so ${target.name} keeps only its later commits`
        : [];
    }
    const isHidden =
      survey.isOn(survey.main, topic.tip) &&
      reverted(main).length === 0 &&
      reverted(tip).length > 0;
    return isHidden
      ? `${name} was reverted out of ${target.name}, and stays out of it until ${target.name} is rebuilt`
      : [];
  });
}

/** Merges each integration branch into the next less stable one, oldest first. */
export async function mergeUp(project: Project, options: MergeOptions = {}): Promise<MergeResult> {
  await recover(project);
  const survey = await Survey.take(project);
  const { branches } = survey.integration;
  const job = newJob(
    "merge-up",
    survey.main.name,
    `merge up ${branches.map(({ name }) => name).join(", ")}`,
    options,
  );
  for (const [at, target] of branches.entries()) {
    const lower = branches[at - 1]?.name;
    startOn(job, survey, target);
    const message = `Merge branch '${lower}'${target === survey.main ? "" : ` into ${target.name}`}\n`;
    if (lower)
      job.todo.push({ kind: "merge", name: lower, into: target.name, message, fastForward: true });
    if (branches.indexOf(survey.main) < at)
      job.result.warnings.push(...revertWarnings(survey, target));
  }
  const result = await runMerges(project, job, options.dryRun);
  const mergesIntoMain = result.steps.some(
    ({ into, method }) => into === survey.main.name && method !== "fast-forward",
  );
  if (mergesIntoMain && project.repo.config.flag("reroll.linear"))
    result.warnings.push(
      `this is a merge commit on ${survey.main.name}, although reroll.linear is set`,
    );
  return result;
}
