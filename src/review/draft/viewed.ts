import { fingerprint } from "../../common/fingerprint.ts";
import type { Row } from "../../patch/rows.ts";
import type { Database } from "../../store/sqlite/database.ts";
import { Records } from "../../store/sqlite/records.ts";

const viewedDiffs = new Records<1>("viewed");

export interface ViewedFile {
  /** The row that its diff starts at. */
  row: number;
  /** Stands for its diff without the line numbers, so a mark lasts until that changes. */
  key: string;
  viewed: boolean;
}

export function viewedFiles(db: Database, rows: Row[]): ViewedFile[] {
  const starts = rows.flatMap(({ kind }, at) => (kind === "file" ? at : []));
  return starts.map((row, at) => {
    const own = rows.slice(row, starts[at + 1]);
    const hasLines = own.some(({ kind }) => kind === "line");
    const said = own.filter(
      ({ kind, text }) => kind !== "hunk" && !(hasLines && /^index /.test(text)),
    );
    const key = fingerprint(said.map(({ text }) => text).join("\n"));
    return { row, key, viewed: viewedDiffs.get(db, key) !== undefined };
  });
}

export function markViewed(db: Database, key: string, viewed: boolean): void {
  viewedDiffs.set(db, key, viewed ? 1 : undefined);
}
