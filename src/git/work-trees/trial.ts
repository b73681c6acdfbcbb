// The git commands of a work tree that reroll moves and the user may edit.

import { cpSync, existsSync, lstatSync, readFileSync, realpathSync } from "node:fs";
import { join, resolve } from "node:path";
import type { Oid } from "../../common/ids.ts";
import { changedPaths } from "../history.ts";
import type { RunOptions } from "../process/run.ts";
import type { Repository } from "../repository.ts";
import { takenPlaces } from "./follow-branch.ts";
import { privately } from "./linked.ts";

/** What git keeps while a command waits for the user. */
const UNDER_WAY = {
  "rebase-merge": "rebase",
  "rebase-apply": "rebase or am",
  MERGE_HEAD: "merge",
  CHERRY_PICK_HEAD: "cherry-pick",
  REVERT_HEAD: "revert",
  BISECT_LOG: "bisect",
};

export class TrialTree {
  constructor(
    private readonly repo: Repository,
    readonly cwd: string,
  ) {}

  private git(args: string[], options: RunOptions = {}): Promise<string> {
    return this.repo.text([...privately(this.repo), ...args], { ...options, cwd: this.cwd });
  }

  private async paths(...args: string[]): Promise<string[]> {
    return (await this.git(["ls-files", "-z", ...args])).split("\0").filter(Boolean);
  }

  /** Its own folder in the repository, if it is a whole work tree. */
  gitDir(): string | undefined {
    const pointer = join(this.cwd, ".git");
    const isFile = lstatSync(pointer, { throwIfNoEntry: false })?.isFile();
    const named = isFile ? /^gitdir: (.*)/.exec(readFileSync(pointer, "utf8"))?.[1] : undefined;
    const folder = named && resolve(this.cwd, named);
    // A copy of a repository still points to the original's.
    const isOwn =
      folder &&
      existsSync(join(folder, "index")) &&
      realpathSync(join(folder, "../..")) === realpathSync(this.repo.commonDir);
    return isOwn ? folder : undefined;
  }

  private has(name: string): boolean {
    return existsSync(join(this.gitDir() as string, name));
  }

  async head(): Promise<Oid> {
    return (await this.git(["rev-parse", "--verify", "HEAD"])) as Oid;
  }

  /** The git command that the user has begun here, if any. */
  async underWay(): Promise<string | undefined> {
    const begun = Object.entries(UNDER_WAY).find(([name]) => this.has(name))?.[1];
    return begun ?? ((await this.paths("--unmerged")).length > 0 ? "merge" : undefined);
  }

  get isLocked(): boolean {
    return this.has("locked");
  }

  untracked(): Promise<string[]> {
    return this.paths("--others", "--exclude-standard");
  }

  /** The folders that are repositories of their own, whose content no commit here can hold. */
  async nestedRepositories(): Promise<string[]> {
    const links = (await this.paths("--stage")).flatMap(
      (entry) => /^160000 .*?\t(.*)/s.exec(entry)?.[1] ?? [],
    );
    const folders = (await this.untracked()).filter((path) => path.endsWith("/"));
    return [...links, ...folders].filter((path) => existsSync(join(this.cwd, path, ".git")));
  }

  /** The files that are not tracked, ignored ones too, where `to` has new ones. */
  async inTheWay(from: Oid, to: Oid): Promise<string[]> {
    const taken = takenPlaces(this.cwd, await changedPaths(this.repo, from, to, "--diff-filter=A"));
    return taken.length > 0 ? this.paths("--others", "--", ...taken) : [];
  }

  /** `git add` does not look at a file that is marked assume-unchanged or skip-worktree. */
  private async addFiles(how: "--all" | "--update", env?: NodeJS.ProcessEnv): Promise<Oid> {
    const marked = (await this.paths("-v"))
      .filter((entry) => entry[0] !== "H")
      .map((entry) => entry.slice(2));
    const input = marked
      .filter((path) => existsSync(join(this.cwd, path)))
      .map((path) => `${path}\0`)
      .join("");
    for (const flag of input ? ["--no-assume-unchanged", "--no-skip-worktree"] : [])
      await this.git(["update-index", flag, "-z", "--stdin"], { env, input });
    await this.git(["-c", "core.safecrlf=false", "add", how], { env });
    return (await this.git(["write-tree"], { env })) as Oid;
  }

  /** The trees of the index and of the files, new ones too if asked. Nothing changes. */
  async snapshot(withNew: boolean): Promise<{ staged: Oid; files: Oid }> {
    const env = { GIT_INDEX_FILE: this.repo.objects.scratchPath("index") };
    // The index's own time tells git which files changed too soon after it to trust theirs.
    cpSync(join(this.gitDir() as string, "index"), env.GIT_INDEX_FILE, {
      preserveTimestamps: true,
    });
    const staged = (await this.git(["write-tree"], { env })) as Oid;
    return { staged, files: await this.addFiles(withNew ? "--all" : "--update", env) };
  }

  /** As `git switch --detach`: edits to files that the two commits have alike stay as they are. */
  async switchTo(commit: Oid): Promise<void> {
    await this.git(["checkout", "--quiet", "--detach", "--no-overwrite-ignore", commit, "--"]);
  }

  /** Puts HEAD and the index at `commit`, and the tracked files at `tree`, whatever they hold now. */
  async replace(commit: Oid, tree: Oid): Promise<void> {
    await this.git(["read-tree", "-m", "-u", await this.addFiles("--update"), tree]);
    await this.git(["update-ref", "--no-deref", "HEAD", commit]);
    await this.git(["reset", "--quiet"]);
  }
}
