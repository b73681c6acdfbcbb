import type { ApplyResult } from "../../apply/apply.ts";
import type { AppliedCommit } from "../../apply/build.ts";
import { plural } from "../../common/util.ts";
import { short } from "../../git/commits.ts";
import { paintRangeDiff } from "./diff-colours.ts";
import type { Context } from "./spec.ts";
import { table } from "./text.ts";
import type { Paint } from "./ui.ts";

function baseLine({ base, baseMethod, baseOn }: ApplyResult): string {
  const how = {
    given: `given as ${baseOn}`,
    declared: "declared by the author",
    blobs: `matched by blobs, on ${baseOn}`,
    date: `guessed by date, on ${baseOn}`,
    fetched: "where the fetched commits fork",
  };
  return `Base ${short(base)} (${how[baseMethod]})`;
}

function commitDetails({ trailers, repaired, fixups }: AppliedCommit, paint: Paint): string[] {
  return [
    ...(repaired.length > 0 ? [paint.cyan(`repaired: ${repaired.join(", ")}`)] : []),
    ...fixups.map((id) => paint.magenta(`squashed <${id}>`)),
    ...trailers.map((trailer) => paint.green(`+ ${trailer}`)),
  ].map((line) => `      ${line}`);
}

function outcomeLine(
  { branch, commits, moved, replaced, series, label }: ApplyResult,
  dryRun: boolean | undefined,
): string {
  const what = `${plural(commits.length, "commit")} from ${series} ${label}`;
  if (commits.length === 0) return "Nothing to apply; no branch was changed.";
  if (dryRun) return `Would put ${what} on ${branch}.`;
  if (!moved) return `${branch} is already up to date.`;
  if (!replaced) return `Branch ${branch} has ${what}.`;
  return `Branch ${branch} now has ${what}.\nIts old tip ${short(replaced.tip)} is kept${replaced.ref ? ` as ${replaced.ref}` : ""}; \`reroll undo\` brings it back.`;
}

function render(result: ApplyResult, dryRun: boolean | undefined, paint: Paint): string[] {
  const { commits, skipped, replaced } = result;
  const rows = commits.map(({ commit, method, role, subject }) => [
    dryRun ? "" : short(commit),
    method,
    role === "patch" ? subject : `${subject} (${role})`,
  ]);
  const lines = table(rows, [
    paint.yellow,
    (method) => (method === "exact" ? method : paint.cyan(method)),
  ]);
  return [
    baseLine(result),
    ...commits.flatMap((commit, at) => [`  ${lines[at]}`, ...commitDetails(commit, paint)]),
    ...skipped.map(({ subject, reason }) => paint.dim(`  skipped "${subject}": ${reason}`)),
    ...(replaced?.rangeDiff
      ? [
          "",
          `Range-diff against v${replaced.version}:`,
          ...paintRangeDiff(replaced.rangeDiff, paint),
          "",
        ]
      : []),
    outcomeLine(result, dryRun),
  ];
}

export function reportApplied({ ui }: Context, result: ApplyResult): void {
  ui.report(result, (safe, paint) => render(safe, ui.flags.dryRun, paint));
  ui.remark(result);
}
