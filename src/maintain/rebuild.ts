import { refusedError } from "../common/errors.ts";
import type { Oid } from "../common/ids.ts";
import { compareText } from "../common/util.ts";
import { recordChange, recover } from "../operations/journal.ts";
import { type IntegrationBranch, tipOf } from "../project/integration.ts";
import type { Project } from "../project/project.ts";
import { type LostCommit, lostCommits, refuseToLoseWork } from "./merging/lost-commits.ts";
import { builtOnLeftOut, type MergeJob, type MergeResult, newJob } from "./merging/merge-job.ts";
import { runMerges } from "./merging/merger.ts";
import {
  firstOwn,
  lessStableCommits,
  type MergeOptions,
  mergeSteps,
  revertedUnder,
} from "./merging/steps.ts";
import { type Branch, mergedName, namesTopic, Survey } from "./merging/survey.ts";
import { dropped } from "./notes.ts";

export interface RebuildPlan {
  branch: string;
  onto: string;
  topics: string[];
  /** Commits that the branch has now, and will not have afterwards. */
  lost: LostCommit[];
}

export interface RebuildOptions extends MergeOptions {
  without?: string[];
  /** Leave out a topic that conflicts or fails the check, in place of stopping. */
  keepGoing?: boolean;
  /** Called before a branch that others build on is rewound. It throws to cancel. */
  confirm?(plan: RebuildPlan): Promise<void>;
}

function branchToRebuild(survey: Survey, name: string) {
  const { branches } = survey.integration;
  const isNew = /^(seen|pu)$/.test(name) && !branches.some(({ throwAway }) => throwAway);
  const target = isNew ? { name, throwAway: true } : survey.branch(name);
  const position = isNew ? branches.length : branches.indexOf(target);
  if (position > branches.indexOf(survey.main))
    return { target, onto: branches[position - 1] as IntegrationBranch };
  throw refusedError(
    `${name} is never rewound`,
    "Only branches above the main one, such as next and seen, are rebuilt.",
  );
}

/** Each topic as far as the branch has it now; a later commit on the topic has not graduated yet. */
function asMerged(survey: Survey, old: Oid): Branch[] {
  return survey.topics.flatMap((topic) => {
    const newest = survey.graph.spine(topic.tip).find(({ oid }) => survey.has(old, oid));
    const isOwn = newest?.oid === topic.tip || survey.mergesOf(topic, old).length > 0;
    return newest && isOwn && !survey.isReverted(topic, old)
      ? { name: topic.name, tip: newest.oid }
      : [];
  });
}

/** Why a topic cannot go into the rebuilt branch: it would bring back, or lack, what is under it. */
async function obstacle(
  survey: Survey,
  topic: Branch,
  target: IntegrationBranch,
  onto: IntegrationBranch,
) {
  const exists = Boolean(target.local ?? target.upstream);
  const drag = exists ? await lessStableCommits(survey, topic, tipOf(onto), [target]) : undefined;
  if (drag?.commits.some(({ parents }) => parents.length > 1))
    return `it is built on the old ${target.name}`;
  // A throw-away branch tries a reverted topic again once it has changed. Any other waits for `graduate`.
  const remembering = target.throwAway ? [onto] : [target, onto];
  for (const branch of remembering) {
    const reverted = revertedUnder(survey, topic, tipOf(branch));
    if (reverted) return `it ${reverted}`;
    if (!target.throwAway && survey.revertedParts(topic, tipOf(branch)).own.length > 0)
      return `some of it was reverted out of ${branch.name}`;
  }
  return undefined;
}

async function planMerges(
  survey: Survey,
  job: MergeJob,
  target: IntegrationBranch,
  onto: IntegrationBranch,
  { wanted, unwanted }: { wanted: Branch[]; unwanted: Branch[] },
): Promise<Branch[]> {
  const old = (target.local ?? target.upstream)?.oid;
  const line = old ? survey.graph.spine(old).reverse() : [];
  const spine = line.filter(({ oid }) => !survey.has(tipOf(onto), oid));
  const merges = ({ name, tip }: Branch) =>
    spine.filter(
      (merge) =>
        merge.parents.length === 2 && (merge.parents[1] === tip || namesTopic(merge, name)),
    );
  // Topics keep their places, so that conflicts fall as they did last time. New ones follow by name.
  const place = (topic: Branch) =>
    merges(topic)[0] ? spine.indexOf(merges(topic)[0] as (typeof spine)[0]) : spine.length;
  const isOpen = (topic: Branch) => !survey.isOn(survey.main, topic.tip) && survey.isRelated(topic);
  const firsts = await Promise.all(
    unwanted.map(async (topic) => ({
      ...topic,
      own: await firstOwn(survey, topic, tipOf(onto)),
    })),
  );
  const excluded = firsts.filter(({ own }) => !survey.has(tipOf(onto), own));
  const taken: Branch[] = [];
  job.tips[target.name] = { from: target.local?.oid, to: tipOf(onto) };
  const byPlace = (a: Branch, b: Branch) => place(a) - place(b) || compareText(a.name, b.name);
  for (const topic of wanted.filter(isOpen).sort(byPlace)) {
    const under = excluded.find(({ own }) => survey.has(topic.tip, own));
    const reason =
      (await obstacle(survey, topic, target, onto)) ?? (under && builtOnLeftOut(under.name));
    if (reason) {
      job.result.leftOut.push({ name: topic.name, reason });
      continue;
    }
    const model = merges(topic).at(-1)?.oid;
    for (const step of await mergeSteps(survey, topic, target.name, tipOf(onto)))
      job.todo.push(step.kind === "merge" ? { ...step, model } : step);
    taken.push(topic);
  }
  return taken;
}

