import { RerollError } from "../errors.ts";
import type { Project } from "../project.ts";
import { type MergeOptions, revertStep, startOn } from "./graduate.ts";
import type { Node } from "./graph.ts";
import { type Rung, tipOf } from "./ladder.ts";
import { type MergeResult, newJob } from "./merge-job.ts";
import { runMerges } from "./merger.ts";
import { dropped } from "./notes.ts";
import { recordChange, settle } from "./operations.ts";
import { type Branch, mergedName, namesTopic, Survey } from "./survey.ts";

/** Newest first. They include merges of the topic as it was before it was rewritten. */
function mergesToRevert(survey: Survey, topic: Branch, rung: Rung): Node[] {
  const tip = tipOf(rung);
  const current = survey.mergesOf(topic, tip);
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
  const merges = mergesToRevert(survey, topic, rung);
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
