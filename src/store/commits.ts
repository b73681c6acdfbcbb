// The index of the integration branches' commits, and where each series stands among them.

import type { MessageId, Oid, SeriesId } from "../common/ids.ts";
import { type CommitFacts, commitKeys, diffKey } from "../series/commit-evidence.ts";
import type { Database } from "./sqlite/database.ts";

export function hasCommit(db: Database, oid: Oid): boolean {
  return db.value("SELECT 1 FROM commits WHERE oid = ?", oid) !== undefined;
}

export const revertKey = (oid: Oid) => `reverts ${oid}`;

export function saveCommits(db: Database, all: CommitFacts[]): void {
  db.transaction(() => {
    for (const facts of all) {
      const { oid, committed, reverts } = facts;
      db.run("INSERT OR IGNORE INTO commits VALUES (?, NULL, ?)", oid, JSON.stringify(facts));
      for (const key of [...commitKeys(facts), ...reverts.map(revertKey)])
        db.run("INSERT OR IGNORE INTO commit_keys VALUES (?, ?, ?)", key, committed, oid);
    }
  });
}

/** Those whose diff has not been read, and that touch the very files of a stored patch. */
export function commitsToCompare(db: Database): Oid[] {
  return db.column<Oid>(
    `SELECT oid FROM commit_keys AS own JOIN commits USING (oid)
     WHERE key >= 'files ' AND key < 'files!' AND diff IS NULL
       AND EXISTS (SELECT 1 FROM posting_keys WHERE key = own.key)`,
  );
}

export function saveDiffs(db: Database, oids: Oid[], diffs: Map<Oid, { digest: string }>): void {
  const addKey = `INSERT OR IGNORE INTO commit_keys
    SELECT ?, data ->> 'committed', oid FROM commits WHERE oid = ?`;
  db.transaction(() => {
    for (const oid of oids) {
      const diff = diffs.get(oid);
      db.run("UPDATE commits SET diff = ? WHERE oid = ?", JSON.stringify(diff ?? {}), oid);
      if (diff) db.run(addKey, diffKey(diff.digest), oid);
    }
  });
}

/** Of thousands of commits with one title, only those near a mail's date are compared with it. */
const NEAREST = 25;

const nearest = (side: string, order: string) => `
  SELECT near.value FROM json_each(?1) AS wanted, json_each((
    SELECT json_group_array(oid) FROM (
      SELECT oid FROM commit_keys WHERE commit_keys.key = wanted.value AND date ${side} ?2
      ORDER BY date ${order} LIMIT ${NEAREST}
    ))) AS near`;

const BY_KEY = `SELECT data, diff FROM commits
  WHERE oid IN (${nearest("<", "DESC")} UNION ${nearest(">=", "ASC")})`;

export function commitsByKey(db: Database, keys: string[], date: number): CommitFacts[] {
  const rows = db.all<{ data: string; diff: string | null }>(BY_KEY, JSON.stringify(keys), date);
  return rows.map(({ data, diff }) => ({ ...JSON.parse(data), ...JSON.parse(diff ?? "{}") }));
}

export function branchesOf(db: Database, oid: Oid): string[] {
  return db.column<string>("SELECT branch FROM commit_branches WHERE oid = ?", oid);
}

export function moveBranch(
  db: Database,
  branch: string,
  added: Oid[],
  removed: Oid[] | "all",
): void {
  const all = () => db.column<Oid>("SELECT oid FROM commit_branches WHERE branch = ?", branch);
  const gone = removed === "all" ? all() : removed;
  for (const oid of gone)
    db.run("DELETE FROM commit_branches WHERE oid = ? AND branch = ?", oid, branch);
  for (const oid of added)
    db.run("INSERT OR IGNORE INTO commit_branches VALUES (?, ?)", oid, branch);
  forgetStandings(db, [...added, ...gone]);
}

/** Past this many commits, it is quicker to work out every series again. */
const MOST_LOOKED_UP = 1000;

export function forgetAllStandings(db: Database): void {
  db.run("UPDATE series SET standing = NULL");
}

/** Has the series that these commits could belong to worked out again. */
function forgetStandings(db: Database, oids: Oid[]): void {
  const sql = "SELECT data FROM commits WHERE oid IN (SELECT value FROM json_each(?))";
  const stored =
    oids.length > MOST_LOOKED_UP ? undefined : db.column<string>(sql, JSON.stringify(oids));
  const facts = stored?.map((data): CommitFacts => JSON.parse(data));
  if (!facts || facts.some(({ reverts }) => reverts.length > 0)) {
    forgetAllStandings(db);
    return;
  }
  db.run(
    `UPDATE series SET standing = NULL WHERE id IN (SELECT series FROM json_each(?)
      JOIN posting_keys ON posting_keys.key = value JOIN postings ON row = posting)`,
    JSON.stringify(facts.flatMap(commitKeys)),
  );
}

export function seriesWithoutStanding(db: Database): SeriesId[] {
  return db.column<SeriesId>("SELECT id FROM series WHERE standing IS NULL");
}

export function saveStanding(db: Database, id: SeriesId, standing: object, merged: boolean): void {
  const sql = "UPDATE series SET standing = ?, merged = ? WHERE id = ?";
  db.run(sql, JSON.stringify(standing), Number(merged), id);
}

export function forgetStandingOf(db: Database, message: MessageId): void {
  const series = "SELECT series FROM messages JOIN postings ON id = posting WHERE name = ?";
  db.run(`UPDATE series SET standing = NULL WHERE id IN (${series})`, message);
}
