import { recentChanges } from "../git/history.ts";
import { SUBMODULE_MODE } from "../git/objects.ts";
import type { Repository } from "../git/repository.ts";
import { fileAt } from "../git/trees.ts";
import type { Oid } from "../ids.ts";
import { parseDiff, pathOf } from "../patch/diff.ts";
import { diffDigest } from "../patch/identity.ts";
import type { Patch } from "../patch/patch.ts";
import { DAY } from "../when.ts";

/** The commit under `tip` that already made this very change, unless it was reverted since. */
export async function findInHistory(
  repo: Repository,
  tip: Oid,
  { files, date, subject }: Patch,
): Promise<Oid | undefined> {
  const commits = await recentChanges(
    repo,
    tip,
    files.map(pathOf),
    (date?.seconds ?? 0) - 30 * DAY,
  );
  const wanted = diffDigest(files);
  const at = commits.findIndex(({ diff }) => diffDigest(parseDiff(diff)) === wanted);
  const found = commits[at]?.oid;
  const reverts = ({ message }: { message: string }) =>
    message.includes(`reverts commit ${found?.slice(0, 7)}`) ||
    message.startsWith(`Revert "${subject.title}"`);
  return commits.slice(0, Math.max(0, at)).some(reverts) ? undefined : found;
}

/**
 * Whether a tree lacks most of the lines that a patch added, and has most of those that it removed.
 * A change that once landed may have been backed out by a commit that does not say so.
 */
export async function isBackedOut(repo: Repository, tree: Oid, { files }: Patch): Promise<boolean> {
  const [gone, back]: [boolean[], boolean[]] = [[], []];
  for (const file of files) {
    const entry = await fileAt(repo.objects, tree, pathOf(file));
    const isText = entry && entry.mode !== SUBMODULE_MODE;
    const text = isText ? (await repo.objects.content(entry.oid)).toString("latin1") : "";
    const present = new Set(text.split("\n"));
    for (const line of file.hunks.flatMap(({ lines }) => lines)) {
      const words = line.slice(1);
      if (words.trim() && line[0] === "+") gone.push(!present.has(words));
      if (words.trim() && line[0] === "-") back.push(present.has(words));
    }
  }
  return [gone, back].every((signs) => signs.filter(Boolean).length >= signs.length / 2);
}
