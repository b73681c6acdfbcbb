import { gitError } from "../common/errors.ts";
import type { Oid } from "../common/ids.ts";
import { unique } from "../common/util.ts";
import { complaint } from "./process/run.ts";
import type { Repository } from "./repository.ts";

/** Settings for git, as its `-c` flags. A stopped command saves them. */
export type MergeSettings = string[];

/** A throw-away branch meets the same conflicts on every rebuild, so rerere is on unless it is set off. */
export function withRerere({ config }: Repository): MergeSettings | undefined {
  return config.flag("rerere.enabled") === false ? undefined : ["-c", "rerere.enabled=true"];
}

/** A patch that moves the last files out of a folder has not asked for later ones to follow. */
export const PATCH_MERGE = ["-c", "merge.directoryRenames=false"];

/** Merges two commits without a work tree or an index. */
export async function mergeCommits(
  repo: Repository,
  ours: Oid,
  theirs: Oid,
  settings: MergeSettings = [],
): Promise<{ tree: Oid; conflicts: string[]; clean: boolean }> {
  const flags = ["--write-tree", "--name-only", "--no-messages", "-z"];
  const outcome = await repo.attempt([...settings, "merge-tree", ...flags, ours, theirs]);
  const [tree, ...conflicts] = outcome.stdout.toString().split("\0").filter(Boolean);
  if (outcome.code > 1 || !tree) throw gitError(`cannot merge: ${complaint(outcome)}`);
  return { tree: tree as Oid, conflicts: unique(conflicts), clean: outcome.code === 0 };
}
