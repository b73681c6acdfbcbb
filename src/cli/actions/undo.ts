import { undo } from "../../operations/undo.ts";
import { refLines } from "../shared/report-merges.ts";
import type { Context } from "../shared/spec.ts";

export async function undoAction(
  { project, ui }: Context,
  _: string[],
  { force }: { force?: boolean },
): Promise<void> {
  const { dryRun } = ui.flags;
  ui.report(await undo(project, { dryRun, force }), ({ description, refs, kept = [] }, paint) => [
    `${dryRun ? "Would undo" : "Undid"}: ${description}`,
    ...refLines(refs, paint),
    ...kept.map((ref) => `Kept as ${ref}`),
  ]);
}
