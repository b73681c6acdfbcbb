import { plural } from "../../common/util.ts";
import { type FoldOptions, type FoldResult, foldTrailers } from "../../send/add-trailers.ts";
import { readCover, writeCover } from "../../send/cover-letter.ts";
import { canEdit, editText, readTextFile } from "../shared/editor.ts";
import { fetchFirst } from "../shared/fetch-first.ts";
import { oneOf } from "../shared/flags.ts";
import type { Action } from "../shared/spec.ts";
import type { Paint } from "../shared/ui.ts";

const COVER_HELP = `Write the cover letter above: its subject, a blank line, then the text.
reroll adds the changelog, the shortlog and the diffstat when it sends.`;

export const coverAction: Action<{ file?: string; show?: boolean }> = async (
  context,
  [branch],
  flags,
) => {
  const { project, ui } = context;
  const cover = await readCover(project, branch);
  const asked = oneOf(flags, "file", "show");
  if (asked === "show" || (!asked && (ui.flags.json || !canEdit(context)))) {
    if (!cover.text)
      ui.say(`${cover.branch} has no cover letter. \`reroll cover --file <file>\` sets one.`);
    return ui.report(cover, ({ text }) => text);
  }
  const letter =
    flags.file === undefined
      ? await editText(context, "COVER_LETTER", cover.text, COVER_HELP)
      : await readTextFile(context, flags.file);
  const saved = await writeCover(project, letter, branch);
  ui.report(saved, ({ text }) =>
    text
      ? `Saved the cover letter of ${saved.branch}: ${text.split("\n", 1)[0]}`
      : `${saved.branch} has no cover letter now.`,
  );
};

function renderFold(
  { branch, commits, moved }: FoldResult,
  dryRun: boolean | undefined,
  paint: Paint,
): string[] {
  const count = commits.reduce((sum, { added }) => sum + added.length, 0);
  const lines = commits
    .filter(({ added, leftOut }) => added.length + leftOut.length > 0)
    .flatMap(({ commit, subject, added, leftOut }) => [
      `${paint.yellow(commit.slice(0, 12))} ${subject}`,
      ...added.map(
        ({ trailer, version }) =>
          `    ${paint.green(`+ ${trailer}`)} ${paint.dim(`(v${version})`)}`,
      ),
      ...leftOut.map(
        ({ trailer, reason }) => `    ${paint.red("left out:")} ${trailer}: ${reason}`,
      ),
    ]);
  if (moved)
    return [
      ...lines,
      `Added ${plural(count, "trailer")} to ${branch}; \`reroll undo\` reverses that.`,
    ];
  return [
    ...lines,
    dryRun && count > 0
      ? `Would add ${plural(count, "trailer")} to ${branch}.`
      : `No new trailers for ${branch}.`,
  ];
}

export const trailersAction: Action<FoldOptions & { fetch?: boolean }> = async (
  context,
  [branch],
  flags,
) => {
  const { project, ui } = context;
  const { base, all, force, dryRun } = flags;
  const { storedName } = await import("../../receive/named-series.ts");
  const series = flags.series && (await storedName(project, flags.series, ui.progress));
  await fetchFirst(context, flags, async () => {
    const { seriesOfCommits } = await import("../../receive/sync/series.ts");
    return seriesOfCommits(project, branch, { base, series, onProgress: ui.progress });
  });
  const result = await foldTrailers(project, branch, { base, series, all, force, dryRun });
  ui.report(result, (safe, paint) => renderFold(safe, dryRun, paint));
  if (
    result.commits.some(({ leftOut }) =>
      leftOut.some(({ condition, doubtful }) => condition && doubtful),
    )
  )
    ui.say("If you have met the conditions, `reroll trailers --all` adds those tags.", "hint");
  ui.remark(result);
};
