import { RerollError, refusedError, usageError } from "../../common/errors.ts";
import type { Bytes, Oid } from "../../common/ids.ts";
import { LINK_MODE, type Objects } from "../../git/objects/objects.ts";
import { descend, fileAt } from "../../git/objects/trees.ts";
import { decodeText, utf8Bytes } from "../../mail/charset.ts";
import type { FileDiff } from "../../patch/diff/parse.ts";
import { createsFile } from "../../patch/diff/parse.ts";
import { stripPath, unsafePath } from "../../patch/diff/paths.ts";

/** `-p` and `--directory`, as in `git am`. */
export interface PathOptions {
  strip?: number;
  directory?: string;
}

function renamed(file: FileDiff, before: Bytes, after = before): FileDiff {
  return { ...file, oldPath: file.oldPath && before, newPath: file.newPath && after };
}

export function withPathOptions(file: FileDiff, { strip, directory }: PathOptions): FileDiff {
  if (strip === undefined && !directory) return file;
  const root = directory ? `${utf8Bytes(directory).replace(/^(\.\/)+|\/+$/g, "")}/` : "";
  const why = directory && unsafePath(`${root}file`);
  if (why)
    throw usageError(
      `--directory ${directory} ${why}`,
      "Name a folder from the top of the repository.",
    );
  const [before = "", after = ""] = [file.oldPath, file.newPath].map((path, side) => {
    // A plain diff names one file, and often a backup of it on one side.
    const written = file.written[
      file.plain && file.written[1].endsWith(path ?? "") ? 1 : side
    ] as Bytes;
    const stripped = strip === undefined ? path : stripPath(written, strip);
    if (stripped !== undefined || path === undefined) return root + stripped;
    throw new RerollError(
      "does-not-apply",
      `${decodeText(written)} has too few folders for -p${strip}`,
      "Use a smaller -p.",
    );
  });
  return renamed(file, before, after);
}

/** How much of a plain diff's name is prefix shows only in which file the tree has. */
export async function locate(
  objects: Objects,
  tree: Oid,
  file: FileDiff,
  options: PathOptions,
): Promise<FileDiff> {
  const given = withPathOptions(file, options);
  if (given !== file || !file.plain || !file.oldPath || (await fileAt(objects, tree, file.oldPath)))
    return given;
  for (const name of [file.written[1], file.written[0]]) {
    // Past one folder, a match would be a guess: `doc/README` is not `README`.
    for (const path of [name, stripPath(name, 1)]) {
      if (path && !unsafePath(path) && (await fileAt(objects, tree, path)))
        return renamed(file, path);
    }
  }
  // As in git apply, a plain diff that only adds lines at the start of nothing creates its file.
  if (createsFile(file)) return { ...file, oldPath: undefined };
  return file;
}

function refuse(path: Bytes, why: string): never {
  const hint =
    "reroll writes only ordinary files of the repository. Ask the sender what they meant.";
  throw refusedError(`the path ${decodeText(path)} ${why}`, hint);
}

/** Refuses paths that leave the repository, enter `.git`, or pass through a symbolic link. */
export async function checkPaths(objects: Objects, tree: Oid, files: FileDiff[]): Promise<void> {
  const leaving = new Set(
    files
      .filter((file) => file.oldPath !== file.newPath && file.relation !== "copy")
      .map((file) => file.oldPath),
  );
  const written = new Map(files.map((file) => [file.newPath, file.newMode ?? file.mode]));
  for (const { oldPath, newPath, newMode } of files) {
    for (const path of [oldPath ?? [], newPath ?? []].flat()) {
      const why = unsafePath(path);
      if (why) refuse(path, why);
      const found = await descend(objects, tree, path);
      const blocked =
        found && found.path !== path && !leaving.has(found.path) && !written.has(found.path);
      if (blocked && found.entry.mode === LINK_MODE) refuse(path, "leads through a symbolic link");
    }
    if (newPath === undefined) continue;
    if (newMode === LINK_MODE && /(^|\/)\.gitmodules$/i.test(newPath))
      refuse(newPath, "may not be a symbolic link");
    for (let at = newPath.indexOf("/"); at >= 0; at = newPath.indexOf("/", at + 1)) {
      if (written.has(newPath.slice(0, at)))
        refuse(newPath, "leads through a symbolic link or file that the patch makes");
    }
  }
}
