import { RerollError } from "../common/errors.ts";
import type { Oid } from "../common/ids.ts";
import { plural } from "../common/util.ts";
import { short } from "../git/commits.ts";
import { committedOn, HEADS, pastTips } from "../git/refs.ts";
import { recordChange, settle } from "../operations/journal.ts";
import { tidyMessage } from "../patch/message.ts";
import { type IntegrationBranch, readIntegration, tipOf, tipsOf } from "../project/integration.ts";
import type { Project } from "../project/project.ts";
import { seriesOfBranch } from "../project/select.ts";
import { coverText } from "../send/compose/cover-text.ts";
import { newestVersion, versionOf } from "../series/series.ts";
import { topics } from "../store/topics.ts";
import { KEEPS, type Node } from "./merging/graph.ts";
import { type MergeJob, type MergeResult, type MergeStep, newJob } from "./merging/merge-job.ts";
import { runMerges } from "./merging/merger.ts";
import { type Branch, mergedName, OLD_MAINT, Survey } from "./merging/survey.ts";
import { dropped } from "./notes.ts";

export interface MergeOptions {
  dryRun?: boolean;
  /** A shell command that each new commit must pass. */
  check?: string;
  /** Go ahead where the command would refuse, and name `--force`. */
  force?: boolean;
}

const MOST_LISTED = 30;

export function startOn(job: MergeJob, survey: Survey, target: IntegrationBranch): void {
  const { name, local, upstream } = target;
  job.tips[name] = { from: local?.oid, to: tipOf(target) };
  if (local && upstream && !target.throwAway && !survey.has(local.oid, upstream.oid)) {
    job.result.warnings.push(`${name} lacks commits that its upstream has`);
  }
}

/** What the cover letter, or else the branch's description, says of a topic. */
export async function storyOf(project: Project, branch: string): Promise<string> {
  const series = seriesOfBranch(project, branch);
  const held = topics.get(project.db, branch)?.posting;
  const posting = series && ((held && versionOf(series, held)) || newestVersion(series)).posting;
  if (posting?.cover)
    return tidyMessage(`${posting.title}\n\n${await coverText(project, posting)}`);
  return tidyMessage(project.repo.config.get(`branch.${branch}.description`) ?? "");
}

/** `keeps` are commits that the merge brought along, and that are to stay. */
export function revertStep(
  name: string,
  into: string,
  { oid, title, parents }: Node,
  keeps: Oid[] = [],
): MergeStep {
  const kept = keeps.map((commit) => `\n${KEEPS} ${commit}.\n`).join("");
  const reversing = parents.length > 1 ? `, reversing\nchanges made to ${parents[0]}` : "";
  return {
    kind: "revert",
    name,
    into,
    commit: oid,
    message: `Revert "${title}"\n\nThis reverts commit ${oid}${reversing}.\n${kept}`,
    keeps,
  };
}

/** Commits that are surely a topic's own, by reroll's record or by its reflog. There may be more. */
export async function ownCommits(
  { db, repo }: Project,
  survey: Survey,
  { name }: Branch,
): Promise<Set<Oid>> {
  const applied = topics.get(db, name)?.commits.map(({ commit }) => commit) ?? [];
  const exists = survey.integration.refs.has(HEADS + name);
  return new Set([...applied, ...(exists ? await committedOn(repo, name) : [])]);
}

/** The first of a topic's own commits that a branch at `onto` lacks. */
export async function firstOwn(
  project: Project,
  survey: Survey,
  topic: Branch,
  onto: Oid,
): Promise<Oid> {
  const open = survey.graph.spine(topic.tip).filter(({ oid }) => !survey.has(onto, oid));
  const own = open.length > 1 ? await ownCommits(project, survey, topic) : undefined;
  return open.findLast(({ oid }) => own?.has(oid))?.oid ?? topic.tip;
}

/** Why a merge of the topic would lack some of its commits, if it would. */
export function revertedUnder(survey: Survey, topic: Branch, onto: Oid): string | undefined {
  const [merge] = survey.revertedParts(topic, onto).others;
  if (!merge) return undefined;
  const name = mergedName(merge);
  if (name === topic.name)
    return "keeps only some of the commits of its old self, which was reverted";
  const isOnTop = survey.mergesPartOf(topic, merge);
  return `${isOnTop ? "is built on" : "shares commits with"} ${name}, which was reverted`;
}

/** The steps that bring a topic into a branch that stands at `onto`. */
export async function mergeSteps(
  project: Project,
  survey: Survey,
  topic: Branch,
  into: string,
  onto: Oid,
): Promise<MergeStep[]> {
  const { graph, main } = survey;
  const titles = graph
    .below(topic.tip, (oid) => survey.has(onto, oid))
    .filter(({ parents }) => parents.length < 2)
    .map(({ title }) => `  ${title}`);
  const heading = `Merge branch '${topic.name}'${into === main.name ? "" : ` into ${into}`}`;
  const log = [
    `* ${topic.name}:`,
    ...titles.slice(0, MOST_LISTED),
    ...(titles.length > MOST_LISTED ? ["  ..."] : []),
  ].join("\n");
  const message = `${[heading, await storyOf(project, topic.name), log].filter(Boolean).join("\n\n")}\n`;
  // git counts a reverted merge as merged, so a second merge alone would bring none of it back.
  const reverts = survey
    .revertedParts(topic, onto)
    .own.flatMap((merge) => survey.revertOf(merge, onto) ?? []);
  return [
    ...reverts.map((revert) => ({
      ...revertStep(topic.name, into, revert),
      kind: "restore" as const,
    })),
    {
      kind: "merge",
      name: topic.name,
      into,
      commit: topic.tip,
      message,
      own: await firstOwn(project, survey, topic, onto),
    },
  ];
}

