import type { SeriesId } from "../common/ids.ts";
import type { Database, Parameter } from "./sqlite/database.ts";

/** One thing that the store can look for. `since` takes seconds, and the others text. */
export interface Term {
  field: "word" | "from" | "to" | "subject" | "path" | "since";
  value: string;
  negated?: boolean;
}

export interface Filter {
  /** Of each group, one term must hold. */
  groups?: Term[][];
  /** One of these addresses, whole and in lower case, sent or wrote it. */
  addresses?: string[];
  /** Leaves out what git has merged, but for these series. */
  unmergedOr?: SeriesId[];
}

const MENTIONS = `id IN (SELECT series FROM words JOIN messages ON mail = words.rowid
  JOIN postings INDEXED BY postings_place ON postings.id = posting WHERE words MATCH ?)`;

const TOUCHES = `id IN (SELECT series FROM posting_keys JOIN postings ON row = posting
  WHERE key >= 'path ' AND key < 'path!' AND (key GLOB ? OR key GLOB ? OR key GLOB ?))`;

const SENT_BY = "EXISTS (SELECT 1 FROM json_each(?) WHERE instr(people, '<' || value || '>'))";

/** In quotes nothing is an operator. A trailing `*` still matches any ending. */
function phrase(words: string): string {
  return `"${words.replaceAll('"', '""').replaceAll("\0", " ")}"${words.endsWith("*") ? "*" : ""}`;
}

function pathPatterns(path: string): string[] {
  const glob = path.replace(/^\.?\/|\/$/g, "").replaceAll("[", "[[]");
  return [`path ${glob}`, `path ${glob}/*`, `path */${glob}`];
}

type Condition = [sql: string, ...Parameter[]];

function conditionOf({ field, value, negated }: Term): Condition {
  const contains = (column: string): Condition => [`instr(${column}, ?)`, value.toLowerCase()];
  const conditions: Record<Term["field"], Condition> = {
    word: [`(${MENTIONS} OR id = ?)`, phrase(value), value],
    from: contains("people"),
    to: contains("recipients"),
    subject: contains("titles"),
    path: [TOUCHES, ...pathPatterns(value)],
    since: ["activity >= ?", Number(value)],
  };
  const [sql, ...parameters] = conditions[field];
  return [negated ? `NOT coalesce(${sql}, 0)` : sql, ...parameters];
}

function joined(conditions: Condition[], word: "AND" | "OR"): Condition {
  const sql = conditions.map(([condition]) => condition).join(` ${word} `);
  return [`(${sql || 1})`, ...conditions.flatMap(([, ...parameters]) => parameters)];
}

/** A series as it is stored, with its JSON still unparsed. */
export interface SeriesRow {
  id: SeriesId;
  standing: string | null;
  overview: string;
  foreign: number;
}

const COLUMNS = `id, standing, overview, is_foreign AS "foreign"`;
const ROW = `SELECT ${COLUMNS} FROM series`;

export function seriesRow(db: Database, id: SeriesId): SeriesRow | undefined {
  return db.get<SeriesRow>(`${ROW} WHERE id = ?`, id);
}

export function seriesMatching(db: Database, term: Term): Set<SeriesId> {
  const [where, ...parameters] = conditionOf(term);
  return new Set(db.column<SeriesId>(`SELECT id FROM series WHERE ${where}`, ...parameters));
}

/** Newest activity first. */
export function searchSeries(
  db: Database,
  { groups = [], addresses, unmergedOr }: Filter,
): Iterable<SeriesRow> {
  const conditions = groups.map((terms) => joined(terms.map(conditionOf), "OR"));
  if (addresses) conditions.push([SENT_BY, JSON.stringify(addresses)]);
  if (unmergedOr)
    conditions.push([
      "(NOT merged OR id IN (SELECT value FROM json_each(?)))",
      JSON.stringify(unmergedOr),
    ]);
  const [where, ...parameters] = joined(conditions, "AND");
  return db.each<SeriesRow>(`${ROW} WHERE ${where} ORDER BY activity DESC, id`, ...parameters);
}

/** The series with mail since a time, and these others, each with the number of its mails. */
export function activeSeries(db: Database, since: number, others: SeriesId[]) {
  const mails = `SELECT count(*) FROM postings INDEXED BY postings_series
    JOIN messages ON posting = postings.id WHERE series = active.id`;
  return db.all<SeriesRow & { people: string; mails: number }>(
    `SELECT ${COLUMNS}, people, (${mails}) AS mails FROM series AS active
      WHERE activity >= ? OR id IN (SELECT value FROM json_each(?))`,
    since,
    JSON.stringify(others),
  );
}

/** When the newest mail of any series was written, of those that are not dated after `now`. */
export function newestActivity(db: Database, now: number): number | undefined {
  return db.value<number>("SELECT max(activity) FROM series WHERE activity <= ?", now);
}

const MOST_LOOKED_AT = 200;

/** As `newestActivity`, of other people's mail: what the user sends says nothing of how new the store is. */
export function newestFromOthers(db: Database, now: number, own: Set<string>): number | undefined {
  const sql = `SELECT max(summary ->> 'date') FROM postings JOIN messages ON posting = id
    JOIN summaries USING (mail) WHERE series = ? AND summary ->> 'date' <= ?
    AND lower(summary ->> '$.sender.email') NOT IN (SELECT value FROM json_each(?))`;
  const latest = db.all<{ id: SeriesId; activity: number }>(
    "SELECT id, activity FROM series WHERE activity <= ? ORDER BY activity DESC LIMIT ?",
    now,
    MOST_LOOKED_AT,
  );
  let newest = 0;
  for (const { id, activity } of latest)
    if (activity > newest)
      newest = Math.max(newest, db.value<number>(sql, id, now, JSON.stringify([...own])) ?? 0);
  return newest || latest[0]?.activity;
}
