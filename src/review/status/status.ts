// What waits for the user, in all three roles.

import type { Plan } from "../../apply/plan.ts";
import { commentRecords } from "../../comments/numbers.ts";
import { DAY, isoDate, nowSeconds } from "../../common/dates.ts";
import { fingerprint } from "../../common/fingerprint.ts";
import type { SeriesId } from "../../common/ids.ts";
import { compareText, groupBy, shellWord, unique, uniqueBy } from "../../common/util.ts";
import { branchTitles, HEADS } from "../../git/refs.ts";
import { States } from "../../landed/marks.ts";
import { stops } from "../../operations/stops.ts";
import { titleKey } from "../../patch/subject.ts";
import { readIntegration } from "../../project/integration.ts";
import { ownAddresses } from "../../project/own-addresses.ts";
import type { OnProgress, Project } from "../../project/project.ts";
import { changeIdKey } from "../../project/select.ts";
import { unfinishedSend } from "../../send/delivery/journal.ts";
import { newestVersion } from "../../series/series.ts";
import { isOpen, type SeriesListing } from "../../series/states.ts";
import { placeOf, readSeries } from "../../store/catalog.ts";
import { postingsByKey } from "../../store/postings.ts";
import { activeSeries, newestFromOthers } from "../../store/search.ts";
import { readCache, writeCache } from "../../store/sqlite/records.ts";
import { topics } from "../../store/topics.ts";
import { versionAnswered } from "../draft/keys.ts";
import { unsentDrafts } from "../draft/stored.ts";
import { STATUS_KINDS, type StatusItem } from "./item.ts";
import type { Holder } from "./reasons.ts";

export interface Status {
  /** By kind, in the order of `STATUS_KINDS`, and then newest first. */
  items: StatusItem[];
  /** The date of the newest mail that someone else wrote in any series. */
  newestMail?: string;
}

/** After this long without news, nobody is waiting any more. */
const PATIENCE = 60 * DAY;
/** In a store that is behind, that time is counted back from its newest mail, but not for ever. */
const OLDEST = 365 * DAY;

/** By series: its items, and all that they were worked out from. */
type Known = Record<string, { inputs: string; items: StatusItem[] }>;

function unfinished(project: Project): StatusItem[] {
  const { db } = project;
  const common = { kind: "finish" as const, date: isoDate(nowSeconds()) };
  const all = [...stops.all(db).values()];
  const stopped = all.map(({ command, branch, work }) => ({
    ...common,
    series:
      command === "apply" ? placeOf(db, (work as { plan: Plan }).plan.posting)?.series : undefined,
    title: branch,
    why: `${command} has a conflict`,
    next: `reroll ${command} --continue${all.length > 1 ? ` --branch ${shellWord(branch)}` : ""}`,
  }));
  const title = unfinishedSend(db);
  return title
    ? [...stopped, { ...common, title, why: "only partly sent", next: "reroll send --continue" }]
    : stopped;
}

/** The reviews that were begun on the page. Answers to replies go with any version's. */
function unsent({ db }: Project): StatusItem[] {
  return [...groupBy(unsentDrafts(db), ({ series }) => series)].flatMap(([id, drafts]) => {
    const series = id && readSeries(db, id);
    if (!series) return [];
    const { label, posting } = newestVersion(series);
    const labels = unique(drafts.flatMap(({ key }) => versionAnswered(series, key)?.label ?? []));
    return (labels.length > 0 ? labels : [label]).map((draft) => ({
      ...{ kind: "finish" as const, series: series.id, draft, title: posting.title },
      date: isoDate(posting.activity),
      why: labels.length > 0 ? `unsent review of ${draft}` : "unsent answer",
      next: "reroll web",
    }));
  });
}

