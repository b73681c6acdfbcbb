import { RerollError } from "../errors.ts";
import { writeScratchCommit } from "../git/commits.ts";
import { everHad } from "../git/history.ts";
import { changedPaths, mergeCommits, patchMergeSettings } from "../git/merge.ts";
import { TREE_MODE } from "../git/objects.ts";
import type { Repository } from "../git/repository.ts";
import { descend, type Edits, editTree, fileAt } from "../git/trees.ts";
import type { Oid } from "../ids.ts";
import { decodeText } from "../mail/charset.ts";
import { type FileDiff, pathOf } from "../patch/diff.ts";
import { SYMPTOMS } from "../patch/repair/symptoms.ts";
import { unique } from "../util.ts";
import type { Blobs } from "./blobs.ts";
import { RESEND_HINT } from "./content.ts";
import { applyToFile, type FileChange } from "./file.ts";
import { checkPaths, locate, type PathOptions } from "./paths.ts";

export type Method = "exact" | "three-way" | "repaired" | "less-context" | "resolved";

export interface LadderOptions extends PathOptions {
  keepCr?: boolean;
}

export interface Target {
  repo: Repository;
  blobs: Blobs;
  /** The tree to change, and the commit whose history it has. */
  tree: Oid;
  tip: Oid;
}

export interface Conflict {
  files: string[];
  /** A commit of the patch alone; picking it with these settings gives the conflict. */
  pick: Oid;
  settings: string[];
}

export interface Applied {
  tree: Oid;
  method: Method;
  repaired: string[];
  warnings: string[];
  conflict?: Conflict;
}

/** The files before and after the patch. A path may come twice, as when a file becomes a link. */
function sidesOf(changes: FileChange[]): { before: Edits; after: Edits } {
  const [before, after]: [Edits, Edits] = [new Map(), new Map()];
  for (const { file, before: entry } of changes) {
    if (file.oldPath === undefined || before.has(file.oldPath)) continue;
    before.set(file.oldPath, entry);
    after.set(file.oldPath, entry);
  }
  for (const { file } of changes) {
    if (file.oldPath !== undefined && file.relation !== "copy") after.set(file.oldPath, undefined);
  }
  for (const { file, after: entry } of changes)
    if (file.newPath !== undefined) after.set(file.newPath, entry);
  return { before, after };
}

/** Whether something that the patch does not remove stands where it puts a new name. */
async function isInTheWay(
  { repo, tree }: Target,
  change: FileChange,
  leaving: Set<string>,
): Promise<boolean> {
  const { oldPath, newPath } = change.file;
  const found =
    newPath === undefined || newPath === oldPath
      ? undefined
      : await descend(repo.objects, tree, newPath);
  return (
    found !== undefined &&
    !leaving.has(found.path) &&
    (found.entry.mode === TREE_MODE || found.entry.oid !== change.after?.oid)
  );
}

async function changeFiles(
  target: Target,
  files: FileDiff[],
  keepCr: boolean | undefined,
): Promise<FileChange[]> {
  const { repo, blobs, tree } = target;
  const moved = files.filter((file) => file.oldPath !== file.newPath && file.relation !== "copy");
  const leaving = new Set(moved.flatMap(({ oldPath }) => oldPath ?? []));
  const changes: FileChange[] = [];
  const written: Edits = new Map();
  for (const file of files) {
    const { oldPath, newPath, relation } = file;
    const path = oldPath ?? pathOf(file);
    // A rename reads the tree as it was; two diffs of one file follow each other.
    const earlier = !relation && written.has(path);
    const inTree =
      oldPath === undefined && leaving.has(path)
        ? undefined
        : await fileAt(repo.objects, tree, path);
    const current = earlier ? written.get(path) : inTree;
    const renamedAlready =
      relation === "rename" && !current && (await fileAt(repo.objects, tree, pathOf(file)));
    const job = { repo, blobs, share: files.length, keepCr };
    const change = await applyToFile(
      renamedAlready
        ? {
            ...job,
            file: { ...file, oldPath: newPath, relation: undefined },
            current: renamedAlready,
          }
        : { ...job, file, current },
    );
    change.merge ||= await isInTheWay(target, change, leaving);
    if (oldPath === newPath || oldPath === undefined) written.set(path, change.after);
    changes.push(change);
  }
  return changes;
}

