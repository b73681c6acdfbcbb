import type { Database } from "./database.ts";

/** One kind of fact in the store, by key. A released kind only ever gains optional fields. */
export class Records<Value> {
  constructor(readonly kind: string) {}

  get(db: Database, key: string): Value | undefined {
    const json = db.value<string>(
      "SELECT value FROM records WHERE kind = ? AND key = ?",
      this.kind,
      key,
    );
    return json === undefined ? undefined : JSON.parse(json);
  }

  /** In order of key. */
  all(db: Database): Map<string, Value> {
    const sql = "SELECT key, value FROM records WHERE kind = ? ORDER BY key";
    const rows = db.all<{ key: string; value: string }>(sql, this.kind);
    return new Map(rows.map(({ key, value }) => [key, JSON.parse(value)]));
  }

  lastKey(db: Database): string | undefined {
    return db.value<string>("SELECT max(key) FROM records WHERE kind = ?", this.kind);
  }

  /** The keys of the records in which this field is set. */
  keysWith(db: Database, field: keyof Value & string): string[] {
    const sql = "SELECT key FROM records WHERE kind = ? AND value ->> ? IS NOT NULL";
    return db.column<string>(sql, this.kind, field);
  }

  /** Undefined removes the record. */
  set(db: Database, key: string, value: Value | undefined): void {
    if (value === undefined)
      db.run("DELETE FROM records WHERE kind = ? AND key = ?", this.kind, key);
    else
      db.run(
        "INSERT OR REPLACE INTO records VALUES (?, ?, ?)",
        this.kind,
        key,
        JSON.stringify(value),
      );
  }
}

/** Something worked out earlier, which may be thrown away at any time. */
export function readCache<T>(db: Database, key: string): T | undefined {
  const json = db.value<string>("SELECT value FROM caches WHERE key = ?", key);
  return json === undefined ? undefined : JSON.parse(json);
}

export function writeCache(db: Database, key: string, value: unknown): void {
  db.run("INSERT OR REPLACE INTO caches VALUES (?, ?)", key, JSON.stringify(value));
}
