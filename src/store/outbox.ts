import type { Database } from "./sqlite/database.ts";

/** `doubtful` is written just before a mail leaves, and stays if no answer is ever recorded. */
export type MailState = "waiting" | "doubtful" | "sent";

export interface OutboxRow<Details> {
  position: number;
  raw: Buffer;
  state: MailState;
  details: Details;
}

export function readOutbox<Details>(db: Database): OutboxRow<Details>[] {
  type Row = { position: number; raw: Uint8Array; state: MailState; details: string };
  const rows = db.all<Row>("SELECT * FROM outbox ORDER BY position");
  return rows.map((row) => ({
    ...row,
    raw: Buffer.from(row.raw),
    details: JSON.parse(row.details),
  }));
}

export function writeOutbox(
  db: Database,
  { position, raw, state, details }: OutboxRow<unknown>,
): void {
  db.run(
    "INSERT OR REPLACE INTO outbox VALUES (?, ?, ?, ?)",
    position,
    raw,
    state,
    JSON.stringify(details),
  );
}

export function clearOutbox(db: Database): void {
  db.run("DELETE FROM outbox");
}
