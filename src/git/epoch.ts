import { existsSync, mkdirSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { inputError, RerollError } from "../common/errors.ts";
import { publicUrl } from "../common/util.ts";
import { timeoutMs } from "./config.ts";
import { ObjectReader } from "./process/batch.ts";
import { complaint, run } from "./process/run.ts";
import { Repository } from "./repository.ts";

const isGitDir = (path: string) =>
  existsSync(join(path, "HEAD")) && existsSync(join(path, "objects"));

/** The git directories of a public-inbox archive: one epoch, a clone of one, or all of an inbox. */
export function epochsIn(folder: string): string[] {
  if (isGitDir(folder)) return [folder];
  if (isGitDir(join(folder, ".git")) && existsSync(join(folder, "m")))
    return [join(folder, ".git")];
  const all = join(folder, "git");
  const names = existsSync(join(all, "0.git"))
    ? readdirSync(all).filter((name) => /^\d+\.git$/.test(name))
    : [];
  return names
    .sort((a, b) => Number.parseInt(a, 10) - Number.parseInt(b, 10))
    .map((name) => join(all, name));
}

const READ_AHEAD = 64;

const inEpoch = (gitDir: string) => ({ env: { ...Repository.ELSEWHERE, GIT_DIR: gitDir } });

/** Makes or updates a bare copy of an epoch, with the repository's own `http.*` settings. */
export async function mirrorEpoch(
  repo: Repository,
  url: string,
  gitDir: string,
  agent: string,
): Promise<void> {
  const settings = [
    ...repo.config
      .entries()
      .filter(([key]) => key.startsWith("http."))
      .flatMap(([key, values]) => values.map((value) => [key, value])),
    [`http.${url}.followRedirects`, "false"],
    ["http.lowSpeedLimit", "1"],
    ["http.lowSpeedTime", String((10 * timeoutMs(repo.config)) / 1000)],
  ];
  // In the environment, unlike on a command line, other users do not see a proxy's password.
  const env = {
    ...inEpoch(gitDir).env,
    GIT_ALLOW_PROTOCOL: "http:https",
    GIT_TERMINAL_PROMPT: "0",
    GIT_HTTP_USER_AGENT: `git/${/[\d.]+/.exec(await repo.gitVersion())?.[0]} ${agent}`,
    GIT_CONFIG_COUNT: String(settings.length),
    ...Object.fromEntries(
      settings.flatMap(([key, value], at) => [
        [`GIT_CONFIG_KEY_${at}`, key],
        [`GIT_CONFIG_VALUE_${at}`, value],
      ]),
    ),
  };
  mkdirSync(gitDir, { recursive: true });
  const steps = [
    ["init", "--quiet", "--bare", "--template=", "--initial-branch=master"],
    ["fetch", "--quiet", "--no-tags", "--", url, "+refs/heads/master:refs/heads/master"],
  ];
  for (const args of steps) {
    const outcome = await run("git", args, { env });
    if (outcome.code !== 0)
      throw new RerollError("network", publicUrl(complaint(outcome)), "Try again.");
  }
}

export async function epochTip(gitDir: string): Promise<string | undefined> {
  const { code, stdout } = await run("git", ["rev-parse", "--verify", "HEAD"], inEpoch(gitDir));
  return code === 0 ? stdout.toString().trim() : undefined;
}

/**
 * Each commit of an epoch holds one mail, as the file `m`. Yields those after the commit `since`,
 * oldest first; with `arrivedAfter`, only those that the archive got from that time on.
 */
export async function* readEpoch(
  gitDir: string,
  since: string | undefined,
  arrivedAfter?: number,
): AsyncGenerator<{ commit: string; raw: Buffer | undefined; total: number }> {
  const options = inEpoch(gitDir);
  // Plain --since would stop at the first mail that has a wrong date.
  const filter = arrivedAfter ? [`--since-as-filter=@${Math.floor(arrivedAfter)} +0000`] : [];
  const range = ["--ignore-missing", "--reverse", "HEAD", ...(since ? [`^${since}`] : []), "--"];
  const listed = await run("git", ["rev-list", ...filter, ...range], options);
  if (listed.code !== 0) throw inputError(complaint(listed));
  const commits = listed.stdout.toString().split("\n").filter(Boolean);
  const reader = new ObjectReader(options);
  try {
    const [first] = commits;
    if (first && !since && !arrivedAfter && (await reader.read(`${first}:m`))?.type !== "blob") {
      throw inputError("it is a git repository, but not a public-inbox (v2) epoch");
    }
    for (let at = 0; at < commits.length; at += READ_AHEAD) {
      const some = commits.slice(at, at + READ_AHEAD);
      // A commit that deletes a mail has no `m`.
      const mails = await Promise.all(some.map((commit) => reader.read(`${commit}:m`)));
      for (const [index, commit] of some.entries())
        yield { commit, raw: mails[index]?.body, total: commits.length };
    }
  } finally {
    reader.close();
  }
}
