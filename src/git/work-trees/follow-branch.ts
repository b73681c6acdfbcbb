// Moves the user's work tree along with its branch, and loses no local change.

import { lstatSync } from "node:fs";
import { join } from "node:path";
import type { Oid } from "../../common/ids.ts";
import { unique } from "../../common/util.ts";
import { changedPaths } from "../history.ts";
import { complaint } from "../process/run.ts";
import type { Repository } from "../repository.ts";

/** For more paths than this, git's own dry run is as quick as asking about each. */
const MOST_ASKED = 200;

async function readTree(repo: Repository, cwd: string, ...args: string[]) {
  const attempt = () => repo.attempt(["read-tree", "-m", "-u", ...args], { cwd });
  let outcome = await attempt();
  // A file that was only touched counts as changed until the index is refreshed.
  if (outcome.stderr.includes("not uptodate")) {
    await repo.attempt(["update-index", "-q", "--refresh"], { cwd });
    outcome = await attempt();
  }
  return outcome.code === 0 ? undefined : complaint(outcome);
}

/** Brings a work tree from one commit to another as `git checkout` would, or says what prevents that. */
export function moveWorkTree(repo: Repository, cwd: string, from: Oid, to: Oid) {
  return readTree(repo, cwd, from, to);
}

/** What is on disk where these new files, or their folders, have to go. */
export function takenPlaces(cwd: string, added: string[]): string[] {
  const isFolder = (path: string) =>
    lstatSync(join(cwd, path), { throwIfNoEntry: false })?.isDirectory();
  const taken = added.flatMap((path) => {
    const names = path.split("/");
    const steps = names.map((_, depth) => names.slice(0, depth + 1).join("/"));
    const end = steps.find((step) => !isFolder(step)) ?? path;
    return isFolder(end) === undefined ? [] : end;
  });
  return unique(taken);
}

/** Whether these paths are as HEAD has them, in an index that is free and has no conflict. */
async function areUntouched(repo: Repository, cwd: string, paths: string[]): Promise<boolean> {
  if (paths.length === 0 || paths.length > MOST_ASKED) return false;
  const ask = (...args: string[]) => repo.text(args, { cwd });
  const [changed, unmerged, listed, index] = await Promise.all([
    ask("status", "--porcelain", "--no-renames", "--untracked-files=no", "--", ...paths),
    ask("ls-files", "--unmerged"),
    ask("ls-files", "-v", "--", ...paths),
    ask("rev-parse", "--path-format=absolute", "--git-path", "index"),
  ]);
  // `status` does not look at a file that is marked assume-unchanged or skip-worktree.
  const isMarked = /^[^H]/m.test(listed);
  const isLocked = lstatSync(`${index}.lock`, { throwIfNoEntry: false });
  return !(changed || unmerged || isMarked || isLocked);
}

/** Why `moveWorkTree` must not be called, if there is a reason. */
export async function obstacleTo(repo: Repository, cwd: string, from: Oid, to: Oid) {
  const [changed, added] = await Promise.all([
    changedPaths(repo, from, to),
    changedPaths(repo, from, to, "--diff-filter=A"),
  ]);
  const taken = takenPlaces(cwd, added);
  // The dry run takes as long as the move: a second among 100,000 files.
  if (taken.length === 0)
    return (await areUntouched(repo, cwd, changed))
      ? undefined
      : readTree(repo, cwd, "-n", from, to);
  // git takes ignored files to be expendable.
  const args = ["ls-files", "-z", "--others", "--ignored", "--exclude-standard", "--", ...taken];
  const [ignored] = (await repo.text(args, { cwd })).split("\0");
  return ignored
    ? `the ignored file ${ignored} would be overwritten`
    : readTree(repo, cwd, "-n", from, to);
}
