import type { MessageId } from "../common/ids.ts";
import { pathAt, type Row, rowsOf } from "../patch/rows.ts";
import type { Project } from "../project/project.ts";
import { earlierPatches } from "../series/collect-trailers.ts";
import type { PostedPatch } from "../series/posting.ts";
import type { Series, Version } from "../series/series.ts";
import { loadPatch } from "../store/patches.ts";
import { type FoundComment, letterRows } from "./collect.ts";
import type { KnownFile, Place } from "./known-files.ts";
import { type ReviewComment, Tracker, trackComments } from "./track.ts";
import type { Snapshot } from "./whereabouts.ts";
// Puts the comments of all versions at the rows of one version's patches.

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

/** The cover letter and the patches of a version, each with its own comments and those that carry over. */
export async function commentedPatches(
  project: Project,
  series: Series,
  version: Version,
): Promise<CommentedPatch[]> {
  const { db } = project;
  const { cover, patches, title } = version.posting;
  const shown = patches.map((patch): CommentedPatch => {
    const { number, messageId, title: subject } = patch;
    return { number, messageId, subject, rows: rowsOf(loadPatch(db, patch)), comments: [] };
  });
  const letter: CommentedPatch | undefined = cover && {
    ...{ number: 0, messageId: cover, subject: title },
    rows: await letterRows(project, cover),
    comments: [],
  };
  const at = series.versions.findIndex(({ label }) => label === version.label);
  const heirs = heirsIn(series, series.versions[at] as Version);
  const tracker = new Tracker(project);
  for (const { found, shown: comment } of await trackComments(project, series, { tracker })) {
    if (series.versions.indexOf(found.version) > at) continue;
    const heir = found.patch && heirs.get(found.patch);
    const home = found.patch ? shown.find(({ number }) => number === heir?.number) : letter;
    const { row } = found.comment;
    const texts = (rows: Row[]) => rows.map(({ text }) => text).join("\n");
    if (home && (row === undefined || texts(home.rows) === texts(found.rows))) {
      home.comments.push({ ...comment, row });
      continue;
    }
    const snapshot = await tracker.snapshot(version);
    const { now } = await tracker.follow(found, snapshot);
    const places = shown.flatMap((patch, step) => {
      const row = now && rowShowing(snapshot, now, step, patch.rows);
      return row === undefined ? [] : { patch, row };
    });
    // The patch that adds the line, and else the one that continues the comment's own.
    const place =
      places.find(({ patch, row }) => patch.rows[row]?.text[0] === "+") ??
      places.find(({ patch }) => patch === home);
    if (place) place.patch.comments.push({ ...comment, row: place.row });
    else home?.comments.push({ ...comment, row: sameRow(found, home.rows) });
  }
  return [...(letter ? [letter] : []), ...shown];
}
