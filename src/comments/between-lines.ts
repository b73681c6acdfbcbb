// Puts the comments of all versions at the rows of one version's patches.

import { fingerprint } from "../common/fingerprint.ts";
import type { MessageId } from "../common/ids.ts";
import { groupBy, remembered } from "../common/util.ts";
import { pathAt, type Row } from "../patch/rows.ts";
import type { Project } from "../project/project.ts";
import { earlierPatches } from "../series/collect-trailers.ts";
import type { PostedPatch } from "../series/posting.ts";
import type { Series, Version } from "../series/series.ts";
import { type FoundComment, letterRows, type Talk } from "./collect.ts";
import type { KnownFile, Place } from "./known-files.ts";
import { patchRows } from "./parsed.ts";
import { type ReviewComment, type TrackedComment, Tracker, trackComments } from "./track.ts";
import type { Snapshot } from "./whereabouts.ts";

export interface CommentAtRow extends ReviewComment {
  /** The row that it follows. Missing where its line is not in this patch, or it has none. */
  row?: number;
}

export interface CommentedPatch {
  /** 0 for the cover letter. */
  number: number;
  messageId: MessageId;
  subject: string;
  rows: Row[];
  comments: CommentAtRow[];
}

/** The patch of `version` that continues a patch of it or of an earlier one. */
export function heirsIn(series: Series, { posting }: Version): Map<PostedPatch, PostedPatch> {
  const before = earlierPatches(series);
  const heirs = new Map<PostedPatch, PostedPatch>();
  for (const patch of posting.patches)
    for (let old: PostedPatch | undefined = patch; old; old = before.get(old))
      heirs.set(old, patch);
  return heirs;
}

/** The one row that reads as the comment's own did. */
function sameRow({ comment, rows: old }: FoundComment, rows: Row[]): number | undefined {
  const was = old[comment.row ?? -1];
  // A line of the new file is followed by its place, which its text alone does not prove.
  if (!was || was.new !== undefined) return undefined;
  const isSame = (all: Row[], path: string | undefined) =>
    all.flatMap(({ kind, text }, at) =>
      kind === was.kind && text === was.text && pathAt(all, at) === path ? at : [],
    );
  const path = pathAt(old, comment.row);
  const [before, now] = [isSame(old, path), isSame(rows, path)];
  return before.length === 1 && now.length === 1 ? now[0] : undefined;
}

/** The row of a patch that shows this line of the version's files. `step` is the patch's place. */
function rowShowing(
  { files }: Snapshot,
  { path, line }: Place,
  step: number,
  rows: Row[],
): number | undefined {
  const wanted = files.files.get(path)?.lines[line - 1];
  let lines: KnownFile["lines"] | undefined;
  for (const [at, row] of wanted ? rows.entries() : []) {
    if (row.kind === "file") lines = files.steps[step]?.get(row.path ?? "")?.lines;
    if (row.new !== undefined && lines?.[row.new - 1] === wanted) return at;
  }
  return undefined;
}

export type Part = Omit<CommentedPatch, "comments">;

/** The cover letter and the patches of a version. */
export async function partsOf(project: Project, { posting }: Version): Promise<Part[]> {
  const { cover, patches, title } = posting;
  const parts = patches.map((patch): Part => {
    const { number, messageId, title: subject } = patch;
    return { number, messageId, subject, rows: patchRows(project.db, patch) };
  });
  if (!cover) return parts;
  const rows = await letterRows(project, cover);
  return [{ number: 0, messageId: cover, subject: title, rows }, ...parts];
}

export interface PlacedComment extends TrackedComment {
  /** Missing where the version has nothing that continues what the comment was on. */
  part?: Part;
  row?: number;
}

/** The comments of a version and of those before it, each where it belongs among the version's parts. */
export async function placeInVersion(
  project: Project,
  series: Series,
  version: Version,
  parts: Part[],
  talks?: Talk[],
): Promise<PlacedComment[]> {
  const patches = parts.filter(({ number }) => number > 0);
  const at = series.versions.findIndex(({ label }) => label === version.label);
  const heirs = heirsIn(series, series.versions[at] as Version);
  const tracker = new Tracker(project);
  const textOf = remembered((rows: Row[]) => fingerprint(rows.map(({ text }) => text).join("\n")));
  const place = async (found: FoundComment): Promise<{ part?: Part; row?: number }> => {
    const number = found.patch ? heirs.get(found.patch)?.number : 0;
    const home = parts.find((part) => part.number === number);
    const { row } = found.comment;
    const isSame = home && (home.rows === found.rows || textOf(home.rows) === textOf(found.rows));
    if (row === undefined || isSame) return { part: home, row };
    const snapshot = await tracker.snapshot(version);
    const { now } = await tracker.follow(found, snapshot);
    const places = patches.flatMap((part, step) => {
      const row = now && rowShowing(snapshot, now, step, part.rows);
      return row === undefined ? [] : { part, row };
    });
    // The patch that adds the line, and else the one that continues the comment's own.
    return (
      places.find(({ part, row }) => part.rows[row]?.text[0] === "+") ??
      places.find(({ part }) => part === home) ?? {
        part: home,
        row: home && sameRow(found, home.rows),
      }
    );
  };
  const placed: PlacedComment[] = [];
  for (const tracked of await trackComments(project, series, { tracker, talks }))
    if (series.versions.indexOf(tracked.found.version) <= at)
      placed.push({ ...tracked, ...(await place(tracked.found)) });
  return placed;
}

/** The parts of a version, each with its own comments and those that carry over. */
export async function commentedPatches(
  project: Project,
  series: Series,
  version: Version,
): Promise<CommentedPatch[]> {
  const parts = await partsOf(project, version);
  const placed = groupBy(await placeInVersion(project, series, version, parts), ({ part }) => part);
  return parts.map((part) => ({
    ...part,
    comments: placed.get(part)?.map(({ shown, row }) => ({ ...shown, row })) ?? [],
  }));
}
