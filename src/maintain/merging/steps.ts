import type { Oid } from "../../common/ids.ts";
import { mailedId } from "../../common/ids.ts";
import { present } from "../../common/util.ts";
import { committedOn, HEADS, pastTips } from "../../git/refs.ts";
import { formatPerson } from "../../mail/person.ts";
import { tidyMessage } from "../../patch/message.ts";
import { type IntegrationBranch, tipOf, tipsOf } from "../../project/integration.ts";
import type { Project } from "../../project/project.ts";
import { seriesOfBranch } from "../../project/select.ts";
import { linkTrailer } from "../../project/servers/archive-link.ts";
import { renderAsMerged } from "../../project/templates.ts";
import { coverText } from "../../send/compose/cover/cover-text.ts";
import { authorOf, type Posting } from "../../series/posting.ts";
import { newestVersion, versionOf } from "../../series/series.ts";
import { topics } from "../../store/topics.ts";
import { KEEPS, type Node } from "./graph.ts";
import type { MergeJob, MergeStep } from "./merge-job.ts";
import { type Branch, mergedName, type Survey } from "./survey.ts";

export interface MergeOptions {
  dryRun?: boolean;
  /** A shell command that each new commit must pass. */
  check?: string;
  /** False skips the hooks that `git merge --no-verify` skips. */
  verify?: boolean;
  /** Go ahead where the command would refuse, and name `--force`. */
  force?: boolean;
}

/** By default as in `reroll.link` and `reroll.signoff`. */
export interface MergeMessageOptions {
  link?: boolean;
  signoff?: boolean;
}

const MOST_LISTED = 30;

export function startOn(job: MergeJob, survey: Survey, target: IntegrationBranch): void {
  const { name, local, upstream } = target;
  job.tips[name] = { from: local?.oid, to: tipOf(target) };
  if (local && upstream && !target.throwAway && !survey.has(local.oid, upstream.oid)) {
    job.result.warnings.push(`${name} lacks commits that its upstream has`);
  }
}

function postingOn(project: Project, branch: string): Posting | undefined {
  const series = seriesOfBranch(project, branch);
  const held = topics.get(project.db, branch)?.posting;
  return series && ((held && versionOf(series, held)) || newestVersion(series)).posting;
}

/** What the cover letter, or else the branch's description, says of a topic. */
export async function topicDescription(project: Project, branch: string): Promise<string> {
  const posting = postingOn(project, branch);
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
export async function ownCommits(survey: Survey, { name }: Branch): Promise<Set<Oid>> {
  const { db, repo } = survey.project;
  const applied = topics.get(db, name)?.commits.map(({ commit }) => commit) ?? [];
  const exists = survey.integration.refs.has(HEADS + name);
  return new Set([...applied, ...(exists ? await committedOn(repo, name) : [])]);
}

/** The first of a topic's own commits that a branch at `onto` lacks. */
export async function firstOwn(survey: Survey, topic: Branch, onto: Oid): Promise<Oid> {
  const open = survey.graph.spine(topic.tip).filter(({ oid }) => !survey.has(onto, oid));
  const own = open.length > 1 ? await ownCommits(survey, topic) : undefined;
  return open.findLast(({ oid }) => own?.has(oid))?.oid ?? topic.tip;
}

/** Why a merge of the topic would lack some of its commits, if it would. */
export function revertedUnder(survey: Survey, topic: Branch, onto: Oid): string | undefined {
  const [merge] = survey.revertedParts(topic, onto).others;
  if (!merge) return undefined;
  const name = mergedName(merge);
  if (name === topic.name)
    return "still has some commits of its earlier version, which was reverted";
  const isOnTop = survey.mergesPartOf(topic, merge);
  return `${isOnTop ? "is built on" : "shares commits with"} ${name}, which was reverted`;
}

async function mergeMessage(
  survey: Survey,
  topic: Branch,
  into: string,
  onto: Oid,
  options: MergeMessageOptions,
): Promise<string> {
  const { project, graph, main } = survey;
  const { repo } = project;
  const titles = graph
    .below(topic.tip, (oid) => survey.has(onto, oid))
    .filter(({ parents }) => parents.length < 2)
    .map(({ title }) => title);
  const posting = postingOn(project, topic.name);
  const id = posting && mailedId(posting.id);
  const { link = repo.config.flag("reroll.link"), signoff = repo.config.flag("reroll.signoff") } =
    options;
  const trailers = {
    link: link && id ? linkTrailer(repo.config, id) : undefined,
    signoff: signoff ? `Signed-off-by: ${formatPerson(await repo.user())}` : undefined,
  };
  const values = {
    topic: topic.name,
    branch: into,
    isMain: into === main.name,
    title: posting?.title,
    author: posting && formatPerson(authorOf(posting)),
    description: await topicDescription(project, topic.name),
    commits: [...titles.slice(0, MOST_LISTED), ...(titles.length > MOST_LISTED ? ["..."] : [])],
    ...trailers,
  };
  const message = await renderAsMerged(repo, "merge", values, tipOf(main));
  // What was asked for is not lost to a template that has no place for it.
  const lacking = present([trailers.link, trailers.signoff]).filter(
    (line) => !message.includes(line),
  );
  return lacking.length > 0 ? `${message}\n${lacking.join("\n")}\n` : message;
}

/** The steps that bring a topic into a branch that stands at `onto`. */
export async function mergeSteps(
  survey: Survey,
  topic: Branch,
  into: string,
  onto: Oid,
  options: MergeMessageOptions = {},
): Promise<MergeStep[]> {
  const message = await mergeMessage(survey, topic, into, onto, options);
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
      own: await firstOwn(survey, topic, onto),
    },
  ];
}

/** The commits that the branch was created with, by reroll's record or by its reflog. */
export async function forkPoint({ db, repo }: Project, branch: string): Promise<Oid | undefined> {
  return topics.get(db, branch)?.base ?? (await pastTips(repo, branch)).at(-1);
}

/** The less stable branch whose own commits a merge of the topic would bring along, with those commits. */
export async function lessStableCommits(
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
    const fork =
      spine[0]?.oid === topic.tip ? await forkPoint(survey.project, topic.name) : undefined;
    const commits = spine.filter(
      (node) => !fork || node.parents.length > 1 || survey.has(fork, node.oid),
    );
    if (commits.length > 0) return { name, commits };
  }
  return undefined;
}
