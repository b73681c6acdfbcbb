import type { ApplyResult } from "../../apply/apply.ts";
import type { AppliedCommit } from "../../apply/build.ts";
import type { ApplyOptions, ApplySettings } from "../../apply/options.ts";
import { RerollError } from "../../common/errors.ts";
import { plural } from "../../common/util.ts";
import { short } from "../../git/commits.ts";
import { applySeries } from "../../receive/apply-source.ts";
import { paintRangeDiff } from "../shared/diff-colours.ts";
import { editText, requireEditor } from "../shared/editor.ts";
import { type ResumeFlags, required, wholeNumber } from "../shared/flags.ts";
import { resume } from "../shared/resume.ts";
import type { Context } from "../shared/spec.ts";
import { table } from "../shared/text.ts";
import type { Paint } from "../shared/ui.ts";

export interface ApplyFlags extends ResumeFlags, Omit<ApplySettings, "trailers"> {
  useVersion?: string;
  pick?: string[];
  fixup?: string[];
  trailers?: ApplySettings["trailers"] | false;
  interactive?: boolean;
  edit?: boolean;
  p?: string;
}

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

/** The flags that are options under the same name. */
const SAME_NAME = [
  "onto",
  "for",
  "branch",
  "fixups",
  "signoff",
  "link",
  "messageId",
  "check",
  "verify",
  "prerequisites",
  "force",
  "directory",
  "keepCr",
  "whitespace",
  "dryRun",
] as const;

export function applyOptions(context: Context, flags: ApplyFlags): ApplyOptions {
  const { ui } = context;
  if (flags.edit) requireEditor(context, "Leave out --edit, or name a script in GIT_EDITOR.");
  if (flags.interactive && !ui.interactive)
    throw new RerollError("usage", "--interactive needs a terminal", "Choose patches with --pick.");
  const choose: ApplyOptions["choose"] = async ({ number, total, subject }) => {
    for (;;) {
      const answer = await ui.ask(`Apply ${number}/${total} "${subject}"? [y/n/q]`);
      if (/^(q|$)/i.test(answer)) throw new RerollError("refused", "nothing was applied");
      if (/^[yn]/i.test(answer)) return /^y/i.test(answer);
    }
  };
  return {
    ...(Object.fromEntries(SAME_NAME.map((name) => [name, flags[name]])) as ApplyOptions),
    version: flags.useVersion,
    picks: flags.pick,
    fixupIds: flags.fixup,
    trailers: flags.trailers === false ? "none" : flags.trailers,
    strip: wholeNumber("-p", flags.p),
    reword: flags.edit,
    edit: (message) =>
      editText(
        context,
        "COMMIT_EDITMSG",
        message,
        "Reword the commit message above. An empty one stops the apply.",
      ),
    choose: flags.interactive ? choose : undefined,
    onProgress: ui.progress,
  };
}

export function reportApplied({ ui }: Context, result: ApplyResult): void {
  ui.report(result, (safe, paint) => render(safe, ui.flags.dryRun, paint));
  ui.remark(result);
}

export async function applyAction(
  context: Context,
  args: string[],
  flags: ApplyFlags,
): Promise<void> {
  const options = applyOptions(context, flags);
  if (await resume(context, args, flags, { edit: options.edit, onProgress: options.onProgress }))
    return;
  reportApplied(
    context,
    await applySeries(context.project, required(args[0], "the series to apply"), options),
  );
}
