import { existsSync, lstatSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { RerollError } from "../errors.ts";
import { fingerprint } from "../fingerprint.ts";
import { short } from "../git/commits.ts";
import { complaint } from "../git/run.ts";
import { addWorkTree, NO_HOOKS, removeWorkTree } from "../git/worktree.ts";
import type { Oid } from "../ids.ts";
import type { Project } from "../project.ts";
import { slug } from "../series/series.ts";
import { Records } from "../store/records.ts";
import { groupBy } from "../util.ts";
import { settle } from "./operations.ts";

/** A command that met a conflict, saved so that it can go on. */
export interface Stop<Work = unknown> {
  command: string;
  branch: string;
  work: Work;
  /** Set once the work tree shows the conflict. Without it, going on means trying that step again. */
  conflict?: { files: string[]; marked: string[]; settings: string[]; merging?: Oid };
}

/** By the branch that the command was building. */
export const stops = new Records<Stop>("stop");

export function conflictPath(project: Project, branch: string): string {
  return project.path(`conflicts/${slug(branch)}-${fingerprint(branch).slice(0, 4)}`);
}

export function refuseIfStopped(project: Project, branch: string): void {
  const command = stops.get(project.db, branch)?.command;
  if (!command) return;
  const message = `an earlier ${command} of ${branch} is stopped at a conflict, in ${conflictPath(project, branch)}`;
  throw new RerollError(
    "refused",
    message,
    `Finish it with \`reroll ${command} --continue\`, or drop it with \`reroll ${command} --abort\`.`,
  );
}

/** The stop that is meant: the one named, the one whose work tree the user is in, or the only one. */
export function findStop<Work>(
  project: Project,
  branch?: string,
  wanted = (_command: string) => true,
): Stop<Work> {
  const all = [...stops.all(project.db).values()].filter((stop) => wanted(stop.command));
  const here = all.filter((stop) => conflictPath(project, stop.branch) === project.visiting);
  const [stop, another] = branch
    ? all.filter((one) => one.branch === branch)
    : here.length > 0
      ? here
      : all;
  if (!stop)
    throw new RerollError(
      "not-found",
      "nothing is stopped at a conflict",
      "A send that broke off goes on with `reroll send --continue`.",
    );
  if (!another) return stop as Stop<Work>;
  const message = `several branches are stopped at conflicts: ${all.map((one) => one.branch).join(", ")}`;
  throw new RerollError(
    "ambiguous",
    message,
    "Run this in the conflict's work tree, or add --branch <name>.",
  );
}

export function dropStop(project: Project, branch: string): void {
  removeWorkTree(project.repo, conflictPath(project, branch));
  stops.set(project.db, branch, undefined);
}

/** Gives up whatever a conflict has stopped. Returns the branch that it was for. */
export async function abortStop(
  project: Project,
  options: { branch?: string } = {},
): Promise<string> {
  await settle(project);
  const { branch } = findStop(project, options.branch);
  dropStop(project, branch);
  return branch;
}

/** Saves progress past a conflict, after which its work tree holds nothing of value. */
export function advanceStop(project: Project, stop: Stop): void {
  project.db.durably(() => stops.set(project.db, stop.branch, { ...stop, conflict: undefined }));
  removeWorkTree(project.repo, conflictPath(project, stop.branch));
}

function hasMarkers(path: string): boolean {
  if (!lstatSync(path, { throwIfNoEntry: false })?.isFile()) return false;
  return /^(<{7}|>{7})( |\r?$)/m.test(readFileSync(path, "latin1"));
}

async function unmerged({ repo }: Project, cwd: string): Promise<string[]> {
  const entries = (await repo.text(["ls-files", "--unmerged", "-z"], { cwd }))
    .split("\0")
    .filter(Boolean);
  return [...groupBy(entries, (entry) => entry.slice(entry.indexOf("\t") + 1)).keys()];
}

/** How to show a conflict in a work tree: where to start, and the git command that runs into it. */
export interface Replay {
  head: Oid;
  /** The commit that the command merges, if it is a merge. */
  merging?: Oid;
  settings: string[];
  command: string[];
  files: string[];
}

/** Sets up the work tree. Returns the files that are left after git's rerere has had its say. */
export async function openConflict(
  project: Project,
  stop: Stop,
  replay: Replay,
): Promise<string[]> {
  const { db, repo } = project;
  const cwd = conflictPath(project, stop.branch);
  const { head, settings, command, merging } = replay;
  advanceStop(project, stop);
  await addWorkTree(repo, cwd, head);
  const outcome = await repo.attempt([...NO_HOOKS, ...settings, ...command], { cwd });
  if (outcome.code > 1)
    throw new RerollError(
      "git",
      `cannot show the conflict on ${short(head)}: ${complaint(outcome)}`,
    );
  const open = await unmerged(project, cwd);
  const files = [...new Set([...replay.files, ...open])];
  const remembered = (file: string) =>
    outcome.stderr.includes(`'${file}' using previous resolution`);
  const marked = files.filter((file) => hasMarkers(join(cwd, file)) || remembered(file));
  db.durably(() =>
    stops.set(db, stop.branch, { ...stop, conflict: { files, marked, settings, merging } }),
  );
  return files.filter((file) => !remembered(file));
}

/** Whether the merge is still under way in a work tree, or has been committed there. */
async function isMerging({ repo }: Project, cwd: string, commit: Oid): Promise<boolean> {
  const holds = async (...args: string[]) => (await repo.attempt(args, { cwd })).code === 0;
  return (
    (await holds("rev-parse", "-q", "--verify", "MERGE_HEAD")) ||
    holds("merge-base", "--is-ancestor", commit, "HEAD")
  );
}

/** Adds the way out to an error that came up while going on, since the stop is still there. */
export function stillStopped({ command }: Stop) {
  return (error: unknown): never => {
    if (!(error instanceof RerollError) || error.code === "conflict") throw error;
    const ways = `It stays stopped: \`reroll ${command} --continue\` tries again, and --abort drops it so that you can start afresh.`;
    throw new RerollError(
      error.code,
      error.message,
      [error.hint ?? [], ways].flat().join("\n"),
      error.details,
    );
  };
}

/** The tree that the user's resolution makes. Undefined if the work tree was lost. */
export async function readResolution(project: Project, stop: Stop): Promise<Oid | undefined> {
  const { repo } = project;
  const cwd = conflictPath(project, stop.branch);
  if (!stop.conflict || !existsSync(join(cwd, ".git"))) return undefined;
  const { marked, settings, merging } = stop.conflict;
  const stopAgain = (what: string, files: string[], hint: string) => {
    const details = { branch: stop.branch, workTree: cwd, files };
    if (files.length > 0)
      throw new RerollError(
        "conflict",
        `${what}: ${files.join(", ")}`,
        `${hint}, in ${cwd}`,
        details,
      );
  };
  // After `git merge --abort` the tree has nothing of the topic, and git would count it as merged.
  if (merging && !(await isMerging(project, cwd, merging)))
    stopAgain(
      "the merge was called off, with its conflict in",
      stop.conflict.files,
      `Use --skip or --abort, or start it again with \`git merge ${short(merging)}\``,
    );
  stopAgain(
    "conflict markers are still in",
    marked.filter((file) => hasMarkers(join(cwd, file))),
    "Edit them out",
  );
  // Removing the markers resolves a file. A conflict that never had any needs an explicit word.
  const undecided = (await unmerged(project, cwd)).filter((file) => !marked.includes(file));
  stopAgain(
    "these are not resolved yet",
    undecided,
    "Keep each with `git add` or drop it with `git rm`",
  );
  const others = await repo.text(["ls-files", "--others", "--exclude-standard", "-z"], { cwd });
  const untracked = others.split("\0").filter((file) => file && !/(\.orig|\.sw[op]|~)$/.test(file));
  stopAgain("these new files would be lost", untracked, "`git add` or delete them");
  await repo.text(["add", "--update"], { cwd });
  await repo.attempt([...settings, "rerere"], { cwd });
  return (await repo.text(["write-tree"], { cwd })) as Oid;
}
