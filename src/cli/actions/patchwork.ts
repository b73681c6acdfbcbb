import { formatRanges, groupBy, plural, unique } from "../../common/util.ts";
import { type PatchworkChange, planPatchwork, updatePatchwork } from "../../patchwork/update.ts";
import type { Action } from "../shared/spec.ts";
import type { Paint } from "../shared/ui.ts";

function linesOf(changes: PatchworkChange[], paint: Paint): string[] {
  return [...groupBy(changes, ({ series }) => series)].flatMap(([series, own]) => [
    paint.yellow(series),
    ...[
      ...groupBy(own, ({ version, resent, from, to, commit, outcome, now, error }) =>
        [version, resent, from, to, commit, outcome, now, error].join(),
      ).values(),
    ].map((alike) => {
      const { version, resent, from, to, commit, outcome, now, error } =
        alike[0] as PatchworkChange;
      const numbers = unique(alike.map(({ patch }) => patch)).sort((a, b) => a - b);
      const what = `${version} ${numbers.length > 1 ? "patches" : "patch"} ${formatRanges(numbers)}${resent ? ", other copy" : ""}`;
      if (outcome === "changed")
        return `  ${what}: ${paint.cyan(`someone has set it to ${now}`)}; not set to ${to}`;
      const move = `${from} -> ${paint.green(to)}${commit ? `, commit ${commit.slice(0, 12)}` : ""}`;
      return `  ${what}: ${move}${error ? `\n    ${paint.red("failed:")} ${error}` : ""}`;
    }),
  ]);
}

export const patchworkAction: Action = async ({ project, ui }, series) => {
  const { dryRun, yes, json } = ui.flags;
  const plan = await planPatchwork(project, { series, onProgress: ui.progress });
  const count = (changes: PatchworkChange[], wanted: PatchworkChange["outcome"]) =>
    changes.filter(({ outcome }) => outcome === wanted).length;
  const patches = (number: number) => plural(number, "patch", "patches");
  const unpushed = plan.filter((one) => one.unpushed && one.outcome === "planned").length;
  if (unpushed > 0)
    ui.say(`${plural(unpushed, "commit is", "commits are")} not pushed yet`, "warning");
  const asks = !dryRun && !yes && count(plan, "planned") > 0;
  if (asks) {
    if (json) ui.say(linesOf(plan, ui.plain).join("\n"));
    else ui.report(plan, linesOf);
    await ui.confirm(
      `Update ${patches(count(plan, "planned"))} on Patchwork?`,
      "nothing was updated",
    );
  }
  const changes = dryRun ? plan : await updatePatchwork(project, plan, { onProgress: ui.progress });
  const left = count(changes, "planned") + count(changes, "failed");
  ui.report({ changes }, (safe, paint) => [
    ...linesOf(
      safe.changes.filter(
        ({ outcome }, at) =>
          !asks ||
          outcome === "failed" ||
          (outcome === "changed" && plan[at]?.outcome !== "changed"),
      ),
      paint,
    ),
    changes.length === 0
      ? "Nothing to update on Patchwork."
      : dryRun
        ? "Nothing was changed."
        : `Updated ${patches(count(changes, "updated"))}.`,
  ]);
  if (!dryRun && count(changes, "changed") > 0)
    ui.say(
      "What someone else has set stays. To set it all the same, run `reroll patchwork <series>`.",
      "note",
    );
  if (dryRun || left === 0) return 0;
  ui.say(`${patches(left)} could not be updated`, "error");
  ui.say(
    "Running it again does only what is left. pw.token must be a maintainer's or the delegate's, and reroll.patchworkState has the server's names for states.",
    "hint",
  );
  return 1;
};
