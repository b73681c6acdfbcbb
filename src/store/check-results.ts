import type { Config } from "../git/config.ts";
import type { CheckFinding, CheckResult } from "../series/findings.ts";
import { Records } from "./sqlite/records.ts";
export interface StoredResult {
  result: CheckResult;
  output: string;
  findings: CheckFinding[];
  /** It says nothing of the patch, as when time ran out, so the next run tries again. */
  isInconclusive?: boolean;
}

/** By the command and all that it was given to look at. */
export const checkResults = new Records<StoredResult>("check");

export interface CheckEntry {
  name: string;
  patch: number;
  result: CheckResult;
  command: string;
  /** In `checkResults`. */
  key: string;
}

/** By the Message-ID of a posting. */
export const checkedPostings = new Records<CheckEntry[]>("checked");

/** Without the results of checks that have been removed or changed since. */
export function stillValid(config: Config, entries: CheckEntry[] = []): CheckEntry[] {
  return entries.filter(
    ({ name, command }) => config.get(`reroll.${name}.check`)?.trim() === command,
  );
}
