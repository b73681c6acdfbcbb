// What the review of earlier versions means for the next one.

import { heirsIn } from "../comments/between-lines.ts";
import { type TrackedComment, trackComments } from "../comments/track.ts";
import { unlessRefused } from "../common/errors.ts";
import { formatRanges, plural, present, unique } from "../common/util.ts";
import { readIntegration } from "../project/integration.ts";
import type { Project } from "../project/project.ts";
import { matchPatches } from "../series/match.ts";
import type { Series, Version } from "../series/series.ts";
import type { PatchSummary } from "../series/summary.ts";
import { planFold } from "./add-trailers.ts";
import type { Lineage } from "./compose/lineage.ts";
import type { SendOptions } from "./compose/options.ts";
import type { Range } from "./compose/range.ts";
import { rangeToSend } from "./compose/stack.ts";
import { missingTrailers } from "./missing-trailers.ts";

/** The names of those whose comments led to a change of this patch, new or old. */
export type Credit = (patch: PatchSummary) => string[];

function creditFor(
  series: Series,
  previous: Version,
  patches: PatchSummary[],
  comments: TrackedComment[],
): Credit {
  const heirs = heirsIn(series, previous);
  const matches = matchPatches(patches, previous.posting.patches);
  const [only] = patches.length === 1 && previous.posting.patches.length === 1 ? patches : [];
  const led = comments.flatMap(({ found, shown, isChangedSince }) => {
    const old = found.patch && heirs.get(found.patch);
    // A comment with no line can only be vouched for by the author.
    const counts =
      isChangedSince || (shown.status === "done" && found.version.label === previous.label);
    if (!old || !counts) return [];
    const { name, email } = shown.from;
    const who = (name || email).replace(/[\p{Cc}\s]+/gu, " ").trim();
    return { patch: only ?? patches.find((one) => matches.get(one) === old) ?? old, who };
  });
  return (patch) => unique(led.filter((one) => one.patch === patch).map(({ who }) => who));
}

export async function reviewSoFar(
  project: Project,
  { series, previous }: Lineage,
  range: Range,
  patches: PatchSummary[],
): Promise<{ warnings: string[]; credit?: Credit }> {
  if (!series || !previous) return { warnings: [] };
  const comments = await trackComments(project, series, { span: range });
  const open = comments
    .filter(({ shown }) => shown.status === "open")
    .map(({ shown }) => shown.number);
  const tags = missingTrailers(project, patches, series, { only: true }).flatMap(
    ({ added }) => added,
  ).length;
  const verb = (count: number) => (count === 1 ? "is" : "are");
  const warnings = present([
    open.length &&
      `${plural(open.length, "comment")} ${verb(open.length)} still open (#${formatRanges(open)}); see \`reroll comments ${series.id}\``,
    tags &&
      `${plural(tags, "review tag")} ${verb(tags)} not in the commits yet; collect with \`reroll trailers\``,
  ]);
  return { warnings, credit: creditFor(series, previous, patches, comments) };
}

/** The tags that a send of these commits would go without, if they can be added; and how to add them. */
export async function tagsToCollect(
  project: Project,
  what: string | undefined,
  options: SendOptions,
) {
  const { repo } = project;
  if (options.fresh || options.resend) return undefined;
  const range = await unlessRefused(
    rangeToSend(project, await readIntegration(repo), what, options),
  );
  const how = { base: range?.base, series: options.takeOver };
  const plan = range?.branch
    ? await unlessRefused(planFold(project, range.branch, how))
    : undefined;
  const tags = plan?.commits.flatMap(({ added }) => added.map(({ trailer }) => trailer)) ?? [];
  return plan && tags.length > 0 ? { branch: plan.range.branch, tags, how } : undefined;
}
