import { simpleGit } from "simple-git";
import { messageOf, RerollError } from "../common/errors.ts";
import type { Oid } from "../common/ids.ts";
import { publicUrl } from "../common/util.ts";
import type { Repository } from "./repository.ts";

/** The user's whole environment goes through: their ssh command and credentials are theirs to set. */
function client(repo: Repository, extra: NodeJS.ProcessEnv = {}) {
  const quiet = process.stderr.isTTY ? {} : { GIT_TERMINAL_PROMPT: "0" };
  const all = Object.entries({ ...process.env, ...repo.options().env, ...quiet, ...extra });
  const env = Object.fromEntries(all.filter(([, value]) => value !== undefined));
  return simpleGit({
    baseDir: repo.root,
    allowEnvironment: Object.keys(env),
    unsafe: { allowUnsafeConfigEnvCount: true },
    // By itself simple-git takes a silent failure for success.
    errors: (error, { exitCode, stdErr, stdOut }) =>
      exitCode === 0 ? undefined : (error ?? Buffer.concat([...stdErr, ...stdOut])),
  }).env(env);
}

async function remotely(what: string, task: Promise<string>): Promise<string> {
  try {
    return await task;
  } catch (error) {
    const said = messageOf(error)
      .split("\n")
      .filter((line) => line.trim() && !/^(hint:|Done$|To )/.test(line));
    const message = `cannot ${what}: ${said.map((line) => line.replace(/^(fatal|error): /, "")).join("\n")}`;
    throw new RerollError(
      "network",
      publicUrl(message),
      "Check the address, and that you may use it.",
    );
  }
}

/** What a remote has under these names. A tag counts as the commit that it points to. */
export async function listRemote(
  repo: Repository,
  remote: string,
  names: string[],
): Promise<Map<string, Oid>> {
  const patterns = names.flatMap((name) => [name, `${name}^{}`]);
  const listing = await remotely(
    `reach ${remote}`,
    client(repo).raw(["ls-remote", "--", remote, ...patterns]),
  );
  return new Map(
    [...listing.matchAll(/^(\w+)\t(.*?)(?:\^\{\})?$/gm)].map(([, oid, name]) => [
      name as string,
      oid as Oid,
    ]),
  );
}

/** Fetches one ref, and leaves no ref behind. `protocols` limits how git may get there. */
export async function fetchCommit(
  repo: Repository,
  from: string,
  ref: string,
  protocols?: string[],
): Promise<Oid> {
  const temporary = `refs/reroll/_fetching/${process.pid}`;
  const flags = [
    "--no-tags",
    "--no-recurse-submodules",
    "--no-write-fetch-head",
    "--no-auto-gc",
    "--refmap=",
  ];
  const git = client(repo, protocols && { GIT_ALLOW_PROTOCOL: protocols.join(":") });
  try {
    await remotely(
      `fetch ${ref} from ${from}`,
      git.raw(["fetch", ...flags, "--", from, `+${ref}:${temporary}`]),
    );
    return (await repo.text(["rev-parse", "--verify", `${temporary}^{commit}`])) as Oid;
  } finally {
    await repo.attempt(["update-ref", "-d", temporary]);
  }
}

export async function fetchRemote(repo: Repository, remote: string): Promise<void> {
  await remotely(`fetch ${remote}`, client(repo).raw(["fetch", "--", remote]));
}

export async function addRemote(repo: Repository, name: string, url: string): Promise<void> {
  await remotely(`add the remote ${name}`, client(repo).raw(["remote", "add", "--", name, url]));
}

export type PushOutcome = "new" | "fast-forward" | "forced" | "up-to-date";

/** By the first character of a line of `git push --porcelain`. */
const OUTCOMES: Record<string, PushOutcome> = { "*": "new", "+": "forced", "=": "up-to-date" };

/** With `lease`, the push may replace the remote's branch, if that is still at this commit. */
export async function pushBranch(
  repo: Repository,
  remote: string,
  ref: string,
  { lease, dryRun }: { lease?: Oid; dryRun?: boolean },
): Promise<PushOutcome> {
  const flags = [
    ...(lease ? [`--force-with-lease=${ref}:${lease}`] : []),
    ...(dryRun ? ["--dry-run"] : []),
  ];
  const args = ["push", "--porcelain", "--no-follow-tags", ...flags, "--", remote, `${ref}:${ref}`];
  const output = await remotely(`push to ${remote}`, client(repo).raw(args));
  return OUTCOMES[/^(.)\t/m.exec(output)?.[1] ?? ""] ?? "fast-forward";
}
