import { RerollError } from "../../common/errors.ts";
import { short } from "../../git/commits.ts";
import { rebuild } from "../../maintain/rebuild.ts";
import { makeRelease, type Release, type ReleaseOptions } from "../../maintain/release.ts";
import { confirmRewind, refLines, reportMerges } from "../shared/report-merges.ts";
import type { Action } from "../shared/spec.ts";
import type { Paint } from "../shared/ui.ts";

function planLines(
  verb: string,
  { tag, kind, branch, commit, signed, refs }: Release,
  paint: Paint,
): string[] {
  const what = kind === "candidate" ? "release candidate" : `${kind} release`;
  return [
    `${verb} ${paint.bold(tag)}, a ${what}: ${signed ? "a signed" : "an unsigned"} tag on ${branch} at ${short(commit)}`,
    ...refLines(refs, paint),
  ];
}

export const releaseAction: Action<ReleaseOptions & { rebuildNext?: boolean }> = async (
  { project, ui },
  [version = ""],
  flags,
) => {
  const confirm = async (plan: Release) => {
    // What would stop the rebuild stops the release too, before any ref has moved.
    if (flags.rebuildNext && plan.rebuild) {
      await rebuild(project, plan.rebuild, { dryRun: true }).catch((error) => {
        if (!(error instanceof RerollError) || error.code !== "conflict") throw error;
      });
    }
    if (!ui.flags.yes) ui.say(planLines("About to release", plan, ui.plain).join("\n"));
    await ui.confirm(`Release ${plan.tag}?`, "nothing was released");
  };
  const release = await makeRelease(project, version, { ...flags, confirm });
  const { dryRun, json } = ui.flags;
  const next = dryRun && !flags.rebuildNext ? undefined : release.rebuild;
  const rebuildNext = () =>
    rebuild(project, next as string, { dryRun, confirm: confirmRewind(ui) }).catch((error) => {
      if (dryRun || !(error instanceof RerollError) || error.exitCode === 3) throw error;
      const message = `${release.tag} is released, but ${next} is not rebuilt: ${error.message}`;
      const hint = [error.hint ?? [], `\`reroll rebuild ${next}\` does the rest.`]
        .flat()
        .join("\n");
      throw new RerollError("interrupted", message, hint, error.details);
    });
  const rebuilt = next && flags.rebuildNext && json ? await rebuildNext() : undefined;
  ui.report({ ...release, rebuilt }, (safe, paint) => [
    ...planLines(dryRun ? "Would release" : "Released", safe, paint),
    `Nothing ${dryRun ? "would be" : "was"} pushed. To publish it:\n  ${safe.push}`,
    ...(safe.announcement.file
      ? [`To announce it, edit the draft and send it:\n  reroll send ${safe.announcement.file}`]
      : []),
  ]);
  ui.remark(release);
  if (!next || json) return;
  const asks = ui.interactive && !ui.flags.yes;
  if (
    flags.rebuildNext ||
    (asks && /^y/i.test(await ui.ask(`Rebuild ${next} on the release now? [y/N]`)))
  )
    reportMerges(ui, await rebuildNext());
  else ui.print(`To start ${next} again from the release:\n  reroll rebuild ${next}`);
};