/** The commits that the branch was created with, by reroll's record or by its reflog. */
export async function forkPoint({ db, repo }: Project, branch: string): Promise<Oid | undefined> {
  return topics.get(db, branch)?.base ?? (await pastTips(repo, branch)).at(-1);
}

/** The less stable branch whose own commits a merge of the topic would bring along, with those commits. */
export async function dragged(
  project: Project,
  survey: Survey,
  topic: Branch,
  onto: Oid,
  lessStable: IntegrationBranch[],
) {
  const { graph } = survey;
  const incoming = new Set(graph.below(topic.tip, (oid) => survey.has(onto, oid)));
  for (const { name, oid } of tipsOf(lessStable)) {
    const spine = graph.spine(oid).filter((node) => incoming.has(node));
    // A topic that was fast-forwarded into a branch has its own commits on that spine.
    const fork = spine[0]?.oid === topic.tip ? await forkPoint(project, topic.name) : undefined;
    const commits = spine.filter(
      (node) => !fork || node.parents.length > 1 || survey.has(fork, node.oid),
    );
    if (commits.length > 0) return { name, commits };
  }
  return undefined;
}

async function onlyBranch({ repo }: Project): Promise<string> {
  const names = (await readIntegration(repo)).branches.map(({ name }) => name);
  if (names.length < 2) return names[0] ?? "";
  throw new RerollError(
    "usage",
    "name the branch to merge it into",
    `They are ${names.join(", ")}.`,
  );
}

/** Merges a topic into an integration branch, with a real merge commit. With only one, `branch` may be left out. */
export async function graduate(
  project: Project,
  name: string,
  branch?: string,
  options: MergeOptions = {},
): Promise<MergeResult> {
  await settle(project);
  const into = branch ?? (await onlyBranch(project));
  const old = OLD_MAINT.test(into) ? await project.repo.findCommit(HEADS + into) : undefined;
  const survey = await Survey.take(project, old);
  const { branches, refs } = survey.integration;
  const topic = survey.topic(name);
  const target = old
    ? { name: into, local: refs.get(HEADS + into), throwAway: false }
    : survey.branch(into);
  if (!survey.isRelated(topic)) {
    const message = `${topic.name} has no history in common with ${into}`;
    throw new RerollError("refused", message, `Rebase it onto ${survey.main.name} first.`);
  }
  const drag = options.force
    ? undefined
    : await dragged(
        project,
        survey,
        topic,
        tipOf(target),
        branches.slice(branches.indexOf(target) + 1),
      );
  if (drag) {
    const commits = drag.commits
      .slice(0, 5)
      .map(({ oid, title }) => `\n  ${short(oid)} ${title}`)
      .join("");
    const message = `${topic.name} is built on ${drag.name}, and would drag ${plural(drag.commits.length, "commit")} of it into ${into}:${commits}`;
    throw new RerollError(
      "refused",
      message,
      `Rebase the topic onto ${into}, or apply its series again with --for ${into}.`,
    );
  }
  const reverted = revertedUnder(survey, topic, tipOf(target));
  const lacks = `${topic.name} ${reverted} out of ${into} and ${options.force ? "stays" : "would stay"} out`;
  if (reverted && !options.force) {
    const hint = `Graduate the reverted topic again first, or rebase ${topic.name} with \`git rebase --force-rebase\`. --force merges it without those commits.`;
    throw new RerollError("refused", lacks, hint);
  }
  const job = {
    ...newJob("graduate", into, `graduate ${topic.name} to ${into}`),
    check: options.check,
  };
  startOn(job, survey, target);
  if (reverted) job.result.warnings.push(lacks);
  job.todo = await mergeSteps(project, survey, topic, into, tipOf(target));
  if (dropped.get(project.db, topic.name))
    job.records.push(recordChange(project, dropped, topic.name, undefined));
  const isIncoming = ({ tip }: Branch) =>
    tip !== topic.tip && survey.has(topic.tip, tip) && !survey.has(tipOf(target), tip);
  for (const other of survey.topics.filter(isIncoming))
    job.result.warnings.push(`${topic.name} is built on ${other.name}, which comes along`);
  return runMerges(project, job, options.dryRun);
}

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
  await settle(project);
  const survey = await Survey.take(project);
  const { branches } = survey.integration;
  const job = {
    ...newJob(
      "merge-up",
      survey.main.name,
      `merge up ${branches.map(({ name }) => name).join(", ")}`,
    ),
    check: options.check,
  };
  for (const [at, target] of branches.entries()) {
    const lower = branches[at - 1]?.name;
    startOn(job, survey, target);
    const message = `Merge branch '${lower}'${target === survey.main ? "" : ` into ${target.name}`}\n`;
    if (lower)
      job.todo.push({ kind: "merge", name: lower, into: target.name, message, fastForward: true });
    if (branches.indexOf(survey.main) < at)
      job.result.warnings.push(...revertWarnings(survey, target));
  }
  return runMerges(project, job, options.dryRun);
}
