import { plural, present } from "../../../common/util.ts";
import { short } from "../../../git/commits.ts";
import { listed } from "../../../operations/local-work.ts";
import { type CheckoutOptions, checkoutSeries, removeCheckout } from "../../../review/checkout.ts";
import { oneOf } from "../../shared/flags.ts";
import type { Action } from "../../shared/spec.ts";

interface Flags extends Omit<CheckoutOptions, "version"> {
  useVersion?: string;
  remove?: boolean;
}

const keptNotes = (ref: string | undefined) =>
  present([ref && `what you had there is kept as ${ref}`]);

export const checkoutAction: Action<Flags> = async ({ project, ui }, [name = ""], flags) => {
  const { useVersion: version, onto, force, dryRun } = flags;
  if (flags.remove) {
    for (const other of ["useVersion", "onto"] as const) oneOf(flags, "remove", other);
    if (ui.interactive && !ui.flags.yes && !dryRun) {
      const { ignored } = await removeCheckout(project, name, { force, dryRun: true });
      if (ignored.length > 0)
        await ui.confirm(
          `Delete what git ignores there too (${listed(ignored)})?`,
          "nothing was removed",
        );
    }
    const removed = await removeCheckout(project, name, { force, dryRun });
    ui.report(
      removed,
      ({ workTree, ignored }) =>
        `${dryRun ? "Would remove" : "Removed"} ${workTree}${ignored.length > 0 ? `, with the ignored ${listed(ignored)}` : ""}.`,
    );
    const isLost = !dryRun && project.visiting === removed.workTree;
    return ui.remark({
      notes: [
        ...keptNotes(removed.kept),
        ...present([isLost && `go back with: cd ${project.repo.root}`]),
      ],
    });
  }
  const result = await checkoutSeries(project, name, { version, onto, force, dryRun });
  const { series, tip, carried, kept, warnings } = result;
  const edits = carried.length > 0 ? `, with your edits to ${plural(carried.length, "file")}` : "";
  if (!ui.flags.json)
    ui.say(
      `${dryRun ? "Would check out" : "Checked out"} ${result.version} of ${series} at ${short(tip)}${edits}:`,
    );
  // The path stands alone, for `cd "$(reroll checkout <series>)"`.
  ui.report(result, ({ workTree }) => workTree);
  ui.remark({ notes: keptNotes(kept), warnings });
};
