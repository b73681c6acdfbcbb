import type { Plan } from "../apply/plan.ts";
import { anyOf } from "../common/util.ts";
import { utf8Bytes } from "../mail/charset.ts";
import { parseMail, readableText } from "../mail/mail.ts";
import { listTopics } from "../maintain/topics.ts";
import { conflictPath, type Stop, stops } from "../operations/stops.ts";
import { parseDiff, splitLines } from "../patch/diff/parse.ts";
import { SHORTLOG_AUTHOR, STAT_LINE } from "../patch/diffstat.ts";
import { withoutSignature } from "../patch/patch.ts";
import { rowsOf } from "../patch/rows.ts";
import { parseSubject } from "../patch/subject.ts";
import { readIntegration } from "../project/integration.ts";
import type { Project } from "../project/project.ts";
import { type DiffOptions, diffVersions } from "../review/diff.ts";
import { reviewDrafts } from "../review/draft.ts";
import { foldText } from "../review/fold.ts";
import { type ListOptions, listSeries } from "../review/list.ts";
import { findPatch, reviewPatch } from "../review/patch.ts";
import { showSeries } from "../review/show.ts";
import { readThread } from "../review/thread.ts";
import type { State } from "../series/states.ts";
import { rawMessage } from "../store/catalog.ts";
import { unreadCount } from "../store/read-marks.ts";

// What each page is drawn from. The page's code takes its types from here.

const PAGE_SIZE = 50;
/** A cover letter's shortlog and diffstat, which the list of patches below it makes needless. */
const SUMMARY = anyOf(
  [`${SHORTLOG_AUTHOR.source}\\n(?: {2}.*\\n)+\\n`, `(?:${STAT_LINE.source}).*\\n?`],
  "gm",
);

export async function listPage(project: Project, query: string, view: string, page: number) {
  const views: Record<string, ListOptions> = {
    open: {},
    all: { all: true },
    mine: { mine: true },
    waiting: { waiting: true },
  };
  const chosen = Object.hasOwn(views, view) ? views[view] : { states: [view as State] };
  const found = await listSeries(project, { query, ...chosen, limit: (page + 1) * PAGE_SIZE + 1 });
  const series = found.slice(page * PAGE_SIZE, (page + 1) * PAGE_SIZE);
  return {
    more: found.length > (page + 1) * PAGE_SIZE,
    series: series.map((one) => ({ ...one, unread: unreadCount(project.db, one.id) })),
  };
}

export async function seriesPage(project: Project, name: string, version: string | undefined) {
  const series = await showSeries(project, name, { version });
  const shown = series.versions.find(({ label }) => label === series.selected);
  const letter = shown?.hasCover
    ? await readableText(parseMail(rawMessage(project.db, shown.messageId)))
    : undefined;
  const stopped = [...stops.all(project.db).values()]
    .filter((stop): stop is Stop<{ plan: Plan }> => stop.command === "apply")
    .find(({ work }) => work.plan.series === series.id);
  return {
    ...series,
    cover: letter && withoutSignature(letter.split("\n")).join("\n").replace(SUMMARY, "").trim(),
    unread: unreadCount(project.db, series.id),
    conflict: stopped && {
      branch: stopped.branch,
      base: stopped.work.plan.base,
      baseMethod: stopped.work.plan.baseMethod,
      workTree: conflictPath(project, stopped.branch),
      files: stopped.conflict?.files ?? [],
    },
  };
}

export function draftKey(project: Project, name: string, version: string, number: number): string {
  const { index, messageId } = findPatch(project, name, version, number).patch;
  return `${index} ${messageId}`;
}

export async function patchPage(project: Project, name: string, version: string, number: number) {
  const draft = reviewDrafts.get(project.db, draftKey(project, name, version, number));
  return { ...(await reviewPatch(project, name, version, number)), draft };
}

export async function threadPage(project: Project, name: string) {
  const { messages } = await readThread(project, name);
  return messages.map(({ text = "", ...message }) => ({
    ...message,
    passages: foldText(text, parseSubject(message.subject ?? "").reply),
  }));
}

export async function topicsPage(project: Project) {
  const { branches, main } = await readIntegration(project.repo);
  return {
    branches: branches.map(({ name }) => name),
    main: main?.name,
    topics: await listTopics(project),
  };
}

export async function comparePage(project: Project, name: string, options: DiffOptions) {
  const diff = await diffVersions(project, name, options);
  const text = utf8Bytes(diff.text);
  return {
    ...diff,
    rows:
      diff.kind === "interdiff"
        ? rowsOf({ lines: splitLines(text), files: parseDiff(text) })
        : undefined,
  };
}
