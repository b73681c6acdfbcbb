import type { MessageId } from "../ids.ts";
import { assemble } from "../series/assemble.ts";
import { chooseCopies } from "../series/copies.ts";
import { type Link, linkKeys, linkLookups, weigh } from "../series/evidence.ts";
import { patchKeys, tipKey } from "../series/landing.ts";
import { type Posting, pathsOf } from "../series/posting.ts";
import type { Summary } from "../series/summary.ts";
import { unique } from "../util.ts";
import { DAY } from "../when.ts";
import type { Database } from "./database.ts";
import { markStale, postingJob, STEP } from "./stale.ts";

export function readPosting(db: Database, id: string): Posting | undefined {
  const data = db.value<string>("SELECT data FROM postings WHERE id = ?", id);
  return data === undefined ? undefined : JSON.parse(data);
}

/** The postings filed under a key such as `makes 1a2b3c4`, newest first. */
export function postingsByKey(db: Database, key: string): Posting[] {
  const sql = `SELECT data FROM posting_keys JOIN postings ON row = posting
    WHERE key = ? ORDER BY postings.date DESC, id LIMIT 50`;
  return db.column<string>(sql, key).map((data) => JSON.parse(data));
}

function keysOf(posting: Posting): string[] {
  return unique([
    ...linkKeys(posting),
    ...posting.patches.flatMap(patchKeys),
    ...(posting.pull?.tip ? [tipKey(posting.pull.tip)] : []),
    ...pathsOf(posting).map((path) => `path ${path}`),
    ...posting.patches.map(({ patchId }) => `patch-id ${patchId}`),
    ...posting.patches
      .flatMap((patch) => [patch, ...patch.fixups])
      .flatMap(({ makes }) => makes.map((blob) => `makes ${blob}`)),
  ]);
}

export function linksOf(db: Database, id: string): Link[] {
  const sql =
    "SELECT data FROM links WHERE later = ?1 UNION ALL SELECT data FROM links WHERE earlier = ?1";
  return db.column<string>(sql, id).map((data) => JSON.parse(data));
}

export function regroupLater(db: Database, id: string): void {
  const posting = readPosting(db, id);
  if (posting) markStale(db, postingJob(STEP.group, posting));
}

type Row = { row: number; id: MessageId; series: string | null; data: string };

/** Takes out a posting's keys and links, and has its old neighbours grouped again. */
function unfile(db: Database, { row, id, data }: Row): void {
  const old: Posting = JSON.parse(data);
  for (const key of keysOf(old)) {
    db.run(
      "DELETE FROM posting_keys WHERE key = ? AND date = ? AND posting = ?",
      key,
      old.date,
      row,
    );
  }
  for (const { later, earlier } of linksOf(db, id))
    regroupLater(db, later === id ? earlier : later);
  db.run("DELETE FROM links WHERE later = ?1 OR earlier = ?1", id);
}

function file(db: Database, posting: Posting, cluster: number, old: Row | undefined): void {
  const data = JSON.stringify(posting);
  if (data === old?.data) return;
  if (old) {
    unfile(db, old);
    db.run("UPDATE postings SET date = ?, data = ? WHERE row = ?", posting.date, data, old.row);
  }
  const insert = "INSERT INTO postings (id, cluster, date, data) VALUES (?, ?, ?, ?)";
  const row = old?.row ?? db.run(insert, posting.id, cluster, posting.date, data);
  const sql = "INSERT OR IGNORE INTO posting_keys SELECT value, ?, ? FROM json_each(?)";
  db.run(sql, posting.date, row, JSON.stringify(keysOf(posting)));
  markStale(db, postingJob(STEP.link, posting));
}

function remove(db: Database, old: Row): void {
  unfile(db, old);
  db.run("DELETE FROM postings WHERE row = ?", old.row);
  const mates = db.column<string>("SELECT id FROM postings WHERE series = ?", old.series);
  for (const id of mates) regroupLater(db, id);
  if (mates.length === 0) db.run("DELETE FROM series WHERE id = ?", old.series);
}

/** Works out a cluster's postings from all its mail. */
export function assembleCluster(db: Database, cluster: number): void {
  type Message = { mail: number; digest: string; name: string | null; posting: string | null };
  const rows = db.all<Message & { json: string }>(
    `SELECT mail, digest, name, posting, summary AS json
     FROM messages JOIN summaries USING (mail) JOIN mails ON id = mail WHERE cluster = ?`,
    cluster,
  );
  const chosen = chooseCopies(
    rows.map((row) => ({ ...row, summary: JSON.parse(row.json) as Summary })),
  );
  const { postings, members } = assemble(chosen.map(({ summary }) => summary));
  const names = new Map(chosen.map(({ mail, summary }) => [mail, summary.id]));
  for (const row of rows) {
    const name = names.get(row.mail) ?? null;
    const posting = (name && members.get(name)) ?? null;
    if (name === row.name && posting === row.posting) continue;
    db.run("UPDATE messages SET name = ?, posting = ? WHERE mail = ?", name, posting, row.mail);
  }
  const stored = db.all<Row>(
    "SELECT row, id, series, data FROM postings WHERE cluster = ?",
    cluster,
  );
  const old = new Map(stored.map((row) => [row.id, row]));
  for (const posting of postings) {
    file(db, posting, cluster, old.get(posting.id));
    old.delete(posting.id);
  }
  for (const row of old.values()) remove(db, row);
}

const FOREVER = 1e6;

/** Weighs a posting against every other that shares a key with it. */
export function linkPosting(db: Database, posting: Posting, parsed: Map<number, Posting>): void {
  const spans = linkLookups(posting).map(({ key, days = FOREVER }) => [key, days * DAY]);
  // A neighbour that is still to be linked will find this posting in its turn.
  const rows = db.column<number>(
    `SELECT DISTINCT posting FROM json_each(?1) AS span
     JOIN posting_keys AS k ON k.key = span.value ->> 0
       AND k.date BETWEEN ?2 - (span.value ->> 1) AND ?2 + (span.value ->> 1)
     JOIN postings ON row = posting
     WHERE NOT EXISTS (SELECT 1 FROM stale WHERE step = ?3 AND rank = k.date AND stale.key = postings.id)`,
    JSON.stringify(spans),
    posting.date,
    STEP.link,
  );
  for (const row of rows) {
    const other: Posting =
      parsed.get(row) ??
      JSON.parse(db.value("SELECT data FROM postings WHERE row = ?", row) as string);
    parsed.set(row, other);
    const link = other.id === posting.id ? undefined : weigh(posting, other);
    if (!link) continue;
    db.run(
      "INSERT OR REPLACE INTO links VALUES (?, ?, ?)",
      link.later,
      link.earlier,
      JSON.stringify(link),
    );
  }
  markStale(db, postingJob(STEP.group, posting));
}
