import { DAY, isoDate, nowSeconds } from "../common/dates.ts";
import { fingerprint } from "../common/fingerprint.ts";
import type { Oid } from "../common/ids.ts";
import { plural, present } from "../common/util.ts";
import { type RecordChange, recordChange } from "../operations/journal.ts";
import { projectName } from "../project/announcement.ts";
import { tipOf } from "../project/integration.ts";
import type { MailOptions } from "../project/mail-settings.ts";
import type { Project } from "../project/project.ts";
import { renderMail } from "../project/templates.ts";
import type { Dispatch } from "../send/compose/dispatch.ts";
import { planLetter } from "../send/letter.ts";
import { Records } from "../store/sqlite/records.ts";

import { topicDescription } from "./merging/steps.ts";
import { Survey } from "./merging/survey.ts";
import { describeTopics, type Topic } from "./topics.ts";

interface Reported {
  number: number;
  date: string;
  topics: Record<string, { tip: Oid; on?: string; merged: boolean; version?: number }>;
}

const reports = new Records<Reported>("cooking");
const LAST = "last";
const STALLED_DAYS = 21;

export type Section = "new" | "cooking" | "stalled" | "graduated" | "discarded";

export interface CookingTopic extends Partial<Topic> {
  branch: string;
  section: Section;
  /** What has happened to it since the last report. */
  changes: string[];
}

export interface CookingReport {
  number: number;
  subject: string;
  body: string;
  topics: CookingTopic[];
  /** @internal Makes this the last report. */
  record: RecordChange;
}

function changesSince(topic: Topic, before: Reported["topics"][string] | undefined): string[] {
  if (!before) return [];
  const on = topic.graduated?.branch;
  const rerolled = topic.version !== before.version && topic.version !== undefined;
  return present([
    topic.tip !== before.tip && (rerolled ? `now v${topic.version}` : "its commits have changed"),
    on !== before.on && (on ? `now in '${on}'` : `no longer in '${before.on}'`),
  ]);
}

function sectionOf(
  topic: Topic,
  last: Reported | undefined,
  stalledDays: number,
  throwAway: string[],
): Section | undefined {
  const before = last?.topics[topic.branch];
  if (topic.merged) return before?.merged ? undefined : "graduated";
  const inEarnest = topic.graduated && !throwAway.includes(topic.graduated.branch);
  if (last && !before) return "new";
  if (!inEarnest && nowSeconds() - Date.parse(topic.date) / 1000 > stalledDays * DAY)
    return "stalled";
  return before || inEarnest ? "cooking" : "new";
}

const TITLES: Record<Section, string> = {
  graduated: "Graduated",
  new: "New topics",
  cooking: "Cooking",
  stalled: "Stalled",
  discarded: "Discarded",
};

async function entryOf(project: Project, topic: CookingTopic, throwAway: string[]) {
  const { branch, date, graduated, note, changes, newerVersion } = topic;
  const { commits = [], reverted = [] } = topic;
  const indented = (text: string | undefined) => text?.replace(/^(?=.)/gm, " ");
  const story = (await topicDescription(project, branch)).split("\n\n").slice(0, 2).join("\n\n");
  return {
    branch,
    updated: date?.slice(0, 10),
    count: commits.length > 0 ? plural(commits.length, "commit") : undefined,
    graduated: graduated && { branch: graduated.branch, since: graduated.since.slice(0, 10) },
    commits: commits.map(({ subject, on }) => ({
      subject,
      mark: on ? (throwAway.includes(on) ? "-" : "+") : ".",
    })),
    story: indented(story),
    note: indented(note),
    changes: [
      ...changes,
      ...reverted.map((name) => `reverted out of '${name}'`),
      ...(newerVersion ? [`v${newerVersion} is on the list`] : []),
    ].join("; "),
  };
}

/** The "What's cooking" report. It becomes the last report when it is sent, or with `record`. */
export async function cookingReport(
  project: Project,
  options: { record?: boolean } = {},
): Promise<CookingReport> {
  const { db, repo } = project;
  const survey = await Survey.take(project);
  const all = await describeTopics(survey);
  const last = reports.get(db, LAST);
  const throwAway = survey.integration.branches
    .filter((one) => one.throwAway)
    .map(({ name }) => name);
  const stalledDays = repo.config.number("reroll.stalledDays") ?? STALLED_DAYS;
  const topics: CookingTopic[] = all.flatMap((topic) => {
    const section = sectionOf(topic, last, stalledDays, throwAway);
    return section
      ? { ...topic, section, changes: changesSince(topic, last?.topics[topic.branch]) }
      : [];
  });
  for (const [branch, { tip, merged }] of Object.entries(last?.topics ?? {})) {
    if (merged || all.some((topic) => topic.branch === branch)) continue;
    const graduated = await repo.stillHas(tipOf(survey.main), tip);
    topics.push({ branch, section: graduated ? "graduated" : "discarded", changes: [] });
  }
  const sections = await Promise.all(
    Object.entries(TITLES).map(async ([section, title]) => ({
      title,
      topics: await Promise.all(
        topics
          .filter((topic) => topic.section === section)
          .map((topic) => entryOf(project, topic, throwAway)),
      ),
    })),
  );
  const [number, date] = [(last?.number ?? 0) + 1, isoDate(nowSeconds()).slice(0, 10)];
  const values = {
    project: projectName(project),
    number,
    date,
    lastDate: last?.date,
    main: survey.main.name,
    sections: sections.filter((one) => one.topics.length > 0),
  };
  const state = all.map(({ branch, tip, graduated, merged, version }) => [
    branch,
    { tip, on: graduated?.branch, merged, version },
  ]);
  const reported = { number, date, topics: Object.fromEntries(state) };
  const record = recordChange(project, reports, LAST, reported);
  if (options.record) reports.set(db, LAST, reported);
  return { number, ...renderMail(repo, "cooking", values), topics, record };
}

/** Writes the "What's cooking" mail. Pass the result to `deliver`. */
export async function planCooking(project: Project, options: MailOptions = {}): Promise<Dispatch> {
  const report = await cookingReport(project);
  const state = report.topics.map(({ branch, tip, note, graduated, merged }) =>
    merged ? "" : JSON.stringify([branch, tip, note, graduated?.branch]),
  );
  const once = [`cooking ${report.subject.replace(/#\d+/, "")} ${fingerprint(state.join(""))}`];
  return planLetter(project, "the report", report, { once, effects: [report.record] }, options);
}
