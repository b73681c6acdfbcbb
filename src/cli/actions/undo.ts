import { undo } from "../../operations/undo.ts";
import { refLines } from "../shared/report-merges.ts";
import type { Action } from "../shared/spec.ts";

export const undoAction: Action<{ force?: boolean }> = async ({ project, ui }, _, { force }) => {
  const { dryRun } = ui.flags;
  ui.report(await undo(project, { dryRun, force }), ({ description, refs, kept = [] }, paint) => [
    `${dryRun ? "Would undo" : "Undid"}: ${description}`,
    ...refLines(refs, paint),
    ...kept.map((ref) => `Kept as ${ref}`),
  ]);
};