/** If the mail was provably damaged in one file, a wrong hash in another is no edit by hand. */
function refuseHalfRepaired(changes: FileChange[]): void {
  const symptom = changes
    .flatMap(({ repaired }) => repaired ?? [])
    .find((one) => one !== "counts" && one !== "endings");
  const unproved = changes.find((change) => change.unproved);
  if (!symptom || !unproved) return;
  const file = decodeText(pathOf(unproved.file));
  const line = unproved.file.hunks[0]?.line;
  const message = `the mail is damaged, and no repair of ${file} (from line ${line} of the mail's body) gives the hash on its index line`;
  throw new RerollError(
    "does-not-apply",
    message,
    `${RESEND_HINT}. Likely cause: "${SYMPTOMS[symptom][1]}".`,
    { file, line, cause: symptom },
  );
}

async function threeWay(target: Target, changes: FileChange[], title: string) {
  const { repo, tree, tip } = target;
  const { before, after } = sidesOf(changes);
  const commit = async (edits: Edits, parents: Oid[]) =>
    writeScratchCommit(repo, {
      tree: await editTree(repo.objects, undefined, edits),
      parents,
      message: `${title}\n`,
    });
  const ancestor = await commit(before, []);
  const pick = await commit(after, [ancestor]);
  const ours = await writeScratchCommit(repo, { tree, parents: [ancestor], message: "ours\n" });
  const missing = [];
  for (const [path, entry] of before)
    if (entry && !(await fileAt(repo.objects, tree, path))) missing.push(path);
  // A file that this history never had was not renamed, however much another resembles it.
  const had = await Promise.all(missing.map((path) => everHad(repo, tip, path)));
  const invented = changes
    .filter((change) => change.invented)
    .map(({ file }) => decodeText(pathOf(file)));
  const settings = patchMergeSettings(had.every(Boolean) && invented.length === 0);
  const merged = await mergeCommits(repo, ours, pick, settings);
  const files = unique([...merged.conflicts, ...(merged.tree === tree ? [] : invented)]);
  if (!merged.clean || files.length > 0)
    return { tree, warnings: [], conflict: { files, pick, settings } };
  const named = new Set([...after.keys()].map((path) => decodeText(path)));
  const others =
    missing.length > 0
      ? (await changedPaths(repo, tree, merged.tree)).filter((path) => !named.has(path))
      : [];
  const gone = missing.map((path) => decodeText(path)).join(", ");
  const warnings =
    others.length > 0
      ? [`${gone} seems to have been renamed, so the change went to ${others.join(", ")}`]
      : [];
  return { tree: merged.tree, warnings };
}

/** Applies one patch to a tree. Nothing but git objects is written. */
export async function applyDiff(
  target: Target,
  patch: { files: FileDiff[]; title: string },
  options: LadderOptions,
): Promise<Applied> {
  const { repo, tree } = target;
  const files = await Promise.all(
    patch.files.map((file) => locate(repo.objects, tree, file, options)),
  );
  await checkPaths(repo.objects, tree, files);
  const changes = await changeFiles(target, files, options.keepCr);
  refuseHalfRepaired(changes);
  const merge = changes.some((change) => change.merge);
  const outcome = merge
    ? await threeWay(target, changes, patch.title)
    : { tree: await editTree(repo.objects, tree, sidesOf(changes).after), warnings: [] };
  const repaired = unique(changes.flatMap((change) => change.repaired ?? [])).map(
    (symptom) => SYMPTOMS[symptom][0],
  );
  const lessContext = changes.some((change) => change.lessContext);
  const method = lessContext
    ? "less-context"
    : repaired.length > 0
      ? "repaired"
      : merge
        ? "three-way"
        : "exact";
  return {
    ...outcome,
    method,
    repaired,
    warnings: [...changes.flatMap(({ warning }) => warning ?? []), ...outcome.warnings],
  };
}
