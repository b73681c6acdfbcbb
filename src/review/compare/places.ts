// Where the lines of an interdiff are in the later version's patches, so that they can take comments.

import type { Line } from "../../comments/known-files.ts";
import { patchRows } from "../../comments/parsed.ts";
import { snapshotOfVersion } from "../../comments/snapshots.ts";
import type { Row } from "../../patch/rows.ts";
import type { Project } from "../../project/project.ts";
import type { Version } from "../../series/series.ts";

export interface PlaceInPatch {
  /** The patch's number. */
  part: number;
  row: number;
}

/** By the interdiff's row. A line has no place if no patch shows it, or its file was applied otherwise. */
export async function placesInPatches(
  project: Project,
  version: Version,
  interdiff: Row[],
): Promise<Record<number, PlaceInPatch>> {
  const { files } = await snapshotOfVersion(project, version);
  const shown = new Map<Line | undefined, PlaceInPatch>();
  for (const [step, patch] of version.posting.patches.entries()) {
    let path = "";
    for (const [row, one] of patchRows(project.db, patch).entries()) {
      path = one.path ?? path;
      const line =
        one.new === undefined ? undefined : files.steps[step]?.get(path)?.lines[one.new - 1];
      // The first patch that shows a line is the one that adds it, if any does.
      if (line && !shown.has(line)) shown.set(line, { part: patch.number, row });
    }
  }
  const places: Record<number, PlaceInPatch> = {};
  let path = "";
  for (const [row, one] of interdiff.entries()) {
    path = one.path ?? path;
    const line = one.new === undefined ? undefined : files.files.get(path)?.lines[one.new - 1];
    const place = line?.text === one.text.slice(1).replace(/\r$/, "") && shown.get(line);
    if (place) places[row] = place;
  }
  return places;
}
