import type { Oid } from "../common/ids.ts";
import { PLAIN_DIFF, type Repository } from "./repository.ts";

/** Who wrote what, as `git shortlog` lists it. */
export async function shortlog(repo: Repository, ...selection: string[]): Promise<string> {
  return (
    await repo.text(["shortlog", "--no-merges", "--encoding=UTF-8", "-w72,2,4", ...selection, "--"])
  ).trimEnd();
}

export function diffstat(repo: Repository, from: Oid, to: Oid): Promise<string> {
  return repo.text(["diff-tree", "-r", "-M", "--stat=72", "--summary", ...PLAIN_DIFF, from, to]);
}

/** Whether a remote-tracking branch has the commit, so that others can fetch it. */
export async function isPublished(repo: Repository, commit: Oid): Promise<boolean> {
  return (await repo.text(["rev-list", "-1", commit, "--not", "--remotes", "--"])) === "";
}