/** Resets `seen` or `next` to the branch below it, and merges its topics again. */
export async function rebuild(
  project: Project,
  name: string,
  options: RebuildOptions = {},
): Promise<MergeResult> {
  await recover(project);
  const survey = await Survey.take(project);
  const { target, onto } = branchToRebuild(survey, name);
  const old = (target.local ?? target.upstream)?.oid;
  const without = new Set(options.without?.map((topic) => survey.topic(topic).name));
  const open = survey.topics.filter(
    (topic) =>
      dropped.get(project.db, topic.name) !== topic.tip &&
      !(survey.has(tipOf(onto), topic.tip) && survey.isReverted(topic, tipOf(onto))),
  );
  const candidates = target.throwAway ? open : asMerged(survey, old as Oid);
  const wanted = candidates.filter((topic) => !without.has(topic.name));
  const unwanted = [
    ...candidates.filter((topic) => without.has(topic.name)),
    ...(target.throwAway ? survey.topics.filter((topic) => !open.includes(topic)) : []),
  ];
  const job = newJob("rebuild", name, `rebuild ${name} on ${onto.name}`, options);
  const taken = await planMerges(survey, job, target, onto, { wanted, unwanted });
  const kept = [tipOf(onto), ...taken.map(({ tip }) => tip)];
  if (!options.force) await refuseToLoseWork(survey, target, kept);
  for (const topic of survey.topics) {
    if (target.throwAway) break;
    const isIn = (tip: Oid) => survey.has(tip, topic.tip) && !survey.isReverted(topic, tip);
    if (survey.has(tipOf(onto), topic.tip) && !isIn(tipOf(onto)) && isIn(tipOf(target)))
      job.result.leftOut.push({ name: topic.name, reason: `it was reverted out of ${onto.name}` });
  }
  for (const topic of survey.topics.filter(({ name }) => without.has(name))) {
    if (survey.has(tipOf(onto), topic.tip) && !survey.isReverted(topic, tipOf(onto)))
      job.result.warnings.push(`${topic.name} is in ${onto.name}, so ${name} still has it`);
  }
  if (target.throwAway) return runMerges(project, job, options.dryRun);

  if (!options.dryRun && options.confirm) {
    const lost = await lostCommits(project.repo, tipOf(target), kept);
    const topics = taken.map((topic) => topic.name);
    await options.confirm({ branch: name, onto: onto.name, topics, lost });
  }
  job.rewinds = { from: tipOf(target), onto: onto.name };
  return runMerges(project, job, options.dryRun);
}

/** Rebuilds the throw-away branch as it is, but for one topic, which stays out until it changes. */
export async function dropTopic(
  project: Project,
  name: string,
  options: MergeOptions = {},
): Promise<MergeResult> {
  await recover(project);
  const survey = await Survey.take(project);
  const topic = survey.topic(name);
  const seen = survey.integration.branches.find(({ throwAway }) => throwAway);
  if (!seen)
    throw refusedError(
      "there is no throw-away branch, such as seen",
      "`reroll revert` takes a topic out of the others.",
    );
  const { target, onto } = branchToRebuild(survey, seen.name);
  if (survey.has(tipOf(onto), topic.tip) && !survey.isReverted(topic, tipOf(onto))) {
    throw refusedError(
      `${topic.name} is in ${onto.name}, which ${target.name} is built on`,
      `Take it out with \`reroll revert ${topic.name}\` first.`,
    );
  }
  const spine = survey.graph
    .spine(tipOf(target))
    .filter(({ oid, parents }) => parents[1] && !survey.has(tipOf(onto), oid));
  const merged = spine.map((merge) => ({ name: mergedName(merge), tip: merge.parents[1] as Oid }));
  const others = merged.filter(
    (other) =>
      other.name !== topic.name && other.tip !== topic.tip && !survey.has(tipOf(onto), other.tip),
  );
  const job = newJob("drop", target.name, `drop ${topic.name} from ${target.name}`, options);
  const unwanted = [topic, ...merged.filter((one) => one.name === topic.name)];
  const taken = await planMerges(survey, job, target, onto, { wanted: others, unwanted });
  if (!options.force)
    await refuseToLoseWork(survey, target, [tipOf(onto), ...taken.map(({ tip }) => tip)]);
  job.records.push(recordChange(project, dropped, topic.name, topic.tip));
  return runMerges(project, job, options.dryRun);
}
