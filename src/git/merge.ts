import { RerollError } from "../common/errors.ts";
import type { Oid } from "../common/ids.ts";
import { unique } from "../common/util.ts";
import { complaint } from "./process/run.ts";
import type { Repository } from "./repository.ts";

/** A patch that moves the last files out of a folder has not asked for later ones to follow. */
export const PATCH_MERGE = ["-c", "merge.directoryRenames=false"];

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
