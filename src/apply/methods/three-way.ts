import type { Oid } from "../../common/ids.ts";
import { unique } from "../../common/util.ts";
import { writeScratchCommit } from "../../git/commits.ts";
import { mergeCommits, PATCH_MERGE } from "../../git/merge.ts";
import { type Edits, editTree } from "../../git/objects/trees.ts";
import type { Repository } from "../../git/repository.ts";
import { decodeText } from "../../mail/charset.ts";
import { pathOf } from "../../patch/diff/parse.ts";
import type { FileChange } from "./file.ts";

export interface Conflict {
  files: string[];
  /** A commit of the patch alone; picking it gives the conflict. */
  pick: Oid;
}

/** The files before and after the patch. A path may come twice, as when a file becomes a link. */
export function sidesOf(changes: FileChange[]): { before: Edits; after: Edits } {
  const [before, after]: [Edits, Edits] = [new Map(), new Map()];
  for (const { file, before: entry } of changes) {
    if (file.oldPath === undefined || before.has(file.oldPath)) continue;
    before.set(file.oldPath, entry);
    after.set(file.oldPath, entry);
  }
  for (const { file } of changes) {
    if (file.oldPath !== undefined && file.relation !== "copy") after.set(file.oldPath, undefined);
  }
  for (const { file, after: entry } of changes) {
    if (file.newPath === undefined) continue;
    if (!before.has(file.newPath)) before.set(file.newPath, undefined);
    after.set(file.newPath, entry);
  }
  return { before, after };
}

/**
 * Merges the patch into a tree. Unlike `git am`, the ancestor has all of that tree's other files:
 * were they new to it, git would take any that resembles a missing file for its new name.
 */
export async function threeWay(
  repo: Repository,
  tree: Oid,
  changes: FileChange[],
  title: string,
): Promise<{ tree: Oid; conflict?: Conflict }> {
  const { before, after } = sidesOf(changes);
  const commit = (root: Oid, parents: Oid[]) =>
    writeScratchCommit(repo, { tree: root, parents, message: `${title}\n` });
  const start = await editTree(repo.objects, tree, before);
  const ancestor = await commit(start, []);
  const pick = await commit(await editTree(repo.objects, start, after), [ancestor]);
  const merged = await mergeCommits(repo, await commit(tree, [ancestor]), pick, PATCH_MERGE);
  const invented = changes
    .filter((change) => change.invented)
    .map(({ file }) => decodeText(pathOf(file)));
  const files = unique([...merged.conflicts, ...(merged.tree === tree ? [] : invented)]);
  return merged.clean && files.length === 0
    ? { tree: merged.tree }
    : { tree, conflict: { files, pick } };
}
