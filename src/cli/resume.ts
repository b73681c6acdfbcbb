import type { ApplyCallbacks } from "../apply/options.ts";
import { abortStop, findStop } from "../integrate/stops.ts";
import { type ResumeFlags, resumeWith } from "./flags.ts";
import type { Context } from "./spec.ts";

/** Handles `--continue`, `--skip` and `--abort`, for whichever command is stopped. False if none was given. */
export async function resume(
  context: Context,
  args: string[],
  flags: ResumeFlags,
  callbacks: ApplyCallbacks = {},
): Promise<boolean> {
  const { project, ui } = context;
  const how = resumeWith(flags, args);
  if (!how) return false;
  const { command, branch } = findStop(project, flags.branch);
  const options = { ...callbacks, branch, skip: how === "skip" };
  if (how === "abort") {
    ui.report(
      { aborted: await abortStop(project, options) },
      ({ aborted }) =>
        `Dropped the ${command}${command === "apply" ? ` to ${aborted}` : ""}; no ref has moved.`,
    );
  } else if (command === "apply") {
    const [{ continueApply }, { reportApplied }] = await Promise.all([
      import("../apply/apply.ts"),
      import("./actions/apply.ts"),
    ]);
    reportApplied(context, await continueApply(project, options));
  } else {
    const [{ continueMerges }, { reportMerges }] = await Promise.all([
      import("../integrate/merger.ts"),
      import("./actions/merges.ts"),
    ]);
    reportMerges(ui, await continueMerges(project, options));
  }
  if (project.visiting)
    ui.say(`this work tree is gone now; go back with: cd ${project.repo.root}`, "note");
  return true;
}
