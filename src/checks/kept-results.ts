import type { MessageId } from "../common/ids.ts";
import { uniqueBy } from "../common/util.ts";
import type { Project } from "../project/project.ts";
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
