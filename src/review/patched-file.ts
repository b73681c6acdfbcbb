// A file as a patch leaves it: for the lines around a hunk, and for an edit on top of the patch.

import { Blobs } from "../apply/methods/blobs.ts";
import { commitsOfVersion } from "../apply/trial-apply.ts";
import { notFoundError, unlessRefused } from "../common/errors.ts";
import type { Bytes } from "../common/ids.ts";
import { fileAt } from "../git/objects/trees.ts";
import { decodeText } from "../mail/charset.ts";
import { type FileDiff, pathOf } from "../patch/diff/parse.ts";
import { fileLines, toChange } from "../patch/diff/place.ts";
import type { Project } from "../project/project.ts";
import { findPatch } from "./patch.ts";

/** What each hunk leaves, with the index of its first line in the file. Lines keep their ends. */
export function hunkResults({ hunks }: FileDiff): { at: number; lines: Bytes[] }[] {
  return hunks.map((hunk) => ({
    at: hunk.newStart - Number(hunk.newCount > 0),
    lines: toChange(hunk).after,
  }));
}

/** Its lines, if each hunk stands where the patch says. */
function ifFitting(file: FileDiff, content: Bytes | undefined): Bytes[] | undefined {
  const whole = content === undefined ? undefined : fileLines(content);
  const fits = hunkResults(file).every(({ at, lines }) =>
    lines.every((line, index) => whole?.[at + index] === line),
  );
  return fits ? whole : undefined;
}

/** The author's own file, proved by the hash on the `index` line. */
export async function authorsFile(blobs: Blobs, file: FileDiff): Promise<Bytes[] | undefined> {
  return ifFitting(file, file.newBlob ? await blobs.find(file.newBlob) : undefined);
}

export interface PatchedFile {
  lines: string[];
  /** Where the repository lacks the author's own file: the commit that the series was applied on. */
  base?: string;
}

/** The file whose diff starts at this row of the patch. */
export async function patchedFile(
  project: Project,
  name: string,
  label: string,
  number: number,
  row: number,
): Promise<PatchedFile> {
  const { series, version, patch, rows } = findPatch(project, name, label, number);
  const blobs = new Blobs(project);
  const at = rows.slice(0, row).filter(({ kind }) => kind === "file").length;
  const file = rows[row]?.kind === "file" ? blobs.patch(patch).files[at] : undefined;
  if (!file) throw notFoundError(`no file of patch ${number} starts at row ${row}`);
  const shown = (lines: Bytes[]) => lines.map((line) => decodeText(line).replace(/\n$/, ""));
  const own = await authorsFile(blobs, file);
  if (own) return { lines: shown(own) };
  const { objects } = project.repo;
  const made = await unlessRefused(commitsOfVersion(project, series, version));
  const commit = made?.commits.find((one) => one.number === number)?.commit;
  const entry = commit && (await fileAt(objects, await objects.treeOf(commit), pathOf(file)));
  const blob = entry && (await objects.findBlob(entry.oid));
  const applied = ifFitting(file, blob?.content.toString("latin1"));
  if (applied) return { lines: shown(applied), base: made?.base };
  throw notFoundError(
    `the repository does not have the ${decodeText(pathOf(file))} that this patch was written for`,
    "Fetch the branch that the series is based on.",
  );
}
