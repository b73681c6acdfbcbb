import type { KeptCheck } from "../../checks/kept-results.ts";
import { printable } from "../../common/printable.ts";
import { groupBy, range } from "../../common/util.ts";
import type { Row } from "../../patch/rows.ts";
import { findingText, isExplained, rowOfFinding } from "../../series/findings.ts";
import { quote } from "./quote.ts";

const MOST_FINDINGS = 30;
const MOST_LINES = 30;
const ROWS_ABOVE = 2;

/** Indented, so that nothing in it passes for a quote, a diff or a signature. */
const asOutput = (lines: string[]) =>
  lines.map((line) => `    ${printable(line)}`.trimEnd()).join("\n");

/** What the checks that did not pass have to say of a patch, each finding under its line. */
export function quoteChecks(rows: Row[], checks: KeptCheck[]): string {
  const findings = checks
    .flatMap(({ name, findings: all }) =>
      all.map((one) => ({ ...one, name, row: rowOfFinding(rows, one) })),
    )
    .slice(0, MOST_FINDINGS);
  const placed = [...groupBy(findings, ({ row }) => row)].flatMap(([row, some]) =>
    row === undefined ? [] : { row, some },
  );
  let done = -1;
  const inline = placed
    .sort((a, b) => a.row - b.row)
    .map(({ row, some }) => {
      const file = rows.findLastIndex(({ kind }, at) => at <= row && kind === "file");
      const near = range(Math.max(done + 1, row - ROWS_ABOVE), row).filter(
        (at) => rows[at]?.kind === "line",
      );
      const lines = [
        ...(file > done ? [rows[file]?.text ?? "", "[...]"] : []),
        ...near.map((at) => rows[at]?.text.replace(/\r$/, "") ?? ""),
      ];
      done = row;
      return `${quote(lines)}\n\n${some.map(({ name, level, text }) => printable(`${name} reports ${level === "error" ? "an" : "a"} ${level}: ${text}`)).join("\n")}`;
    });
  const general = checks.flatMap((check) => {
    const { name, result, output } = check;
    const elsewhere = findings.filter((one) => one.name === name && one.row === undefined);
    const lines = isExplained(check)
      ? elsewhere.map(findingText)
      : output.split("\n").slice(-MOST_LINES);
    if (isExplained(check) && lines.length === 0) return [];
    const heading = `The check "${name}" ${result === "fail" ? "fails" : "warns"} on this patch`;
    return lines.join("") ? `${heading}:\n\n${asOutput(lines)}` : `${heading}.`;
  });
  return [...general, ...inline].join("\n\n");
}
