import { execFileSync, spawn } from "node:child_process";
import { cpSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { mbox } from "./mail.ts";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
export const CLI = join(ROOT, "dist/cli.js");
export const AUTHOR = "Patch Author <author@example.org>";

export const folder = () => mkdtempSync(join(tmpdir(), "t-"));

/** Numbered lines, of which some are replaced. */
export function lines(count, changes = {}) {
  return Array.from({ length: count }, (_, at) => `${changes[at + 1] ?? `line ${at + 1}`}\n`).join(
    "",
  );
}

/** Starts a program. `done` gives its exit code and output; `out` and `err` grow meanwhile. */
export function start(program, args, { cwd, env = {}, input = "" }) {
  const child = spawn(program, args, { cwd, env: { ...process.env, ...env } });
  const running = { child, out: "", err: "", done: undefined };
  for (const [stream, name] of [
    [child.stdout, "out"],
    [child.stderr, "err"],
  ]) {
    stream.setEncoding("utf8").on("data", (text) => {
      running[name] += text;
    });
  }
  child.stdin.on("error", () => {});
  if (input !== null) child.stdin.end(input, "latin1");
  running.done = new Promise((resolve) =>
    child.on("close", (code, signal) =>
      resolve({ code, signal, out: running.out, err: running.err }),
    ),
  );
  return running;
}

const words = (command) => (Array.isArray(command) ? command : command.split(" "));

/** A real repository, and the built command in it. Commands are a string of words, or an array. */
export class Repo {
  path;
  env = {};
  clock = 1_700_000_000;

  constructor(path = folder()) {
    this.path = path;
  }

  static create(
    files = { "a.txt": lines(30), "b.txt": lines(30), "c.txt": lines(30) },
    flags = [],
  ) {
    const repo = new Repo();
    repo.git(["init", "-q", "--template=", ...flags]);
    repo.commit("Start", files);
    return repo;
  }

  clone(...flags) {
    const other = new Repo();
    other.git(["clone", "-q", "--template=", "--no-local", ...flags, this.path, "."]);
    other.clock = this.clock + 100;
    return other;
  }

  copy() {
    const other = Object.assign(new Repo(), { env: this.env, clock: this.clock });
    cpSync(this.path, other.path, { recursive: true, verbatimSymlinks: true });
    return other;
  }

  git(command, { input = "", env = {}, encoding = "utf8" } = {}) {
    const options = {
      cwd: this.path,
      input,
      encoding,
      env: { ...process.env, ...this.env, ...env },
      stdio: "pipe",
      maxBuffer: 1e9,
    };
    return execFileSync("git", words(command), options).replace(/\n+$/, "");
  }

  config(settings) {
    for (const [key, values] of Object.entries(settings)) {
      for (const [at, value] of [values].flat().entries())
        this.git(["config", at ? "--add" : "--replace-all", key, String(value)]);
    }
    return this;
  }

  write(name, content, mode) {
    mkdirSync(dirname(join(this.path, name)), { recursive: true });
    writeFileSync(join(this.path, name), content, { mode });
    return join(this.path, name);
  }

  read(name) {
    return readFileSync(join(this.path, name), "utf8");
  }

  hook(name, script) {
    this.write(`.git/hooks/${name}`, `#!/bin/sh\n${script}\n`, 0o755);
  }

  /** A file's content of null deletes it. */
  commit(message, files = {}, { author = AUTHOR, flags = [] } = {}) {
    for (const [name, content] of Object.entries(files)) {
      if (content === null) this.git(["rm", "-qf", name]);
      else this.write(name, content);
    }
    const date = `@${++this.clock} +0100`;
    this.git("add -A");
    this.git(
      [
        "commit",
        "-q",
        "--cleanup=whitespace",
        `--author=${author}`,
        `--date=${date}`,
        "-m",
        message,
        ...flags,
      ],
      { env: { GIT_COMMITTER_DATE: date } },
    );
    return this.id("HEAD");
  }

  /** Makes a branch with these commits, and goes back. */
  branch(name, commits, from = "master") {
    const back = this.git("branch --show-current");
    this.git(["checkout", "-q", "-B", name, from]);
    for (const [message, files] of Object.entries(commits)) this.commit(message, files);
    this.git(["checkout", "-q", back]);
    return this.id(name);
  }

  id(revision) {
    return this.git(["rev-parse", revision]);
  }

  tree(revision) {
    return this.id(`${revision}^{tree}`);
  }

  log(range, format = "%s") {
    return this.git(["log", "--reverse", `--format=${format}%x00`, range])
      .split("\0")
      .map((entry) => entry.trim())
      .filter(Boolean);
  }

  show(name) {
    return `${this.git(["show", name])}\n`;
  }

  /** All refs but those that only keep what was replaced. */
  refs() {
    return this.git("for-each-ref").replace(/\n.*\trefs\/reroll\/_replaced\/.*/g, "");
  }

  /** Whether a ref leads to the object. A reflog does not count, since it expires. */
  reaches(object) {
    return this.git("rev-list --objects --glob=refs/*").includes(object);
  }

  has(branch, commit) {
    return this.git(["rev-list", "--count", commit, `^${branch}`]) === "0";
  }

  /** A range as threaded format-patch mail. The ids are `<name>-<number>@example.org`; 0 is the cover. */
  post(range, name, { flags = [], cover = "" } = {}) {
    const out = folder();
    this.git([
      "format-patch",
      "-q",
      "-o",
      out,
      ...(cover ? ["--cover-letter"] : []),
      ...flags,
      range,
    ]);
    const first = cover ? 0 : 1;
    return readdirSync(out)
      .sort()
      .map((file, at) => {
        const parent = at > 0 ? `In-Reply-To: <${name}-${first}@example.org>\n` : "";
        const date = new Date(++this.clock * 1000).toUTCString();
        return readFileSync(join(out, file), "latin1")
          .replace(/^From .*\n/, `Message-ID: <${name}-${at + first}@example.org>\n${parent}`)
          .replace(/^From: .*/m, (line) => (cover && at === 0 ? `From: ${AUTHOR}` : line))
          .replace(/^Date: .*/m, `Date: ${date}`)
          .replace("*** SUBJECT HERE ***", cover)
          .replace("*** BLURB HERE ***", "Why this is needed.");
      });
  }

  start(command, options = {}) {
    return start(process.execPath, [...(options.node ?? []), CLI, ...words(command)], {
      cwd: this.path,
      ...options,
      env: { ...this.env, ...options.env },
    });
  }

  run(command, options) {
    return this.start(command, options).done;
  }

  /** Runs the command, and requires this exit code. */
  async exits(code, command, options) {
    const result = await this.run(command, options);
    if (result.code !== code)
      throw new Error(
        `reroll ${words(command).join(" ")} ended with ${result.code}:\n${result.out}${result.err}`,
      );
    expect(result.err).not.toMatch(/^ +at |unexpected failure/m);
    return result;
  }

  ok(command, options) {
    return this.exits(0, command, options);
  }

  async fails(command, options) {
    return (await this.exits(1, command, options)).err;
  }

  async json(command, options) {
    return JSON.parse((await this.ok([...words(command), "--json"], options)).out);
  }

  receive(...mails) {
    return this.json("import -", { input: mbox(mails.flat()) });
  }

  /** Runs the command on a real terminal, and types `keys` into it. */
  terminal(command, keys = "", env = {}) {
    const line = `stty cols 80 rows 24; '${process.execPath}' '${CLI}' ${command}`;
    const running = start("script", ["-qec", line, "/dev/null"], {
      cwd: this.path,
      env: { TERM: "xterm", SHELL: "/bin/sh", ...this.env, ...env },
      input: null,
    });
    const answers = [keys].flat().filter(Boolean);
    running.child.stdout.on(
      "data",
      (text) =>
        /[:\]] $|[:\]] .\[\d+G$/.test(text) &&
        answers.length > 0 &&
        running.child.stdin.write(answers.shift()),
    );
    return running.done;
  }
}

/** A contributor with a three-patch branch, its mail, and a maintainer's clone without the branch. */
export function threePatches() {
  const author = Repo.create();
  const repo = author.clone();
  author.branch("topic", {
    "Change a": { "a.txt": lines(30, { 10: "a changed" }) },
    "Change b": { "b.txt": lines(30, { 10: "b changed" }) },
    "Change a again": { "a.txt": lines(30, { 10: "a changed", 25: "a changed again" }) },
  });
  return { author, repo, mails: author.post("master..topic", "v1", { cover: "Three changes" }) };
}