/** The branches that reroll has sent or made, by their series. */
function holdersBySeries({ db, repo }: Project): Map<SeriesId | undefined, Holder[]> {
  const sent = repo.config.subsections("branch").flatMap((branch) => {
    const changeId = repo.config.get(changeIdKey(branch));
    const [posting] = changeId ? postingsByKey(db, `change ${changeId}`) : [];
    return posting ? { branch, series: placeOf(db, posting.id)?.series } : [];
  });
  const made = [...topics.all(db)].map(([branch, record]) => ({
    branch,
    record,
    series: placeOf(db, record.posting)?.series,
  }));
  return groupBy(
    uniqueBy([...sent, ...made], ({ branch }) => branch),
    ({ series }) => series,
  );
}

/** For the user's series that another tool sent: a branch that ends in one of its patches. */
function guessHolder(
  { versions }: SeriesListing,
  tips: [branch: string, title: string][],
): Holder[] {
  const titles = new Set(
    versions.flatMap(({ patches }) => patches.map(({ subject }) => titleKey(subject))),
  );
  const [only, another] = tips.filter(([, title]) => titles.has(titleKey(title)));
  return only && !another ? [{ branch: only[0] }] : [];
}

/** What waits for the user, each with the command that deals with it. */
export async function readStatus(
  project: Project,
  { onProgress }: { onProgress?: OnProgress } = {},
): Promise<Status> {
  const { db, repo } = project;
  const integration = await readIntegration(repo);
  const states = await States.read(project, { integration, onProgress });
  const now = nowSeconds();
  const own = ownAddresses(repo.config);
  const newest = newestFromOthers(db, now, own);
  const since = Math.max((newest ?? now) - PATIENCE, now - OLDEST);
  const held = holdersBySeries(project);
  // A commit may be added to, or shared with, any branch; and a comment is done only in its own record.
  const local = fingerprint(
    ...[...integration.refs.values()].map(({ name, oid }) => name + oid),
    ...commentRecords.keysWith(db, "done"),
    ...stops.all(db).keys(),
  );
  let titles: Promise<[string, string][]> | undefined;
  const tipTitles = () => {
    titles ??= branchTitles(repo).then((all) =>
      all.filter(([branch]) => !integration.branches.some(({ name }) => name === branch)),
    );
    return titles;
  };
  const before = readCache<Known>(db, "status") ?? {};
  const known: Known = {};
  for (const row of activeSeries(
    db,
    since,
    [...held.keys()].flatMap((id) => id ?? []),
  )) {
    const listing = states.listing(row);
    const isMine = [...own].some((address) => row.people.includes(`<${address}>`));
    const holders =
      held.get(row.id) ??
      (isMine && isOpen(listing) ? guessHolder(listing, await tipTitles()) : []);
    const standing = states.standingOf(row.id, row.standing);
    const dates = Object.values(standing).flatMap((landings) =>
      landings.map((landing) => landing?.date ?? 0),
    );
    if (Math.max(Date.parse(listing.activity) / 1000, ...dates) < since) continue;
    const inputs = fingerprint(
      JSON.stringify([
        listing,
        row.mails,
        repo.config.all("reroll.ignoreTrailersFrom"),
        [...own],
        holders,
        (isMine || holders.length > 0) && local,
      ]),
    );
    const old = Object.hasOwn(before, row.id) ? before[row.id] : undefined;
    if (old?.inputs === inputs) known[row.id] = old;
    else {
      const { itemsOf } = await import("./reasons.ts");
      const series = readSeries(db, row.id);
      const exists = ({ branch }: Holder) => integration.refs.has(HEADS + branch);
      const subject = series && {
        project,
        series,
        listing,
        standing,
        holders: holders.filter(exists),
      };
      known[row.id] = { inputs, items: subject ? await itemsOf(subject) : [] };
    }
  }
  if (JSON.stringify(known) !== JSON.stringify(before)) writeCache(db, "status", known);
  const recent = Object.values(known)
    .flatMap(({ items }) => items)
    .filter(({ date }) => Date.parse(date) / 1000 >= since);
  const items = [...unfinished(project), ...unsent(project), ...recent].sort(
    (a, b) =>
      STATUS_KINDS.indexOf(a.kind) - STATUS_KINDS.indexOf(b.kind) ||
      compareText(b.date, a.date) ||
      compareText(a.next, b.next),
  );
  return { items, newestMail: newest === undefined ? undefined : isoDate(newest) };
}
