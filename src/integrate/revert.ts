import { RerollError } from "../errors.ts";
import type { Oid } from "../ids.ts";
import type { Project } from "../project.ts";
import { forkPoint, type MergeOptions, revertStep, startOn } from "./graduate.ts";
import type { Node } from "./graph.ts";
import { type Rung, tipOf } from "./ladder.ts";
import { type MergeResult, newJob } from "./merge-job.ts";
import { runMerges } from "./merger.ts";
import { dropped } from "./notes.ts";
import { recordChange, settle } from "./operations.ts";
import { type Branch, mergedName, namesTopic, Survey } from "./survey.ts";

/** Whether a merge is of the work that a topic is built on, and not of the topic under an old name. */
async function liesUnder(project: Project, survey: Survey, topic: Branch, merge: Node) {
  const side = merge.parents[1] as Oid;
  if (namesTopic(merge, topic.name) || side === topic.tip || !survey.mergesPartOf(topic, merge))
    return false;
  if (survey.topics.some(({ name }) => namesTopic(merge, name))) return true;
  const fork = await forkPoint(project, topic.name);
  return Boolean(
    fork && (await project.repo.findCommit(fork)) && (await project.repo.isAncestor(side, fork)),
  );
}

/** Newest first. They include merges of the topic as it was before it was rewritten. */
async function mergesToRevert(
  project: Project,
  survey: Survey,
  topic: Branch,
  rung: Rung,
): Promise<Node[]> {
  const tip = tipOf(rung);
  const current: Node[] = [];
  for (const merge of survey.mergesOf(topic, tip))
    if (!(await liesUnder(project, survey, topic, merge))) current.push(merge);
  const isEarlier = (merge: Node) =>
    namesTopic(merge, topic.name) && !survey.onRung(survey.main, merge.parents[1] ?? merge.oid);
  const merges = survey
    .line(tip)
    .filter(
      (merge) => (current.includes(merge) || isEarlier(merge)) && !survey.revertOf(merge, tip),
    );
  const foreign = merges.find(
    (merge) => !namesTopic(merge, topic.name) && !survey.mergesPartOf(topic, merge),
  );
  if (foreign) {
    const message = `${topic.name} came into ${rung.name} with ${mergedName(foreign)}, which would go out too`;
    throw new RerollError(
      "refused",
      message,
      "Revert that topic, or single commits with `git revert`.",
    );
  }
  if (merges.length > 0) return merges;
  const message = `${rung.name} has no merge of ${topic.name} to revert`;
  throw new RerollError("refused", message, "`reroll topics` shows where it stands.");
}

/** Takes a topic out of a branch that is not rewound, by reverting its merges. The default is `next`. */
export async function revertTopic(
  project: Project,
  name: string,
  from?: string,
  options: MergeOptions = {},
): Promise<MergeResult> {
  await settle(project);
  const survey = await Survey.take(project);
  const topic = survey.topic(name);
  const rung = from
    ? survey.rung(from)
    : (survey.ladder.rungs.findLast(({ throwAway }) => !throwAway) ?? survey.main);
  const merges = await mergesToRevert(project, survey, topic, rung);
  const job = {
    ...newJob("revert", rung.name, `revert ${topic.name} out of ${rung.name}`),
    check: options.check,
  };
  startOn(job, survey, rung);
  job.todo = merges.map((merge) => revertStep(topic.name, rung.name, merge));
  job.records.push(recordChange(project, dropped, topic.name, topic.tip));
  const staysOnTop = (other: Branch) =>
    merges.some((merge) => survey.mergesPartOf(other, merge)) &&
    survey
      .mergesOf(other, tipOf(rung))
      .some((merge) => !merges.includes(merge) && !survey.revertOf(merge, tipOf(rung)));
  for (const other of survey.topics.filter(staysOnTop))
    job.result.warnings.push(
      `${other.name} is built on ${topic.name}, and stays in ${rung.name} without it`,
    );
  return runMerges(project, job, options.dryRun);
}
