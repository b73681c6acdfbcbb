import { recentChanges } from "../git/history.ts";
import type { Repository } from "../git/repository.ts";
import type { Oid } from "../ids.ts";
import { parseDiff, pathOf } from "../patch/diff.ts";
import { patchId } from "../patch/identity.ts";
import type { Patch } from "../patch/patch.ts";
import { DAY } from "../when.ts";

/** The commit under `tip` that already made this change, unless it was reverted since. */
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
  const wanted = patchId(files);
  const at = commits.findIndex(({ diff }) => patchId(parseDiff(diff)) === wanted);
  const found = commits[at]?.oid;
  const reverts = ({ message }: { message: string }) =>
    message.includes(`reverts commit ${found?.slice(0, 7)}`) ||
    message.startsWith(`Revert "${subject.title}"`);
  return commits.slice(0, Math.max(0, at)).some(reverts) ? undefined : found;
}
