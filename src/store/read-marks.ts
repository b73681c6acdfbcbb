import type { MessageId, SeriesId } from "../common/ids.ts";
import type { Database } from "./sqlite/database.ts";
import { Records } from "./sqlite/records.ts";

/** The messages that the user has read or written. */
const readMarks = new Records<1>("seen");

export function isRead(db: Database, id: MessageId): boolean {
  return readMarks.get(db, id) !== undefined;
}

export function addReadMarks(db: Database, ids: MessageId[]): void {
  const unread = ids.filter((id) => !isRead(db, id));
  if (unread.length === 0) return;
  db.transaction(() => {
    for (const id of unread) readMarks.set(db, id, 1);
  });
}

/** `own` are the user's addresses, in lower case: what they wrote is never unread. */
export function unreadCount(db: Database, series: SeriesId, own: Set<string>): number {
  const sql = `SELECT count(*) FROM postings JOIN messages ON posting = id JOIN summaries USING (mail)
    WHERE series = ? AND NOT EXISTS (SELECT 1 FROM records WHERE kind = ? AND key = name)
    AND lower(summary ->> '$.sender.email') NOT IN (SELECT value FROM json_each(?))`;
  return db.value<number>(sql, series, readMarks.kind, JSON.stringify([...own])) ?? 0;
}
