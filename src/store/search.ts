import type { SeriesId } from "../common/ids.ts";
import type { Database, Parameter } from "./sqlite/database.ts";

/** All of it must hold. */
export interface Filter {
  /** Words or phrases, each in some mail of the series. */
  words: string[];
  /** Parts of a sender's or author's name or address. */
  from: string[];
  /** One of these addresses, whole and in lower case, sent or wrote it. */
  addresses?: string[];
  /** Files, folders or globs that a patch touches. */
  paths: string[];
  /** Leaves out what git has merged, but for these series. */
  unmergedOr?: SeriesId[];
  /** The earliest date for its newest mail. */
  since?: number;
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

/** A series as it is stored, with its JSON still unparsed. */
export interface SeriesRow {
  id: SeriesId;
  standing: string | null;
  overview: string;
}

export function seriesRow(db: Database, id: SeriesId): SeriesRow | undefined {
  return db.get<SeriesRow>("SELECT id, standing, overview FROM series WHERE id = ?", id);
}

/** Newest activity first. */
export function searchSeries(
  db: Database,
  { words, from, addresses, paths, since, unmergedOr }: Filter,
): Iterable<SeriesRow> {
  const conditions: [string, ...Parameter[]][] = [
    ["activity >= ?", since ?? 0],
    ...words.map((text): [string, string, string] => [
      `(${MENTIONS} OR id = ?)`,
      phrase(text),
      text,
    ]),
    ...from.map((text): [string, string] => ["instr(people, ?)", text.toLowerCase()]),
    ...paths.map((path): [string, ...string[]] => [TOUCHES, ...pathPatterns(path)]),
  ];
  if (addresses) conditions.push([SENT_BY, JSON.stringify(addresses)]);
  if (unmergedOr)
    conditions.push([
      "(NOT merged OR id IN (SELECT value FROM json_each(?)))",
      JSON.stringify(unmergedOr),
    ]);
  const where = conditions.map(([condition]) => condition).join(" AND ");
  const parameters = conditions.flatMap(([, ...values]) => values);
  const sql = `SELECT id, standing, overview FROM series WHERE ${where} ORDER BY activity DESC, id`;
  return db.each<SeriesRow>(sql, ...parameters);
}
