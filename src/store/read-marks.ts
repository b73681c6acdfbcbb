import type { MessageId, SeriesId } from "../common/ids.ts";
import type { Database } from "./sqlite/database.ts";
import { Records } from "./sqlite/records.ts";

/** The messages that the user has read or written. */
const seen = new Records<1>("seen");

export function isSeen(db: Database, id: MessageId): boolean {
  return seen.get(db, id) !== undefined;
}

export function markSeen(db: Database, ids: MessageId[]): void {
  const unread = ids.filter((id) => !isSeen(db, id));
  if (unread.length === 0) return;
  db.transaction(() => {
    for (const id of unread) seen.set(db, id, 1);
  });
}

export function unreadCount(db: Database, series: SeriesId): number {
  const sql = `SELECT count(*) FROM postings JOIN messages ON posting = id WHERE series = ?
    AND NOT EXISTS (SELECT 1 FROM records WHERE kind = ? AND key = name)`;
  return db.value<number>(sql, series, seen.kind) ?? 0;
}
