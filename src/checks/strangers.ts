import { statSync } from "node:fs";
import { join } from "node:path";
import type { Oid } from "../common/ids.ts";
import { unique } from "../common/util.ts";
import { unpublishedCommits } from "../git/history.ts";
import { type LoggedCommit, logCommits } from "../git/log.ts";
import { readIntegration, stableBranches, tipsOf } from "../project/integration.ts";
import { ownAddresses } from "../project/own-addresses.ts";
import type { Project } from "../project/project.ts";
// Whether a command would run code that someone else has written, and that the project has not taken.

/** The first such commit that these tips have, by another author than the user. With `touches`, one that changes such a file. */
export async function strangersCommit(
  { repo }: Project,
  tips: Oid[],
  touches?: (path: string) => boolean,
): Promise<LoggedCommit | undefined> {
  const own = ownAddresses(repo.config);
  const merged = tipsOf(stableBranches(await readIntegration(repo))).map(({ oid }) => oid);
  const commits = await logCommits(repo, await unpublishedCommits(repo, tips, merged));
  return commits.find(
    ({ author, paths }) =>
      !own.has(author.email.toLowerCase()) && (!touches || paths.some(touches)),
  );
}

/** The files of the user's work tree that a command line names. */
export function filesNamedIn({ repo }: Project, command: string): string[] {
  const words = (command.match(/[\w./+@-]+/g) ?? []).filter(
    (word) => !word.startsWith("/") && word.length < 200,
  );
  const isFile = (path: string) => {
    try {
      return statSync(join(repo.root, path)).isFile();
    } catch {
      return false;
    }
  };
  return unique(words.filter(isFile).map((word) => word.replace(/^(\.\/)+/, "")));
}

/** Such a commit that is checked out, and changes what this command would run: a script's folder, or anything if it names none. */
export async function strangersScript(
  project: Project,
  command: string,
): Promise<LoggedCommit | undefined> {
  const head = await project.repo.findCommit("HEAD");
  const folderOf = (path: string) => (path.includes("/") ? path.split("/", 1)[0] : "");
  const folders = filesNamedIn(project, command).map(folderOf);
  return (
    head &&
    strangersCommit(
      project,
      [head],
      (path) => folders.length === 0 || folders.includes(folderOf(path)),
    )
  );
}
