import { commitsOfVersion, trialApply } from "../../apply/trial-apply.ts";
import { notFoundError, usageError } from "../../common/errors.ts";
import type { SeriesId } from "../../common/ids.ts";
import { diffTrees, rangeDiff } from "../../git/apply.ts";
import type { Span } from "../../git/history.ts";
import { decodeText } from "../../mail/charset.ts";
import type { Project } from "../../project/project.ts";
import { findVersion, type Selection, select } from "../../project/select.ts";
import { pairsAll } from "../../series/match.ts";
import { isComplete } from "../../series/posting.ts";
import { newestVersion, type Series, type Version } from "../../series/series.ts";
import { loadPatch } from "../../store/patches.ts";
import { lastAnswered } from "../waiting.ts";
import { pairedRangeDiff, pairPatches } from "./pairs.ts";

export interface DiffOptions {
  /** By default the version before `to`. */
  from?: string | number;
  /** By default the newest. */
  to?: string | number;
  /** Compare the version that the user last answered with the newest. */
  sinceReview?: boolean;
  /** One diff between the two results, in place of a comparison patch by patch. */
  interdiff?: boolean;
}

export interface VersionDiff {
  series: SeriesId;
  from: string;
  to: string;
  /** `text` compares the patches as they were mailed, where a version will not apply. */
  kind: "range-diff" | "interdiff" | "text";
  text: string;
  notes: string[];
}

function versionsMeant(
  { series, version, pinned }: Selection,
  { from, to }: DiffOptions,
): [Version, Version] {
  const named = from === undefined ? undefined : findVersion(series, from);
  const later =
    to === undefined
      ? pinned && version.label !== named?.label
        ? version
        : newestVersion(series)
      : findVersion(series, to);
  const at = series.versions.findIndex(({ label }) => label === later.label);
  const earlier =
    named && (named.label !== later.label || to !== undefined) ? named : series.versions[at - 1];
  if (earlier) return [earlier, later];
  // The first version has nothing before it, so a link to it asks what came of it.
  if (to === undefined && series.versions.length > 1) return [later, newestVersion(series)];
  const hint =
    "If its other version is stored as a series of its own, join them with `reroll link`.";
  throw notFoundError(`${series.id} has no version before ${later.label} to compare it with`, hint);
}

function sinceReview(
  project: Project,
  series: Series,
  { from, to }: DiffOptions,
): [Version, Version] {
  if (from !== undefined || to !== undefined)
    throw usageError("--since-review chooses the versions itself", "Name no version with it.");
  const answered = lastAnswered(project, series);
  if (answered) return [answered, newestVersion(series)];
  throw notFoundError(
    `the store has no reply of yours to ${series.id}`,
    "If you answered from another address, add it to reroll.otherEmail.",
  );
}

function spanOf(project: Project, series: Series, version: Version): Promise<Span | undefined> {
  return (version.posting.pull ? commitsOfVersion : trialApply)(project, series, version);
}

/** Both results on one base, so that what the project did in between does not show. */
async function onOneBase(
  project: Project,
  series: Series,
  [a, b]: [Version, Version],
  before?: Span,
  after?: Span,
) {
  if (before && after && before.base === after.base) return [before, after] as const;
  const moved = after && (await trialApply(project, series, a, after.base));
  if (moved && after) return [moved, after] as const;
  const back = before && (await trialApply(project, series, b, before.base));
  return back && before && ([before, back] as const);
}

/** What changed between two versions. The work tree is not touched. */
export async function diffVersions(
  project: Project,
  name: string,
  options: DiffOptions = {},
): Promise<VersionDiff> {
  const { repo, db } = project;
  const selection = select(project, name);
  const { series } = selection;
  const [a, b] = options.sinceReview
    ? sinceReview(project, series, options)
    : versionsMeant(selection, options);
  const heading = { series: series.id, from: a.label, to: b.label, notes: [] as string[] };
  if (options.sinceReview && a === b) {
    const notes = [`you have answered ${a.label}, and there is no newer version`];
    return { ...heading, kind: options.interdiff ? "interdiff" : "range-diff", text: "", notes };
  }
  const [before, after] = [await spanOf(project, series, a), await spanOf(project, series, b)];
  const pulls = Boolean(a.posting.pull ?? b.posting.pull);
  const movable = !pulls || before?.base === after?.base;
  const spans =
    options.interdiff && movable
      ? await onOneBase(project, series, [a, b], before, after)
      : undefined;
  if (spans)
    return {
      ...heading,
      kind: "interdiff",
      text: decodeText(await diffTrees(repo, spans[0].tip, spans[1].tip)).replace(/\n$/, ""),
    };
  if (before && after) {
    if (options.interdiff)
      heading.notes.push("neither version applies on the other's base, so this is the range-diff");
    const text = pulls
      ? await rangeDiff(repo, before, after, {
          pairAll: pairsAll(b.posting.patches, a.posting.patches),
        })
      : await pairedRangeDiff(repo, [before, after], pairPatches(series, a, b));
    return { ...heading, kind: "range-diff", text };
  }
  const { compareAsText } = await import("./text-diff.ts");
  const stuck = before ? b : a;
  const why = isComplete(stuck.posting) ? "does not apply here" : "is incomplete";
  const text = compareAsText(pairPatches(series, a, b), (patch) => loadPatch(db, patch));
  return {
    ...heading,
    kind: "text",
    text,
    notes: [`${stuck.label} ${why}, so the patches are compared as text`],
  };
}
