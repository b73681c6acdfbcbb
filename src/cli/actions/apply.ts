import type { ApplyOptions, ApplySettings } from "../../apply/options.ts";
import { refusedError, usageError } from "../../common/errors.ts";
import { decodeText, toBuffer } from "../../mail/charset.ts";
import { applySeries } from "../../receive/apply-source.ts";
import { paintDiffLine } from "../shared/diff-colours.ts";
import { editText, requireEditor } from "../shared/editor.ts";
import { fetchable, fetchFirst } from "../shared/fetch-first.ts";
import { oneOf, type ResumeFlags, required, wholeNumber } from "../shared/flags.ts";
import { reportApplied } from "../shared/report-applied.ts";
import { resume } from "../shared/resume.ts";
import type { Action, Context } from "../shared/spec.ts";

export interface ApplyFlags extends ResumeFlags, Omit<ApplySettings, "trailers"> {
  useVersion?: string;
  pick?: string[];
  fixup?: string[];
  trailers?: ApplySettings["trailers"] | false;
  fetch?: boolean;
  interactive?: boolean;
  edit?: boolean;
  p?: string;
  showCurrentPatch?: true | "raw" | "diff";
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
  "ccTrailers",
  "check",
  "verify",
  "prerequisites",
  "force",
  "directory",
  "keepCr",
  "whitespace",
  "dryRun",
] as const;

const EDIT_HELP = "Reword the commit message above. An empty one stops the apply.";

export function applyOptions(context: Context, flags: ApplyFlags): ApplyOptions {
  const { ui } = context;
  if (flags.edit) requireEditor(context, "Leave out --edit, or name a script in GIT_EDITOR.");
  if (flags.interactive && !ui.interactive)
    throw usageError("--interactive needs a terminal", "Choose patches with --pick.");
  const choose: ApplyOptions["choose"] = async ({ number, total, subject }) => {
    for (;;) {
      const answer = await ui.ask(`Apply ${number}/${total} "${subject}"? [y/n/q]`);
      if (/^(q|$)/i.test(answer)) throw refusedError("nothing was applied");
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
    edit: (message) => editText(context, "COMMIT_EDITMSG", message, EDIT_HELP),
    choose: flags.interactive ? choose : undefined,
    onProgress: ui.progress,
  };
}

async function showCurrentPatch({ project, ui }: Context, args: string[], flags: ApplyFlags) {
  oneOf(flags, "showCurrentPatch", "continue", "skip", "abort");
  if (args.length > 0)
    throw usageError(
      "--show-current-patch takes no series",
      "If several are stopped, add --branch <name>.",
    );
  const { stoppedPatch } = await import("../../apply/stopped-patch.ts");
  const { raw, diff, whole, ...patch } = stoppedPatch(project, flags.branch);
  const bytes =
    flags.showCurrentPatch === "diff" ? diff : flags.showCurrentPatch === "raw" ? raw : whole;
  // A program such as `git apply` needs the very bytes.
  if (!ui.flags.json && !process.stdout.isTTY) return void process.stdout.write(toBuffer(bytes));
  await ui.page({ ...patch, text: decodeText(bytes) }, ({ text }, paint) =>
    text
      .trimEnd()
      .split("\n")
      .map((line) => paintDiffLine(line, paint)),
  );
}

export const applyAction: Action<ApplyFlags> = async (context, args, flags) => {
  if (flags.showCurrentPatch) return showCurrentPatch(context, args, flags);
  const options = applyOptions(context, flags);
  if (await resume(context, args, flags, { edit: options.edit, onProgress: options.onProgress }))
    return;
  const series = required(args[0], "the series to apply");
  await fetchFirst(context, flags, () => fetchable(context.project, series));
  reportApplied(context, await applySeries(context.project, series, options));
};
