// What a check has found, as plain data.

import type { Row } from "../patch/rows.ts";

export const CHECK_RESULTS = ["pass", "warn", "fail"] as const;
export type CheckResult = (typeof CHECK_RESULTS)[number];

export interface CheckFinding {
  level: "error" | "warning";
  text: string;
  /** Its place, as the patch leaves the file. */
  path?: string;
  line?: number;
}

export function worstOf(results: CheckResult[]): CheckResult | undefined {
  return CHECK_RESULTS.findLast((result) => results.includes(result));
}

export function findingText({ path, line, level, text }: CheckFinding): string {
  return `${path ? `${path}:${line}: ` : ""}${level}: ${text}`;
}

/** Whether its findings say why a check did not pass. If not, its output has to. */
export function isExplained({
  result,
  findings,
}: {
  result: CheckResult;
  findings: CheckFinding[];
}): boolean {
  return result !== "fail" || findings.some(({ level }) => level === "error");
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
