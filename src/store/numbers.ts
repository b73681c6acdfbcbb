import type { MessageId } from "../common/ids.ts";
import type { Threads } from "../series/thread.ts";
import type { Database } from "./sqlite/database.ts";
import { Records } from "./sqlite/records.ts";
// Numbers that the user types, and that must therefore stay as they were first shown.

/** The record for each key: with the number that it had, or else the next. */
export function keepNumbers<Value extends { number: number }>(
  db: Database,
  records: Records<Value>,
  keys: string[],
): Value[] {
  const assign = (save: boolean) => {
    const stored = keys.map((key) => records.get(db, key));
    let highest = stored.reduce((most, record) => Math.max(most, record?.number ?? 0), 0);
    const taken = new Set<number>();
    const kept = keys.map((key, at) => {
      const old = stored[at];
      // Two series that are joined have both counted from 1, and one has to give way.
      const record = old && !taken.has(old.number) ? old : ({ ...old, number: ++highest } as Value);
      taken.add(record.number);
      if (save && record !== old) records.set(db, key, record);
      return record;
    });
    return { kept, isNew: kept.some((record, at) => record !== stored[at]) };
  };
  // Reading must not wait for an import that is writing.
  const { kept, isNew } = assign(false);
  return isNew ? db.transaction(() => assign(true).kept) : kept;
}

/** By Message-ID. */
const mailNumbers = new Records<{ number: number }>("mail number");

/** The numbers of the mails of one discussion. */
export function numberMails(db: Database, threads: Threads): Map<MessageId, number> {
  const ids = threads.inOrder();
  return new Map(
    keepNumbers(db, mailNumbers, ids).map(({ number }, at) => [ids[at] as MessageId, number]),
  );
}
