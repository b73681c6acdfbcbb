import type { KeptCheck } from "../../checks/kept-results.ts";
import type { CheckReport } from "../../checks/run-checks.ts";
import { compareText, present } from "../../common/util.ts";
import {
  CHECK_RESULTS,
  type CheckResult,
  findingText,
  isExplained,
} from "../../series/findings.ts";
import { indent, table } from "./text.ts";
import type { Paint } from "./ui.ts";

const SHOWN_FINDINGS = 10;
const SHOWN_LINES = 15;

export function paintResult(result: CheckResult, paint: Paint): string {
  return { pass: paint.green, warn: paint.yellow, fail: paint.red }[result]?.(result) ?? result;
}

/** Why it did not pass: its findings, and the end of its output unless one of those explains a failure. */
function reasons(check: KeptCheck): string[] {
  const { findings, output } = check;
  const errorsFirst = findings.toSorted((a, b) => compareText(a.level, b.level));
  const more = findings.length - SHOWN_FINDINGS;
  return isExplained(check)
    ? [
        ...errorsFirst.slice(0, SHOWN_FINDINGS).map(findingText),
        ...present([more > 0 && `and ${more} more; --output has all`]),
      ]
    : output.split("\n").filter(Boolean).slice(-SHOWN_LINES);
}

export function checkLines(
  { checks, workTree }: CheckReport,
  paint: Paint,
  whole = false,
): string[] {
  const rows = checks.map(({ patch, name, result, cached }) => [
    `patch ${patch}`,
    name,
    result,
    cached ? "(as before)" : "",
  ]);
  const lines = table(rows, [
    String,
    String,
    (result) => paintResult(result as CheckResult, paint),
    paint.dim,
  ]);
  const counts = CHECK_RESULTS.flatMap((result) => {
    const { length } = checks.filter((one) => one.result === result);
    return length > 0 ? `${length} ${result === "warn" ? "warned" : `${result}ed`}` : [];
  });
  return [
    ...checks.flatMap((check, at) => [
      lines[at] as string,
      ...(whole ? present([check.output]) : reasons(check)).map((line) => indent(line, "    ")),
    ]),
    `${counts.join(", ")}.`,
    ...(workTree ? ["The first commit that failed is checked out in", `  ${workTree}`] : []),
  ];
}
