import { statSync } from "node:fs";
import { resolve } from "node:path";
import { configError, gitError, notFoundError, RerollError } from "../common/errors.ts";
import type { Oid } from "../common/ids.ts";
import type { Person } from "../mail/person.ts";
import { Config } from "./config.ts";
import { Objects } from "./objects/objects.ts";
import {
  complaint,
  gitFailure,
  type Outcome,
  type RunOptions,
  records,
  run,
} from "./process/run.ts";

const FACTS = ["--absolute-git-dir", "--git-common-dir", "--show-object-format", "--show-toplevel"];

/** What would make git's output depend on the user's settings, or on the language. */
const PINNED = ["--no-pager", "--literal-pathspecs", "-c", "core.quotePath=true"];
const PINNED_ENV = { LANGUAGE: "C", GIT_OPTIONAL_LOCKS: "0" };

/** Flags under which a diff comes out the same, whatever the user has configured. */
export const PLAIN_DIFF = [
  "--no-ext-diff",
  "--no-textconv",
  "--no-relative",
  "--src-prefix=a/",
  "--dst-prefix=b/",
  "--submodule=short",
  "--ignore-submodules=none",
];

/** git-config(1)'s exit code for removing a key that is not there. */
const NOT_SET = 5;

export class Repository {
  readonly gitDir: string;
  readonly commonDir: string;
  /** Undefined in a bare repository. */
  readonly workTree: string | undefined;
  readonly hash: string;
  readonly objects: Objects;
  /** git's configuration, over the project's defaults once those are read. */
  config: Config;
  /** git's configuration alone. */
  ownConfig: Config;
  private layer = (own: Config) => own;

  private constructor(
    /** Where the user stands. File arguments are relative to it. */
    readonly cwd: string,
    facts: string[],
    config: Config,
  ) {
    const [gitDir = "", commonDir = "", hash = "sha1", workTree] = facts;
    this.gitDir = gitDir;
    this.commonDir = resolve(cwd, commonDir);
    this.workTree = workTree || undefined;
    this.hash = hash;
    this.config = config;
    this.ownConfig = config;
    this.objects = new Objects(() => this.options());
  }

  static async open(folder: string): Promise<Repository> {
    const cwd = resolve(folder);
    if (!statSync(cwd, { throwIfNoEntry: false })?.isDirectory()) {
      throw new RerollError(
        "no-repository",
        `there is no folder ${cwd}`,
        "Check the path after -C.",
      );
    }
    const [located, listing] = await Promise.all([
      run("git", ["rev-parse", ...FACTS], { cwd, env: PINNED_ENV }),
      run("git", ["config", "--list", "-z"], { cwd }),
    ]);
    // Without a work tree only the last question fails.
    const facts = located.stdout.toString().split("\n");
    if (facts.length < FACTS.length) {
      if (!/not a git repository/.test(located.stderr)) throw gitError(complaint(located));
      const hint = "Run reroll inside your project's clone, or name it with -C <dir>.";
      throw new RerollError("no-repository", `${cwd} is not in a git repository`, hint);
    }
    if (listing.code !== 0) throw gitFailure(["config"], listing);
    return new Repository(cwd, facts, Config.parse(listing.stdout.toString()));
  }

  /** For a command that needs only the user's own configuration. Its `gitDir` is empty. */
  static async outside(folder: string): Promise<Repository> {
    const repo = new Repository(resolve(folder), [], Config.parse(""));
    await repo.reloadConfig();
    return repo;
  }

  /** Where git runs: from a subfolder it would leave out the paths above. */
  get root(): string {
    return this.workTree ?? (this.gitDir || this.cwd);
  }

  /** The environment for git in another work tree, which inherited variables must not redirect. */
  static readonly ELSEWHERE = {
    GIT_DIR: undefined,
    GIT_WORK_TREE: undefined,
    GIT_INDEX_FILE: undefined,
  };

  /** The environment for git in the root, from where a relative GIT_DIR would point elsewhere. */
  location(): NodeJS.ProcessEnv {
    return process.env.GIT_DIR ? { GIT_DIR: this.gitDir, GIT_WORK_TREE: this.workTree } : {};
  }

  options({ cwd, env, input }: RunOptions = {}): RunOptions {
    return {
      cwd: cwd ?? this.root,
      input,
      env: { ...PINNED_ENV, ...(cwd ? Repository.ELSEWHERE : this.location()), ...env },
    };
  }

  attempt(args: string[], options?: RunOptions): Promise<Outcome> {
    return run("git", [...PINNED, ...args], this.options(options));
  }

  /** Throws unless git exits with 0, or with one of the `answers` that this command has. */
  async expect(args: string[], answers: number[], options?: RunOptions): Promise<Outcome> {
    const outcome = await this.attempt(args, options);
    if (outcome.code === 0 || answers.includes(outcome.code)) return outcome;
    throw gitFailure(args, outcome);
  }

  async bytes(args: string[], options?: RunOptions): Promise<Buffer> {
    return (await this.expect(args, [], options)).stdout;
  }

  async text(args: string[], options?: RunOptions): Promise<string> {
    return (await this.bytes(args, options)).toString().replace(/\n$/, "");
  }

  async lines<T extends string = string>(args: string[], options?: RunOptions): Promise<T[]> {
    return (await this.text(args, options)).split("\n").filter(Boolean) as T[];
  }

  /** For output that is long, or of which only the start may be needed. */
  records(args: string[], end: string, options?: RunOptions): AsyncGenerator<string[]> {
    return records([...PINNED, ...args], end, this.options(options));
  }

