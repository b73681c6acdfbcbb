import type { MessageId } from "../common/ids.ts";
import { uniqueBy } from "../common/util.ts";
import type { Row } from "../patch/rows.ts";
import type { Project } from "../project/project.ts";
import type { CheckFinding } from "../series/findings.ts";
import type { Version } from "../series/series.ts";
import {
  type CheckEntry,
  checkedPostings,
  checkResults,
  stillValid,
} from "../store/check-results.ts";
import type { CheckRun } from "./run-checks.ts";
export type KeptCheck = Omit<CheckRun, "cached">;

/** Notes results for a posting, in place of the earlier ones of the same names and patches. */
export function keepForPosting({ db }: Project, posting: MessageId, entries: CheckEntry[]): void {
  const placeOf = ({ name, patch }: CheckEntry) => `${patch} ${name}`;
  db.transaction(() => {
    const all = uniqueBy([...entries, ...(checkedPostings.get(db, posting) ?? [])], placeOf);
    checkedPostings.set(
      db,
      posting,
      all.sort((a, b) => a.patch - b.patch),
    );
  });
}

/** What the checks have said of a version. Nothing is run. */
export function checksOf(
  { db, repo }: Project,
  { postings }: Version,
  onlyConclusive = false,
): KeptCheck[] {
  const entries = stillValid(
    repo.config,
    postings.map(({ id }) => checkedPostings.get(db, id)).findLast(Boolean),
  );
  return entries.flatMap(({ name, patch, key }) => {
    const { result, output = "", findings = [], isInconclusive } = checkResults.get(db, key) ?? {};
    return result && !(onlyConclusive && isInconclusive)
      ? { name, patch, result, output, findings }
      : [];
  });
}

/** The row of a patch that a finding is about, if the patch shows that line. */
export function rowOfFinding(rows: Row[], { path, line }: CheckFinding): number | undefined {
  let file: string | undefined;
  const at = rows.findIndex((row) => {
    file = row.path ?? file;
    return line !== undefined && row.new === line && file === path;
  });
  return at < 0 ? undefined : at;
}
