import { RerollError } from "../../common/errors.ts";
import type { Bytes, Oid } from "../../common/ids.ts";
import { gitApply } from "../../git/apply.ts";
import { LINK_MODE, SUBMODULE_MODE, type TreeEntry } from "../../git/objects/objects.ts";
import { editTree, fileAt } from "../../git/objects/trees.ts";
import type { Repository } from "../../git/repository.ts";
import { decodeText } from "../../mail/charset.ts";
import { formatDiff } from "../../patch/diff/format.ts";
import { damageOf, type FileDiff, pathOf } from "../../patch/diff/parse.ts";
import { toChange } from "../../patch/diff/place.ts";
import { applyToContent, type Content, type ContentJob, RESEND_HINT } from "./text-file.ts";

/** What a patch does to one file. Without `merge`, `before` is what the tree has now. */
export interface FileChange extends Omit<Content, "result" | "ancestor"> {
  file: FileDiff;
  before: TreeEntry | undefined;
  after: TreeEntry | undefined;
  merge: boolean;
}

export interface FileJob extends Omit<ContentJob, "current"> {
  repo: Repository;
  current: TreeEntry | undefined;
}

const PLAIN_MODE = "100644";

/** git knows four modes; a patch may name any number. */
function cleanMode(mode: string): string {
  if (mode === LINK_MODE || mode === SUBMODULE_MODE) return mode;
  return Number.parseInt(mode, 8) & 0o100 ? "100755" : PLAIN_MODE;
}

function modesOf({ file, current }: FileJob): [string, string] {
  const before = cleanMode(current?.mode ?? file.oldMode ?? file.mode ?? PLAIN_MODE);
  return [before, cleanMode(file.newMode ?? before)];
}

function cannot(file: FileDiff, why: string, hint: string): RerollError {
  const path = decodeText(file.oldPath ?? pathOf(file));
  return new RerollError("does-not-apply", `${path} ${why}`, hint, { files: [path] });
}

function between(job: FileJob, old: Oid | undefined, result: Oid | undefined): FileChange {
  const { file, current } = job;
  const [oldMode, newMode] = modesOf(job);
  const addedOtherwise = file.oldPath === undefined && current !== undefined && oldMode !== newMode;
  const merge = addedOtherwise || (current?.oid !== old && current?.oid !== result);
  const before = merge ? old && { mode: oldMode, oid: old } : current;
  return { file, before, after: result && { mode: newMode, oid: result }, merge };
}

async function deletion(job: FileJob): Promise<FileChange> {
  const { blobs, file, current } = job;
  // The hash says what is deleted, so the state of the lines below it does not matter.
  if (!current || (file.oldBlob && current.oid.startsWith(file.oldBlob)))
    return between(job, current?.oid, undefined);
  const quoted = file.hunks.flatMap((hunk) => toChange(hunk).before).join("");
  const old = (file.oldBlob && (await blobs.find(file.oldBlob))) ?? quoted;
  return between(job, await blobs.write(old), undefined);
}

function submodule(job: FileJob): FileChange {
  const lines = job.file.hunks.flatMap((hunk) => hunk.lines).join("\n");
  const [old, result] = ["-", "\\+"].map(
    (sign) =>
      new RegExp(`^${sign}Subproject commit ([0-9a-f]{40}|[0-9a-f]{64})\\b`, "m").exec(
        lines,
      )?.[1] as Oid | undefined,
  );
  if (!result && job.file.newPath)
    throw cannot(
      job.file,
      "is a submodule, and the patch names no commit for it",
      `${RESEND_HINT}.`,
    );
  return between(job, old, result);
}

async function binary(job: FileJob): Promise<FileChange> {
  const { repo, file, current } = job;
  const { objects } = repo;
  const old = file.oldBlob ? (await objects.findBlob(file.oldBlob))?.oid : undefined;
  const known = file.newBlob ? (await objects.findBlob(file.newBlob))?.oid : undefined;
  if (file.oldBlob && !old && (!known || known !== current?.oid)) {
    throw cannot(
      file,
      "is binary, and the version that the patch changes is not here",
      "Fetch the author's base, or apply the patches before this one.",
    );
  }
  if (known) return between(job, old, known);
  if (!file.binary?.length) {
    throw cannot(
      file,
      "is binary, and the patch does not hold its content",
      "Ask the sender for a patch from `git format-patch --binary`.",
    );
  }
  const alone = {
    ...file,
    oldPath: old && "file",
    newPath: "file",
    relation: undefined,
    similarity: undefined,
  };
  const start = await editTree(
    objects,
    undefined,
    new Map(old ? [["file", { mode: PLAIN_MODE, oid: old }]] : []),
  );
  const { tree, said } = await gitApply(repo, start, formatDiff([alone]));
  const result = tree && (await fileAt(objects, tree, "file"));
  if (!result) throw cannot(file, `has a damaged binary diff: ${said}`, `${RESEND_HINT}.`);
  return between(job, old, result.oid);
}

async function text(job: FileJob): Promise<FileChange> {
  const { blobs, file, current } = job;
  const now: Bytes | undefined = current && (await blobs.read(current.oid));
  const { result, ancestor, ...how } = await applyToContent({ ...job, current: now });
  const oid = await blobs.write(result);
  if (file.oldPath === undefined) return { ...how, ...between(job, undefined, oid) };
  const old = ancestor === undefined ? current?.oid : await blobs.write(ancestor);
  return { ...how, ...between(job, old, oid) };
}

const kindOf = (mode: string) =>
  ({ [LINK_MODE]: "a symbolic link", [SUBMODULE_MODE]: "a submodule" })[mode] ?? "a file";

/** A link's target is stored like a file's content, so nothing else would tell the two apart. */
function refuseOtherKind({ file, current }: FileJob): void {
  const expected = file.oldPath === undefined ? undefined : (file.oldMode ?? file.mode);
  if (!expected || !current || kindOf(expected) === kindOf(current.mode)) return;
  const why = `is ${kindOf(current.mode)} here, and ${kindOf(expected)} in the patch`;
  throw cannot(file, why, "Choose another base with --onto.");
}

export async function applyToFile(job: FileJob): Promise<FileChange> {
  const { file, current } = job;
  refuseOtherKind(job);
  const isSubmodule = [
    file.mode,
    file.oldMode,
    file.newMode,
    file.oldPath && current?.mode,
  ].includes(SUBMODULE_MODE);
  if (isSubmodule && file.hunks.length > 0) return submodule(job);
  if (file.newPath === undefined) return deletion(job);
  if (file.binary) return binary(job);
  if (file.hunks.length > 0 || file.oldPath === undefined || damageOf(file)) return text(job);
  if (current) return between(job, current.oid, current.oid);
  throw cannot(
    file,
    "does not exist, so it cannot be moved or get a new mode",
    "Choose another base with --onto.",
  );
}
