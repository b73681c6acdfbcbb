import { notFoundError, RerollError, usageError } from "../common/errors.ts";
import { fingerprint } from "../common/fingerprint.ts";
import type { Bytes, MessageId, SeriesId } from "../common/ids.ts";
import { unique } from "../common/util.ts";
import { newestComplete, type Series, type Version, versionOf } from "../series/series.ts";
import {
  allSeriesNames,
  messageIdsFrom,
  placeOf,
  readSeries,
  seriesNamed,
  seriesOfMessage,
} from "../store/catalog.ts";
import { postingsByKey } from "../store/postings.ts";
import { topics } from "../store/topics.ts";
import type { Project } from "./project.ts";
import { idInUrl } from "./servers/archive-link.ts";

/** What a `<series>` argument stands for. */
export interface Selection {
  series: Series;
  version: Version;
  /** The argument or `-v` named this very version. */
  pinned: boolean;
  /** Where the user named a file: its mails, which take the place of the store's. */
  files?: MailFiles;
}

/** Mails to read as they are here, whatever the store has under their names by now. */
export type MailFiles = Record<MessageId, MailFile>;

export interface MailFile {
  raw: Bytes;
  /** It has not come from a list as it is, so what differs from its `index` line may be meant. */
  own?: boolean;
  /** The store has other text under its name. */
  edited?: boolean;
}

const MOST_LISTED = 15;
const SHORTEST_START = 6;

export function bareId(text: string): MessageId {
  return idInUrl(text) ?? (text.trim().replace(/^<(.*)>$/, "$1") as MessageId);
}

export function changeIdKey(branch: string): string {
  return `branch.${branch}.rerollChangeId`;
}

function whole(series: Series | undefined): Selection | undefined {
  return series && { series, version: newestComplete(series), pinned: false };
}

export function selectMessage({ db }: Project, id: string): Selection | undefined {
  return db.snapshot(() => {
    const posting = placeOf(db, id)?.posting;
    const series = seriesOfMessage(db, id);
    const version = series && posting && versionOf(series, posting);
    return series && version && { series, version, pinned: true };
  });
}

/** The series that a branch was sent as, or was made from. */
export function seriesOfBranch({ db, repo }: Project, branch: string): Series | undefined {
  const changeId = repo.config.get(changeIdKey(branch));
  const sent = changeId ? postingsByKey(db, `change ${changeId}`)[0]?.id : undefined;
  const anchor = sent ?? topics.get(db, branch)?.posting;
  return anchor && seriesOfMessage(db, anchor);
}

export function chooseAmong(message: string, ids: SeriesId[], hint: string): RerollError {
  const more = ids.length > MOST_LISTED ? [`and ${ids.length - MOST_LISTED} more`] : [];
  const lines = [...ids.slice(0, MOST_LISTED), ...more].map((line) => `\n  ${line}`);
  return new RerollError("ambiguous", `${message}:${lines.join("")}`, hint, { series: ids });
}

/** Seven characters that stand for an id, in a table with no room for it. */
export function shortSeriesId(id: string): string {
  // It starts with a letter, since a number would name a merge request.
  return fingerprint(id)
    .slice(0, 7)
    .replace(/^\d/, (digit) => "ghijkmnpqr"[Number(digit)] as string);
}

function byShortId({ db }: Project, name: string): Selection | undefined {
  if (!/^[a-r][0-9a-f]{6}$/.test(name)) return undefined;
  const names = allSeriesNames(db).filter((one) => shortSeriesId(one) === name);
  const ids = unique(
    names.flatMap((one) => seriesNamed(db, one).find((entry) => entry.name === one)?.series ?? []),
  );
  if (ids.length > 1)
    throw chooseAmong(`"${name}" matches several series`, ids, "Give the whole id.");
  return ids[0] && whole(readSeries(db, ids[0]));
}

/** The Message-ID that starts so, if one does. A whole id that is not stored stands for no other. */
export function wholeMessageId({ db }: Project, name: string): MessageId {
  const start = bareId(name).replace(/^<|…$/g, "") as MessageId;
  if (start.length < SHORTEST_START || /@.*\./.test(start) || placeOf(db, start)) return start;
  const found = messageIdsFrom(db, start, MOST_LISTED + 1);
  if (found.length < 2) return found[0] ?? start;
  const lines = found
    .slice(0, MOST_LISTED)
    .map((id) => `\n  <${id}>`)
    .join("");
  throw new RerollError(
    "ambiguous",
    `"${name}" matches several mails:${lines}`,
    "Give more of the Message-ID.",
  );
}

/** Undefined if nothing in the store goes by this name. */
export function findSelection(project: Project, name: string): Selection | undefined {
  const { db } = project;
  const named = name ? seriesNamed(db, name.replace(/…$/, "")) : [];
  const exact = named.find((entry) => entry.name === name);
  if (exact) return whole(readSeries(db, exact.series));
  const found = selectMessage(project, bareId(name)) ?? whole(seriesOfBranch(project, name));
  if (found) return found;
  const [only, ...others] = unique(named.map(({ series }) => series));
  if (!only)
    return byShortId(project, name) ?? selectMessage(project, wholeMessageId(project, name));
  if (others.length === 0) return whole(readSeries(db, only));
  throw chooseAmong(`"${name}" matches several series`, [only, ...others], "Give more of the id.");
}

export function unknownSeries({ db }: Project, name: string): RerollError {
  if (placeOf(db, bareId(name))) {
    const hint = `Import the patches that it answers, or read it with \`reroll thread ${bareId(name)}\`.`;
    return notFoundError(`<${bareId(name)}> is stored, but belongs to no series`, hint);
  }
  const hint =
    "`reroll list --all` shows what is stored; `reroll import` and `reroll sync` bring in mail.";
  return notFoundError(`there is no series, message or topic "${name}"`, hint);
}

/** Where a number was used twice, `v2` and `v2.2` are the labels of the two, and `2` is the later. */
export function findVersion({ id, versions }: Series, wanted: string | number): Version {
  const text = String(wanted).replace(/^v/i, "");
  if (!/^\d+(\.\d+)?$/.test(text)) {
    throw usageError(`"${wanted}" is not a version`, "Write it as 2 or v2.");
  }
  const byLabel = /^v|\./i.test(String(wanted));
  const found = versions.findLast(({ number, label }) =>
    byLabel ? label === `v${text.replace(/\.1$/, "")}` : number === Number(text),
  );
  if (found) return found;
  const hint = `It has ${versions.map(({ label }) => label).join(", ")}.`;
  throw notFoundError(`${id} has no v${text} in the store`, hint);
}

export function withVersion<T extends Selection>(
  selection: T,
  version: string | number | undefined,
): T {
  if (version === undefined) return selection;
  return { ...selection, version: findVersion(selection.series, version), pinned: true };
}

/** Resolves a series id or a unique prefix of one, a Message-ID, or a topic branch. */
export function select(project: Project, name: string, version?: string | number): Selection {
  const found = findSelection(project, name);
  if (!found) throw unknownSeries(project, name);
  return withVersion(found, version);
}
