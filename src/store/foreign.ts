import type { SeriesId } from "../common/ids.ts";
import type { Database } from "./sqlite/database.ts";

/** The series of which the repository never had any edited file, with those files. */
export function unknownPaths(db: Database): Map<SeriesId, string[]> {
  const sql = "SELECT id, unknown_paths AS paths FROM series WHERE unknown_paths IS NOT NULL";
  return new Map(
    db.all<{ id: SeriesId; paths: string }>(sql).map(({ id, paths }) => [id, JSON.parse(paths)]),
  );
}

export function seriesCreating(db: Database, paths: string[]): SeriesId[] {
  return db.column<SeriesId>(
    `SELECT DISTINCT series FROM json_each(?) JOIN posting_keys ON posting_keys.key = 'creates ' || value
      JOIN postings ON row = posting WHERE series IS NOT NULL`,
    JSON.stringify(paths),
  );
}

/** Replaces what is known of all series. */
export function saveForeign(
  db: Database,
  unknown: Map<SeriesId, string[]>,
  foreign: Set<SeriesId>,
): void {
  db.transaction(() => {
    db.run(
      "UPDATE series SET unknown_paths = NULL, is_foreign = 0 WHERE unknown_paths IS NOT NULL",
    );
    const sql = "UPDATE series SET unknown_paths = ?, is_foreign = ? WHERE id = ?";
    for (const [id, paths] of unknown)
      db.run(sql, JSON.stringify(paths), Number(foreign.has(id)), id);
  });
}
