import { type CheckOptions, checkPatches } from "../../../review/check.ts";
import { wholeNumber } from "../../shared/flags.ts";
import { checkLines } from "../../shared/report-checks.ts";
import type { Action } from "../../shared/spec.ts";

interface Flags extends Pick<CheckOptions, "base" | "only" | "force" | "clean"> {
  useVersion?: string;
  timeout?: string;
  output?: boolean;
}

export const checkAction: Action<Flags> = async ({ project, ui }, [name], flags) => {
  const { useVersion: version, base, only, force, clean } = flags;
  const seconds = wholeNumber("--timeout", flags.timeout);
  const outcome = await checkPatches(project, name, {
    version,
    base,
    only,
    force,
    clean,
    seconds,
    onProgress: ui.progress,
  });
  ui.report(outcome, (safe, paint) => checkLines(safe, paint, flags.output));
  ui.remark(outcome);
  return Number(outcome.checks.some(({ result }) => result === "fail"));
};
