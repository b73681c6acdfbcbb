import { refusedError, usageError } from "../common/errors.ts";
import { plural } from "../common/util.ts";
import { short } from "../git/commits.ts";
import { HEADS } from "../git/refs.ts";
import { recordChange, recover } from "../operations/journal.ts";
import { readIntegration, tipOf } from "../project/integration.ts";
import type { Project } from "../project/project.ts";
import { planLinear } from "./merging/linear.ts";
import { type MergeResult, newJob } from "./merging/merge-job.ts";
import { runMerges } from "./merging/merger.ts";
import type { MergeOptions } from "./merging/steps.ts";
import {
  lessStableCommits,
  type MergeMessageOptions,
  mergeSteps,
  revertedUnder,
  startOn,
} from "./merging/steps.ts";
import { type Branch, OLD_MAINT, Survey } from "./merging/survey.ts";
import { dropped } from "./notes.ts";

async function onlyBranch({ repo }: Project): Promise<string> {
  const names = (await readIntegration(repo)).branches.map(({ name }) => name);
  if (names.length < 2) return names[0] ?? "";
  throw usageError("name the branch to merge it into", `They are ${names.join(", ")}.`);
}

export interface GraduateOptions extends MergeOptions, MergeMessageOptions {
  /** Move the branch up to the topic, and refuse if it has commits that the topic lacks. */
  ffOnly?: boolean;
}

/** Merges a topic into an integration branch, with a merge commit unless `reroll.linear` is set. With only one, `branch` may be left out. */
export async function graduate(
  project: Project,
  name: string,
  branch?: string,
  options: GraduateOptions = {},
): Promise<MergeResult> {
  await recover(project);
  const into = branch ?? (await onlyBranch(project));
  const old = OLD_MAINT.test(into) ? await project.repo.findCommit(HEADS + into) : undefined;
  const survey = await Survey.take(project, { floor: old });
  const { branches, refs } = survey.integration;
  const topic = survey.topic(name);
  const target = old
    ? { name: into, local: refs.get(HEADS + into), throwAway: false }
    : survey.branch(into);
  if (!survey.isRelated(topic)) {
    const message = `${topic.name} has no history in common with ${into}`;
    throw refusedError(message, `Rebase it onto ${survey.main.name} first.`);
  }
  const lessStable = branches.slice(branches.indexOf(target) + 1);
  const drag =
    !options.force && (await lessStableCommits(survey, topic, tipOf(target), lessStable));
  if (drag) {
    const commits = drag.commits
      .slice(0, 5)
      .map(({ oid, title }) => `\n  ${short(oid)} ${title}`)
      .join("");
    const message = `${topic.name} is built on ${drag.name}, and would bring ${plural(drag.commits.length, "commit")} of it into ${into}:${commits}`;
    const hint = `Rebase the topic onto ${into}, or apply its series again with --for ${into}.`;
    throw refusedError(message, hint);
  }
  const reverted = revertedUnder(survey, topic, tipOf(target));
  const lacks = `${topic.name} ${reverted} out of ${into} and ${options.force ? "stays" : "would stay"} out`;
  if (reverted && !options.force) {
    const hint = `Graduate the reverted topic again first, or rebase ${topic.name} with \`git rebase --force-rebase\`. --force merges it without those commits.`;
    throw refusedError(lacks, hint);
  }
  const job = newJob("graduate", into, `graduate ${topic.name} to ${into}`, options);
  startOn(job, survey, target);
  if (reverted) job.result.warnings.push(lacks);
  job.todo = await mergeSteps(survey, topic, into, tipOf(target), options);
  // The branches that only try topics out are rebuilt from their merges.
  const isStable = branches.indexOf(target) <= branches.indexOf(survey.main);
  const rebase = !options.ffOnly && isStable && Boolean(project.repo.config.flag("reroll.linear"));
  if (rebase || options.ffOnly) {
    await planLinear(survey, job, topic, { rebase, force: options.force });
    if (options.signoff || options.link)
      job.result.warnings.push(
        "there is no merge commit for --signoff or --link; `reroll apply` adds them to each patch",
      );
  }
  if (dropped.get(project.db, topic.name))
    job.records.push(recordChange(project, dropped, topic.name, undefined));
  const isIncoming = ({ tip }: Branch) =>
    tip !== topic.tip && survey.has(topic.tip, tip) && !survey.has(tipOf(target), tip);
  for (const other of survey.topics.filter(isIncoming))
    job.result.warnings.push(`${topic.name} is built on ${other.name}, which is merged too`);
  return runMerges(project, job, options.dryRun);
}
