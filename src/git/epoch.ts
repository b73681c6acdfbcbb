import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { inputError } from "../common/errors.ts";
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

/** Each commit of an epoch holds one mail, as the file `m`. Yields those after `since`, oldest first. */
export async function* readEpoch(
  gitDir: string,
  since: string | undefined,
): AsyncGenerator<{ commit: string; raw: Buffer | undefined; total: number }> {
  const options = { env: { ...Repository.ELSEWHERE, GIT_DIR: gitDir } };
  const range = ["--ignore-missing", "--reverse", "HEAD", ...(since ? [`^${since}`] : []), "--"];
  const listed = await run("git", ["rev-list", ...range], options);
  if (listed.code !== 0) throw inputError(complaint(listed));
  const commits = listed.stdout.toString().split("\n").filter(Boolean);
  const reader = new ObjectReader(options);
  try {
    const [first] = commits;
    if (first && !since && (await reader.read(`${first}:m`))?.type !== "blob") {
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
