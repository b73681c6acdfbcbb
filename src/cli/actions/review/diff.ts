import { diffVersions } from "../../../review/compare/diff.ts";
import { paintDiffLine, paintRangeDiff } from "../../shared/diff-colours.ts";
import { fetchable, fetchFirst } from "../../shared/fetch-first.ts";
import type { Action } from "../../shared/spec.ts";

export const diffAction: Action<{
  interdiff?: boolean;
  sinceReview?: boolean;
  fetch?: boolean;
}> = async (context, [name = "", from, to], flags) => {
  const { project, ui } = context;
  await fetchFirst(context, flags, () => fetchable(project, name));
  const result = await diffVersions(project, name, {
    from,
    to,
    interdiff: flags.interdiff,
    sinceReview: flags.sinceReview,
  });
  ui.remark(result);
  if (!ui.flags.json && !(flags.sinceReview && result.from === result.to))
    ui.say(
      `${result.series}: ${result.from} and ${result.to}${result.text ? "" : " have the same result"}`,
    );
  await ui.page(result, ({ kind, text }, paint) =>
    kind === "interdiff"
      ? text.split("\n").map((line) => paintDiffLine(line, paint))
      : paintRangeDiff(text, paint),
  );
};
