import type { Plan } from "../../apply/plan.ts";
import { readChecks } from "../../checks/settings.ts";
import { placeComments } from "../../comments/place.ts";
import { anyOf } from "../../common/util.ts";
import { parseMail, readableText } from "../../mail/mail.ts";
import { listTopics } from "../../maintain/topics.ts";
import { conflictPath, type Stop, stops } from "../../operations/stops.ts";
import { SHORTLOG_AUTHOR, STAT_LINE } from "../../patch/diffstat.ts";
import { withoutSignature } from "../../patch/patch.ts";
import { parseSubject } from "../../patch/subject.ts";
import { readIntegration } from "../../project/integration.ts";
import { ownAddresses } from "../../project/own-addresses.ts";
import type { Project } from "../../project/project.ts";
import { select } from "../../project/select.ts";
import { keysOf, patchKey } from "../../review/draft/keys.ts";
import { readDrafts } from "../../review/draft/stored.ts";
import { foldText } from "../../review/fold.ts";
import { type ListOptions, listSeries } from "../../review/list.ts";
import { findPatch, reviewPatch } from "../../review/patch.ts";
import { showSeries } from "../../review/show.ts";
import { readStatus } from "../../review/status/status.ts";
import { readThread } from "../../review/thread.ts";
import { isOwnSeries, lastAnswered } from "../../review/waiting.ts";
import { unfinishedSend } from "../../send/delivery/journal.ts";
import type { StoredOverview } from "../../series/overview.ts";
import type { State } from "../../series/states.ts";
import { Threads } from "../../series/thread.ts";
import { rawMessage, seriesMessages } from "../../store/catalog.ts";
import { numberMails } from "../../store/numbers.ts";
import { unreadCount } from "../../store/read-marks.ts";
import { seriesRow } from "../../store/search.ts";

// What each page is drawn from. The page's code takes its types from here.

const PAGE_SIZE = 50;
const KEPT_QUOTE_LINES = 2;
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
  const own = ownAddresses(project.repo.config);
  const series = found.slice(page * PAGE_SIZE, (page + 1) * PAGE_SIZE);
  return {
    more: found.length > (page + 1) * PAGE_SIZE,
    series: series.map((one) => ({ ...one, unread: unreadCount(project.db, one.id, own) })),
  };
}

export async function seriesPage(project: Project, name: string, version: string | undefined) {
  const series = await showSeries(project, name, { version });
  const stored = select(project, series.id).series;
  const own = ownAddresses(project.repo.config);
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
    unread: unreadCount(project.db, series.id, own),
    /** The user's own. */
    addresses: [...own],
    isOwn: isOwnSeries(stored, own),
    /** The newest version that the user has replied to. */
    reviewed: lastAnswered(project, stored)?.label,
    /** The keys of the drafts that belong to each version, each with its patch's number. */
    draftKeys: Object.fromEntries(stored.versions.map((one) => [one.label, [...keysOf(one)]])),
    /** The number of each mail, by its Message-ID. */
    mails: Object.fromEntries(
      numberMails(project.db, new Threads(seriesMessages(project.db, series.id))),
    ),
    /** What "Run checks" would run. */
    commands: readChecks(project.repo.config, "series").map(({ name, command }) => ({
      name,
      command,
    })),
    conflict: stopped && {
      branch: stopped.branch,
      base: stopped.work.plan.base,
      baseMethod: stopped.work.plan.baseMethod,
      workTree: conflictPath(project, stopped.branch),
      files: stopped.conflict?.files ?? [],
    },
  };
}

export async function statusPage(project: Project) {
  const { db } = project;
  const status = await readStatus(project);
  const items = status.items.map((item) => {
    const row = item.series && seriesRow(db, item.series);
    const { author, versions }: Partial<StoredOverview> = JSON.parse(row?.overview ?? "{}");
    return { ...item, author, total: versions?.at(-1)?.total };
  });
  return { ...status, items, unfinished: unfinishedSend(db) };
}

/** For programs: a patch with its comments and its draft, in one answer. */
export async function patchPage(project: Project, name: string, version: string, number: number) {
  const { patch } = findPatch(project, name, version, number);
  const draft = readDrafts(project.db).get(patchKey(patch));
  return { ...(await reviewPatch(project, name, version, number)), draft };
}

export async function threadPage(project: Project, name: string) {
  const { messages } = await readThread(project, name);
  return messages.map(({ text = "", ...message }) => {
    const { messageId, from, date = "", subject = "" } = message;
    const said = from
      ? placeComments([], [{ messageId, from, date, text, parent: undefined }])
      : [];
    return {
      ...message,
      passages: foldText(text, parseSubject(subject).reply, KEPT_QUOTE_LINES),
      /** Where it says one thing only: the lines that an answer quotes. */
      lines: said.length === 1 ? said[0]?.lines : undefined,
    };
  });
}

export async function topicsPage(project: Project) {
  const { branches, main } = await readIntegration(project.repo);
  return {
    branches: branches.map(({ name }) => name),
    main: main?.name,
    topics: await listTopics(project),
  };
}
