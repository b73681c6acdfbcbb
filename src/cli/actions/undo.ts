import { short } from "../../git/commits.ts";
import { type RefChange, shortName } from "../../git/refs.ts";
import { undo } from "../../operations/undo.ts";
import type { Context } from "../shared/spec.ts";
import { table } from "../shared/text.ts";
import type { Paint } from "../shared/ui.ts";

export function refLines(refs: RefChange[], paint: Paint): string[] {
  const move = ({ from, to }: RefChange) =>
    from && to
      ? `${short(from)} -> ${short(to)}`
      : to
        ? `new, at ${short(to)}`
        : `deleted, was ${short(from ?? "")}`;
  return table(
    refs.map((change) => [shortName(change.ref), move(change)]),
    [paint.green],
  ).map((line) => `  ${line}`);
}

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
