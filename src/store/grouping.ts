import { fingerprint } from "../common/fingerprint.ts";
import type { MessageId, SeriesId } from "../common/ids.ts";
import { unique } from "../common/util.ts";
import { type Group, groupPostings, type ManualLink } from "../series/group.ts";
import { overviewOf } from "../series/overview.ts";
import type { Posting } from "../series/posting.ts";
import type { Relations } from "../series/related.ts";
import { findRelations } from "../series/related.ts";
import { type Series, slug, toSeries, type Version } from "../series/series.ts";
import type { Link } from "../series/version-evidence.ts";
import { linksOf } from "./links.ts";
import { readPosting, regroupLater } from "./postings.ts";
import { markFresh, postingJob, STAGE } from "./queue.ts";
import type { Database } from "./sqlite/database.ts";
import { Records } from "./sqlite/records.ts";

/** They name messages, so they hold whatever posting those come to belong to. */
export const ties = new Records<ManualLink>("tie");

export function postingIdOf(db: Database, message: string): MessageId | undefined {
  return db.value<MessageId>("SELECT posting FROM messages WHERE name = ?", message);
}

export function setManualLink(db: Database, tie: ManualLink): void {
  ties.set(db, [tie.a, tie.b].sort().join(" "), tie);
  for (const message of [tie.a, tie.b]) regroupLater(db, postingIdOf(db, message) ?? "");
}

function postingTies(db: Database): ManualLink[] {
  return [...ties.all(db).values()].flatMap((tie) => {
    const [a, b] = [postingIdOf(db, tie.a), postingIdOf(db, tie.b)];
    return a && b && a !== b ? [{ ...tie, a, b }] : [];
  });
}

/** Everything that links, ties or an old series connect to a posting. */
function neighbourhood(db: Database, start: MessageId, allTies: ManualLink[]) {
  const ids = new Set([start]);
  const links: Link[] = [];
  const oldSeries = new Set<string>();
  for (const id of ids) {
    for (const link of linksOf(db, id)) {
      ids.add(link.later).add(link.earlier);
      if (link.later === id) links.push(link);
    }
    for (const { a, b } of allTies) if (a === id || b === id) ids.add(a).add(b);
    const series = db.value<string>("SELECT series FROM postings WHERE id = ?", id);
    if (series === undefined || oldSeries.has(series)) continue;
    oldSeries.add(series);
    for (const mate of db.column<MessageId>("SELECT id FROM postings WHERE series = ?", series))
      ids.add(mate);
  }
  return { postings: [...ids].flatMap((id) => readPosting(db, id) ?? []), links, oldSeries };
}

/** The first title as a slug. A name once given out stays with its series, so the next gets a suffix. */
function claimName(db: Database, group: Group, first: Posting): SeriesId {
  const own = new Set(group.postings.map(({ id }) => id));
  const plain = slug(first.title);
  for (let length = 0; ; length = Math.max(4, length + 1)) {
    const suffixed = `${plain}-${fingerprint(first.id).padEnd(length, "0").slice(0, length)}`;
    // A pull request often has the title of the mailed series, whose id should stay easy to type.
    const name = length === 0 ? plain : first.pull ? `pull-${suffixed}` : suffixed;
    const anchor = db.value<string>("SELECT anchor FROM names WHERE name = ?", name);
    const holder = anchor && postingIdOf(db, anchor);
    if (holder && !own.has(holder)) continue;
    if (!holder) db.run("INSERT OR REPLACE INTO names VALUES (?, ?)", name, first.id);
    // The old holder's row may still stand, if its turn to be grouped is yet to come.
    db.run("UPDATE postings SET series = NULL WHERE series = ?", name);
    return name as SeriesId;
  }
}

function save(
  db: Database,
  series: Series,
  { postings, links }: Group,
  relations?: Relations,
): void {
  const overview = overviewOf(series, relations);
  const lines = (texts: string[]) => unique(texts).join("\n").toLowerCase();
  const patches = postings.flatMap((posting) => posting.patches);
  const people = [...postings.map(({ sender }) => sender), ...patches.map(({ author }) => author)];
  db.run(
    `INSERT OR REPLACE INTO series (id, activity, people, titles, recipients, overview, links)
      VALUES (?, ?, ?, ?, ?, ?, ?)`,
    series.id,
    Date.parse(overview.activity) / 1000,
    lines(people.map(({ name, email }) => `${name} <${email}>`)),
    lines([...postings, ...patches].map(({ title }) => title)),
    lines(postings.flatMap(({ recipients }) => recipients?.split(/, */) ?? [])),
    JSON.stringify(overview),
    JSON.stringify(links),
  );
  for (const posting of postings) {
    db.run("UPDATE postings SET series = ? WHERE id = ?", series.id, posting.id);
    markFresh(db, postingJob(STAGE.group, posting));
  }
}

/** Works out the series around a posting. */
export function regroup(db: Database, start: MessageId): void {
  const allTies = postingTies(db);
  const { postings, links, oldSeries } = neighbourhood(db, start, allTies);
  for (const id of oldSeries) db.run("DELETE FROM series WHERE id = ?", id);
  const named = groupPostings(postings, links, allTies).map((group) => {
    const unnamed = toSeries("" as SeriesId, group);
    const id = claimName(db, group, (unnamed.versions[0] as Version).posting);
    return { group, series: { ...unnamed, id } };
  });
  const all = named.map(({ series }) => series);
  const relations = findRelations(all, links, allTies);
  for (const { group, series } of named) save(db, series, group, relations.get(series));
}
