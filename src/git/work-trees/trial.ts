// The git commands of a work tree that reroll moves and the user may edit.

import { cpSync, existsSync, lstatSync, readFileSync, realpathSync } from "node:fs";
import { join, resolve } from "node:path";
import type { Oid } from "../../common/ids.ts";
import { unique } from "../../common/util.ts";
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

  /**
   * Puts HEAD and the index at `commit`, and the files at `paths` as `tree` has them, whatever they
   * hold now. It can be run again after it was cut short.
   */
  async replace(commit: Oid, tree: Oid, paths: string[]): Promise<void> {
    const gone = new Set(
      await changedPaths(this.repo, await this.addFiles("--update"), tree, "--diff-filter=D"),
    );
    const input = (some: string[]) => ({ input: some.map((path) => `${path}\0`).join("") });
    const fromInput = ["--pathspec-from-file=-", "--pathspec-file-nul"];
    const removed = paths.filter((path) => gone.has(path));
    if (removed.length > 0)
      await this.git(["rm", "--quiet", "--force", ...fromInput], input(removed));
    // With --reset, the files that stay keep their times, and are not read again.
    await this.git(["read-tree", "-i", "--reset", tree]);
    const there = new Set(await this.paths());
    await this.git(
      ["checkout-index", "--force", "-z", "--stdin"],
      input(paths.filter((path) => there.has(path))),
    );
    await this.git(["update-ref", "--no-deref", "HEAD", commit]);
    await this.git(["reset", "--quiet"]);
  }

  /** The branch that the user has switched to here, if any. */
  branch(): Promise<string | undefined> {
    return this.repo.ask(["symbolic-ref", "-q", "--short", "HEAD"], { cwd: this.cwd });
  }

  /** Where HEAD has been, which is forgotten along with the work tree. */
  async pastHeads(): Promise<Oid[]> {
    return unique(
      (await this.git(["rev-list", "--walk-reflogs", "HEAD", "--"])).split("\n").filter(Boolean),
    ) as Oid[];
  }

  /** Ignored files too. */
  async removeUntracked(): Promise<void> {
    await this.git(["clean", "-dxffq"]);
  }

  /** With a folder for all that is in it. */
  ignored(): Promise<string[]> {
    return this.paths("--others", "--ignored", "--exclude-standard", "--directory");
  }
}