  /** The output, or undefined where git's answer is no, which it says with exit code 1. */
  async ask<T extends string = string>(
    args: string[],
    options?: RunOptions,
  ): Promise<T | undefined> {
    const outcome = await this.expect(args, [1], options);
    if (outcome.code === 0) return outcome.stdout.toString().replace(/\n$/, "") as T;
    // git 2.39 also says no when it cannot read a commit on the way.
    if (/^(error|fatal): /m.test(outcome.stderr)) throw gitFailure(args, outcome);
    return undefined;
  }

  findCommit(revision: string): Promise<Oid | undefined> {
    return this.objects.find(revision, "commit");
  }

  async commit(revision: string): Promise<Oid> {
    const found = await this.findCommit(revision);
    if (found) return found;
    const hint = "Name a branch, a tag or a commit; `git fetch` first if it is someone else's.";
    throw notFoundError(`there is no commit "${revision}"`, hint);
  }

  async isAncestor(ancestor: Oid, of: Oid): Promise<boolean> {
    return (
      ancestor === of ||
      (await this.ask(["merge-base", "--is-ancestor", ancestor, of])) !== undefined
    );
  }

  /** As `isAncestor`, for a commit from the store's records, which `git gc` may have removed since. */
  async stillHas(tip: Oid, commit: Oid): Promise<boolean> {
    return (await this.findCommit(commit)) !== undefined && this.isAncestor(commit, tip);
  }

  /** The newest commit that `a` shares with any of the others. */
  mergeBase(a: Oid, ...others: Oid[]): Promise<Oid | undefined> {
    return this.ask<Oid>(["merge-base", a, ...others]);
  }

  /** The newest commit that all of them have. */
  async commonBase(tips: Oid[]): Promise<Oid | undefined> {
    return tips.length > 1 ? this.ask<Oid>(["merge-base", "--octopus", ...tips]) : tips[0];
  }

  gitVersion(): Promise<string> {
    return this.text(["version"]);
  }

  /** The user, as git would record them. */
  async user(role: "author" | "committer" = "committer"): Promise<Person> {
    const args = ["var", `GIT_${role.toUpperCase()}_IDENT`];
    const outcome = await this.attempt(args);
    const [, name, email] = /^(.*) <(.*)>/.exec(outcome.stdout.toString()) ?? [];
    if (name !== undefined && email !== undefined) return { name, email };
    if (!/ident|name|email/i.test(outcome.stderr)) throw gitFailure(args, outcome);
    const hint =
      "Set them with `git config user.name <name>` and `git config user.email <address>`.";
    throw configError("git does not know your name and address", hint);
  }

  /** The user's editor or pager, by git's own rules. */
  async variable(name: "GIT_EDITOR" | "GIT_PAGER"): Promise<string | undefined> {
    // Not through `attempt`, whose `--no-pager` would be the answer.
    const { code, stdout } = await run("git", ["var", name], this.options());
    return code === 0 ? stdout.toString().trim() : undefined;
  }

  /** The `http.*` settings for an address, with those of `http.<url>.*` in their place. */
  async configFor(url: string): Promise<Config> {
    return Config.parse((await this.ask(["config", "-z", "--get-urlmatch", "http", url])) ?? "");
  }

  /** The user's own settings, without the repository's. */
  async globalConfig(): Promise<Config> {
    // git fails if there is no such file yet.
    const { stdout } = await this.attempt(["config", "--global", "--includes", "--list", "-z"]);
    return Config.parse(stdout.toString());
  }

  async reloadConfig(): Promise<void> {
    this.ownConfig = Config.parse(await this.text(["config", "--list", "-z"]));
    this.config = this.layer(this.ownConfig);
  }

  /** Has `config` made from git's configuration in this way, now and after each change. */
  layerConfig(layer: (own: Config) => Config): void {
    this.layer = layer;
    this.config = layer(this.ownConfig);
  }

  /** Reads a text in git-config syntax, and none of the files that it includes. */
  async parseConfig(text: string): Promise<Config | { problem: string }> {
    const outcome = await this.attempt(["config", "--file", "-", "--no-includes", "--list", "-z"], {
      input: text,
    });
    return outcome.code === 0
      ? Config.parse(outcome.stdout.toString())
      : { problem: complaint(outcome).replace(" in standard input", "") };
  }

  /** For each key that the user has set, the file that has its last value. */
  async configOrigins(): Promise<Map<string, string>> {
    const listing = await this.text(["config", "--list", "--show-origin", "--name-only", "-z"]);
    const pairs = [...listing.matchAll(/([^\0]*)\0([^\0]*)\0/g)];
    return new Map(
      pairs.map(([, origin = "", key = ""]) => [key, origin.replace(/^file:|:$/g, "")]),
    );
  }

  /** Gives a setting these values in place of its old ones. With none, it is removed. */
  async setConfig(
    key: string,
    values: string | string[] = [],
    { global = false } = {},
  ): Promise<void> {
    const config = ["config", ...(global ? ["--global"] : [])];
    const [first, ...more] = [values].flat();
    if (first === undefined) await this.expect([...config, "--unset-all", "--", key], [NOT_SET]);
    else await this.text([...config, "--replace-all", "--", key, first]);
    for (const value of more) await this.text([...config, "--add", "--", key, value]);
    await this.reloadConfig();
  }

  async addConfig(key: string, value: string): Promise<void> {
    await this.text(["config", "--add", "--", key, value]);
    await this.reloadConfig();
  }

  /** Takes one value of a key out of the repository's own configuration. */
  async removeConfig(key: string, value: string): Promise<void> {
    const { code } = await this.expect(
      ["config", "--fixed-value", "--unset-all", "--", key, value],
      [0, 5],
    );
    if (code !== 0)
      throw configError(
        `${key} is set outside this repository`,
        `\`git config --show-origin --get-all ${key}\` shows where.`,
      );
    await this.reloadConfig();
  }

  close(): void {
    this.objects.close();
  }
}
