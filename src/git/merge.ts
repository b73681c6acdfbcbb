import { RerollError } from "../errors.ts";
import type { Oid } from "../ids.ts";
import { unique } from "../util.ts";
import type { Repository } from "./repository.ts";
import { complaint } from "./run.ts";

/**
 * For merging a patch. Its ancestor holds only the files that it touches, so moving one of them
 * would otherwise look like moving their whole folder.
 */
export function patchMergeSettings(renames: boolean): string[] {
  return [
    "-c",
    "merge.directoryRenames=false",
    "-c",
    `merge.renames=${renames}`,
    "-c",
    "merge.renameLimit=0",
  ];
}

/** Merges two commits without a work tree or an index. */
export async function mergeCommits(
  repo: Repository,
  ours: Oid,
  theirs: Oid,
  settings: string[] = [],
): Promise<{ tree: Oid; conflicts: string[]; clean: boolean }> {
  const flags = ["--write-tree", "--name-only", "--no-messages", "-z"];
  const outcome = await repo.attempt([...settings, "merge-tree", ...flags, ours, theirs]);
  const [tree, ...conflicts] = outcome.stdout.toString().split("\0").filter(Boolean);
  if (outcome.code > 1 || !tree)
    throw new RerollError("git", `cannot merge: ${complaint(outcome)}`);
  return { tree: tree as Oid, conflicts: unique(conflicts), clean: outcome.code === 0 };
}

export async function changedPaths(repo: Repository, from: Oid, to: Oid): Promise<string[]> {
  const listing = await repo.text([
    "diff-tree",
    "-r",
    "--name-only",
    "--no-renames",
    "-z",
    from,
    to,
  ]);
  return listing.split("\0").filter(Boolean);
}
