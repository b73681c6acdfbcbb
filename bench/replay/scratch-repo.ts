import { spawnSync } from "node:child_process";
import { mkdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import type { Mail } from "./corpus/mail.ts";
import { lines, readGit } from "./git.ts";
import { writeMbox } from "./mbox.ts";

/** A program ended with an error, or did not end. From a tool under test, that is a refusal. */
export class CommandFailed extends Error {}

interface RunOptions {
  input?: Buffer | string;
  env?: Record<string, string>;
}

const TIME_LIMIT_SECONDS = 120;
const SHELL_CANNOT_RUN = [126, 127];
const ROOT_TAG = "refs/tags/v0";
const SETTINGS = {
  "user.name": "Maintainer",
  "user.email": "maintainer@example.org",
  "gc.auto": "0",
  "b4.attestation-policy": "off",
};

/** The repository that a tool works in. It has a HOME of its own, so no personal setting counts. */
export class ScratchRepo {
  readonly home: string;
  readonly #path: string;
  readonly #project: string;
  #tip: string | undefined;

  constructor(home: string, project: string) {
    this.home = home;
    this.#path = join(home, "repo");
    this.#project = project;
    mkdirSync(this.#path);
    this.git(["init", "-q", "-b", "master"]);
    for (const setting of Object.entries(SETTINGS)) this.git(["config", ...setting]);
  }

  /** Runs a command, which may be several shell words, with further arguments. */
  run(command: string, args: string[], options: RunOptions = {}): Buffer {
    return this.#spawn("sh", ["-c", `exec ${command} "$@"`, "sh", ...args], options);
  }

  /** Gives git's output with one byte in each character. */
  git(args: string[], options: RunOptions = {}): string {
    return this.#spawn("git", args, options).toString("latin1");
  }

  /** As `git`, where a failure is an answer. */
  tryGit(args: string[], options: RunOptions = {}): string | undefined {
    try {
      return this.git(args, options);
    } catch (error) {
      if (error instanceof CommandFailed) return undefined;
      throw error;
    }
  }

  resolve(name: string): string {
    return this.git(["rev-parse", "--verify", name]).trim();
  }

  /** Writes the mails beside the repository, and gives the file's path. */
  writeInput(mails: Mail[]): string {
    const path = join(this.home, "input.mbox");
    writeMbox(path, mails);
    return path;
  }

  /**
   * Puts master at a commit of the project, and removes the refs, files and state of the last case.
   * Objects stay, since copying the history again for each case would take most of the time.
   */
  resetTo(commit: string): void {
    for (const state of ["rebase-apply", "reroll"])
      rmSync(join(this.#path, ".git", state), { recursive: true, force: true });
    this.#copyHistory(commit);
    this.git(["checkout", "-qf", "-B", "master", commit]);
    this.git(["clean", "-qfdx"]);
    this.git(["worktree", "prune"]);
    const deletions = lines(this.git(["for-each-ref", "--format=%(refname)"]))
      .filter((ref) => ref !== "refs/heads/master" && ref !== ROOT_TAG)
      .map((ref) => `delete ${ref}\n`);
    this.git(["update-ref", "--stdin"], { input: deletions.join("") });
  }

  /** Sends a pack by hand, since a fetch fails where the project's clone lacks some large files. */
  #copyHistory(commit: string): void {
    const revisions = this.#tip ? `${commit}\n^${this.#tip}\n` : `${commit}\n`;
    const flags = ["-q", "--revs", "--missing=allow-any", "--stdout"];
    const input = readGit(this.#project, ["pack-objects", ...flags], revisions);
    if (this.#tip) {
      this.git(["unpack-objects", "-q"], { input });
    } else {
      this.git(["index-pack", "--stdin"], { input });
      // b4 names a base with `git describe`, which needs a tag to count from.
      const [root = commit] = lines(this.git(["rev-list", "--max-parents=0", commit]));
      this.git(["update-ref", ROOT_TAG, root]);
    }
    this.#tip = commit;
  }

  #spawn(program: string, args: string[], { input = "", env }: RunOptions): Buffer {
    const { error, status, signal, stdout, stderr } = spawnSync(program, args, {
      cwd: this.#path,
      env: {
        PATH: process.env.PATH,
        HOME: this.home,
        LANG: "C.UTF-8",
        GIT_CONFIG_NOSYSTEM: "1",
        ...env,
      },
      input,
      timeout: TIME_LIMIT_SECONDS * 1000,
      killSignal: "SIGKILL",
      maxBuffer: Number.POSITIVE_INFINITY,
    });
    if (status === 0) return stdout;
    if (error && "code" in error && error.code === "ETIMEDOUT")
      throw new CommandFailed(`no answer in ${TIME_LIMIT_SECONDS} s`);
    if (status === null && signal === null) throw error;
    const reason = lines(stderr).slice(-3).join(" | ") || `ended with ${signal ?? status}`;
    // A tool that is not installed has refused nothing, and must not be scored.
    if (status !== null && SHELL_CANNOT_RUN.includes(status)) throw new Error(reason);
    throw new CommandFailed(reason);
  }
}
