import type { Oid } from "../common/ids.ts";
import { PLAIN_LOG, type Span } from "./history.ts";
import { PLAIN_DIFF, type Repository } from "./repository.ts";

/** Who wrote what, as `git shortlog` lists it. */
export async function shortlog(repo: Repository, tip: Oid, base?: string): Promise<string> {
  const flags = ["--no-merges", "--encoding=UTF-8", "-w72,2,4"];
  return (
    await repo.text(["shortlog", ...flags, tip, ...(base ? [`^${base}`] : []), "--"])
  ).trimEnd();
}

export function diffstat(repo: Repository, from: Oid, to: Oid): Promise<string> {
  return repo.text(["diff-tree", "-r", "-M", "--stat=72", "--summary", ...PLAIN_DIFF, from, to]);
}

/** Whether a remote-tracking branch has the commit, so that others can fetch it. */
export async function isPublished(repo: Repository, commit: Oid): Promise<boolean> {
  return (await repo.text(["rev-list", "-1", commit, "--not", "--remotes", "--"])) === "";
}

/** For each of the last commits that is no merge, whether it is signed off. */
export async function recentSignoffs(repo: Repository, tip: Oid, most: number): Promise<boolean[]> {
  const flags = [`-${most}`, "--no-merges", "--format=%x00%(trailers:key=Signed-off-by)"];
  const [, ...commits] = (await repo.text([...PLAIN_LOG, ...flags, tip, "--"])).split("\0");
  return commits.map((text) => text.trim() !== "");
}

/** Each as `path:line: what is wrong`. git exits with 2 if there is any. */
export async function whitespaceErrors(repo: Repository, { base, tip }: Span): Promise<string[]> {
  const flags = ["--check", "--format=", "--no-ext-diff", `${base}..${tip}`, "--"];
  const { stdout } = await repo.expect([...PLAIN_LOG, ...flags], [2]);
  return stdout.toString().match(/^[^+\n].*:\d+: .*/gm) ?? [];
}
