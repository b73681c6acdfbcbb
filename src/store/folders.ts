import type { Database } from "./sqlite/database.ts";
import { Records } from "./sqlite/records.ts";

/** How far an IMAP folder has been read. */
export interface FolderCursor {
  validity: string;
  last: number;
  /** Mail from before this time was not looked at... */
  since?: number;
  /** ...among the UIDs up to this one. Old mail that is moved in later is looked at. */
  sinceUpTo?: number;
  /** UIDs that the server did not hand over. The next sync asks again. */
  owed?: number[];
}

export const folderCursors = new Records<FolderCursor>("folder");

/** Notes a mail that stays on the server, under its own Message-ID and those that it answers. */
export function passOver(db: Database, folder: string, uid: number, ids: string[]): void {
  const keys = ids.length > 0 ? ids : [""];
  for (const id of keys) db.run("INSERT OR IGNORE INTO passed VALUES (?, ?, ?)", folder, uid, id);
}

/** Without `uids`, forgets the whole folder. */
export function forgetPassed(db: Database, folder: string, uids?: number[]): void {
  if (!uids) db.run("DELETE FROM passed WHERE folder = ?", folder);
  for (const uid of uids ?? [])
    db.run("DELETE FROM passed WHERE folder = ? AND uid = ?", folder, uid);
}

/** The mails that were passed over and have since turned out to be in a stored thread. */
export function nowWanted(db: Database, folder: string, everything: boolean): number[] {
  const sql =
    "SELECT DISTINCT uid FROM passed WHERE folder = ? AND (? OR key IN (SELECT key FROM nodes)) ORDER BY uid";
  return db.column<number>(sql, folder, Number(everything));
}

export function inStoredThread(db: Database, ids: string[]): boolean {
  return ids.some((id) => db.value("SELECT 1 FROM nodes WHERE key = ?", id));
}
