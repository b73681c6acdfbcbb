import { notFoundError, refusedError, usageError } from "../common/errors.ts";
import type { Oid } from "../common/ids.ts";
import { anyOf } from "../common/util.ts";
import { complaint } from "./process/run.ts";
import type { Repository } from "./repository.ts";

export interface Ref {
  /** In full, such as `refs/heads/main`. */
  name: string;
  oid: Oid;
  upstream?: string;
  /** The ref that it points to, if it is symbolic. */
  target?: string;
  /** The work tree that has it checked out. */
  workTree?: string;
}

export interface RefChange {
  ref: string;
  /** Missing for a ref that does not exist before, or after. */
  from?: Oid;
  to?: Oid;
}

export const HEADS = "refs/heads/";

export function shortName(ref: string): string {
  return ref.replace(/^refs\/(heads|remotes|tags)\//, "");
}

export async function listRefs(repo: Repository, ...patterns: string[]): Promise<Map<string, Ref>> {
  const format = "--format=%(refname)%00%(objectname)%00%(upstream)%00%(symref)%00%(worktreepath)";
  const refs = (await repo.lines(["for-each-ref", format, ...patterns])).map((line): Ref => {
    const [name = "", oid, upstream, target, workTree] = line.split("\0");
    return {
      name,
      oid: oid as Oid,
      upstream: upstream || undefined,
      target: target || undefined,
      workTree: workTree || undefined,
    };
  });
  return new Map(refs.map((ref) => [ref.name, ref]));
}

/** Each local branch, with the title of its last commit. */
export async function branchTitles(repo: Repository): Promise<[branch: string, title: string][]> {
  const lines = await repo.lines([
    "for-each-ref",
    "--format=%(refname:lstrip=2)%00%(subject)",
    HEADS,
  ]);
  return lines.map((line) => line.split("\0") as [string, string]);
}

export async function currentBranch(repo: Repository): Promise<string | undefined> {
  return (await repo.ask(["symbolic-ref", "-q", "HEAD"]))?.slice(HEADS.length);
}

/** The local and remote-tracking branches that have any of these commits, by their full names. */
export function branchesWith(repo: Repository, commits: Oid[]): Promise<string[]> {
  const wanted = commits.map((commit) => `--contains=${commit}`);
  return repo.lines(["for-each-ref", "--format=%(refname)", ...wanted, HEADS, "refs/remotes/"]);
}

/** What the branch's reflog says that it has pointed to, newest first. */
export function pastTips(repo: Repository, branch: string): Promise<Oid[]> {
  return repo.lines<Oid>(["rev-list", "--walk-reflogs", HEADS + branch, "--"]);
}

/** The commits that its reflog shows to have been made on the branch itself. */
export async function committedOn(repo: Repository, branch: string): Promise<Oid[]> {
  const flags = [
    "--walk-reflogs",
    "--grep-reflog=^commit",
    "--grep-reflog=^am:",
    "--grep-reflog=^cherry-pick:",
  ];
  return repo.lines<Oid>(["rev-list", ...flags, HEADS + branch, "--"]);
}

/** The rules of git-check-ref-format(1), and those of `git branch`. */
export function checkBranchName(name: string): void {
  const illegal = anyOf([
    /[^!-~\u0080-\uffff]|[~^:?*[\\]/, // characters
    /\.\.|@\{|^-|^(HEAD|@)$/, // what would read as a range, a reflog, an option or HEAD
    /(^|\/)(\.|\/|$)/, // a part that is empty, or starts with a dot
    /\.lock(\/|$)|\.$/,
  ]);
  if (!illegal.test(name)) return;
  throw usageError(`"${name}" is not a valid branch name`, "See git-check-ref-format(1).");
}

/** Moves all the refs or none, and only from the values that were expected. */
export async function updateRefs(
  repo: Repository,
  changes: RefChange[],
  reason: string,
): Promise<void> {
  const commands = changes.map(({ ref, from, to }) => {
    if (!to) return `delete ${ref}\0${from ?? ""}\0`;
    return from ? `update ${ref}\0${to}\0${from}\0` : `create ${ref}\0${to}\0`;
  });
  // With an explicit commit, input that a crash cut short changes nothing.
  const input = `start\0${commands.join("")}commit\0`;
  const outcome = await repo.attempt(["update-ref", "-m", `reroll: ${reason}`, "--stdin", "-z"], {
    input,
  });
  if (outcome.code === 0) return;
  throw refusedError(
    `no ref was moved: ${complaint(outcome)}`,
    "See what changed, then try again.",
  );
}

export interface Tracking {
  ref: string;
  ahead: number;
  behind: number;
  /** The remote does not have the branch. */
  gone: boolean;
}

/** For each local branch: when its tip was committed, and how far it is from its two remotes. */
export async function readTracking(repo: Repository) {
  const format =
    "--format=%(refname)%00%(committerdate:unix)%00%(upstream)%00%(upstream:track)%00%(push)%00%(push:track)";
  const tracking = (ref = "", track = ""): Tracking | undefined => {
    const count = (word: string) => Number(new RegExp(`${word} (\\d+)`).exec(track)?.[1] ?? 0);
    return ref
      ? {
          ref: shortName(ref),
          ahead: count("ahead"),
          behind: count("behind"),
          gone: track.includes("gone"),
        }
      : undefined;
  };
  const rows = (await repo.lines(["for-each-ref", format, HEADS])).map((line) => line.split("\0"));
  return new Map(
    rows.map(([name = "", date, ...rest]) => [
      shortName(name),
      {
        date: Number(date),
        upstream: tracking(rest[0], rest[1]),
        push: tracking(rest[2], rest[3]),
      },
    ]),
  );
}

/** The branch of that name, or with no name the one that is checked out. */
export async function resolveBranch(repo: Repository, name: string | undefined): Promise<string> {
  const branch = name ?? (await currentBranch(repo));
  if (!branch) throw refusedError("you are not on a branch", "Switch to the branch, or name it.");
  if (await repo.findCommit(HEADS + branch)) return branch;
  throw notFoundError(`there is no branch ${branch}`, "`git branch` lists them.");
}
