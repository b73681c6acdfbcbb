// A work tree that shows a conflict, and the checks on what is left in it.

import { copyFileSync, existsSync, lstatSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { RerollError } from "../common/errors.ts";
import type { Oid } from "../common/ids.ts";
import { unique } from "../common/util.ts";
import { readCommit, short } from "../git/commits.ts";
import { changedPaths } from "../git/history.ts";
import { fileAt } from "../git/objects/trees.ts";
import { complaint } from "../git/process/run.ts";
import { branchesWith } from "../git/refs.ts";
import type { Repository } from "../git/repository.ts";
import { addWorkTree, NO_HOOKS } from "../git/worktree.ts";
import { utf8Bytes } from "../mail/charset.ts";

/** How to show a conflict: the commit to start on, and the one to merge into it or to pick. */
export interface Replay {
  head: Oid;
  other: Oid;
  isMerge: boolean;
  settings: string[];
  files: string[];
}

/** A conflict as it was shown. One that a store of format 1 saved has only the first four fields. */
export interface Shown {
  files: string[];
  /** Those that are resolved by taking their markers out. */
  marked: string[];
  settings: string[];
  merging?: Oid;
  head?: Oid;
  other?: Oid;
  /** All files that the step changes, in conflict or not. */
  changes?: string[];
  /** The files before the user touched them. */
  tree?: Oid;
}

export interface Resolution {
  tree: Oid;
  /** The work tree's HEAD. */
  head: Oid;
  warnings: string[];
}

async function listed(repo: Repository, cwd: string, ...args: string[]): Promise<string[]> {
  return (await repo.text([...args, "-z"], { cwd })).split("\0").filter(Boolean);
}

async function unmerged(repo: Repository, cwd: string): Promise<string[]> {
  const entries = await listed(repo, cwd, "ls-files", "--unmerged");
  return unique(entries.map((entry) => entry.slice(entry.indexOf("\t") + 1)));
}

function gitPath(repo: Repository, cwd: string, name: string): Promise<string> {
  return repo.text(["rev-parse", "--path-format=absolute", "--git-path", name], { cwd });
}

export function headOf(repo: Repository, cwd: string): Promise<Oid> {
  return repo.text(["rev-parse", "--verify", "HEAD"], { cwd }) as Promise<Oid>;
}

/** The files as they are, new ones and markers included. The index is left alone. */
export async function snapshot(repo: Repository, cwd: string): Promise<Oid> {
  const env = { GIT_INDEX_FILE: repo.objects.scratchPath("index") };
  copyFileSync(await gitPath(repo, cwd, "index"), env.GIT_INDEX_FILE);
  await repo.text(["-c", "core.safecrlf=false", "add", "--all"], { cwd, env });
  return (await repo.text(["write-tree"], { cwd, env })) as Oid;
}

/** The attribute `conflict-marker-size` makes them longer. */
const OUTER_MARKER = /^(<{7,}|>{7,}|\|{7,})( |\r?$)/gm;
const MIDDLE_MARKER = /^={7}\r?$/gm;

/** A file may have such lines of its own, so only those count that the two sides did not have. */
async function hasMarkers(repo: Repository, cwd: string, file: string, sides: (Oid | undefined)[]) {
  const path = join(cwd, file);
  if (!lstatSync(path, { throwIfNoEntry: false })?.isFile()) return false;
  const { objects } = repo;
  const textIn = async (side: Oid | undefined) => {
    const tree = side && (await objects.find(side, "tree"));
    const entry = tree && (await fileAt(objects, tree, utf8Bytes(file)));
    return entry?.mode.startsWith("100")
      ? (await objects.content(entry.oid)).toString("latin1")
      : "";
  };
  const [text, ours, theirs] = [
    readFileSync(path, "latin1"),
    await textIn(sides[0]),
    await textIn(sides[1]),
  ];
  const count = (pattern: RegExp, where: string) => where.match(pattern)?.length ?? 0;
  return (
    count(OUTER_MARKER, text) > count(OUTER_MARKER, ours) ||
    count(MIDDLE_MARKER, text) > count(MIDDLE_MARKER, `${ours}\n${theirs}`)
  );
}

async function withMarkers(
  repo: Repository,
  cwd: string,
  files: string[],
  sides: (Oid | undefined)[],
) {
  const found = await Promise.all(files.map((file) => hasMarkers(repo, cwd, file, sides)));
  return files.filter((_, at) => found[at]);
}

function commandOf(other: Oid, isMerge: boolean): string[] {
  return isMerge
    ? ["merge", "--no-ff", "--no-commit", "--no-verify-signatures", other]
    : ["cherry-pick", "--no-commit", other];
}

/** Makes the work tree. `open` are the files that are left after git's rerere has had its say. */
export async function showConflict(
  repo: Repository,
  cwd: string,
  replay: Replay,
): Promise<{ shown: Shown; open: string[] }> {
  const { head, other, isMerge, settings } = replay;
  await addWorkTree(repo, cwd, head);
  const command = [...NO_HOOKS, ...settings, ...commandOf(other, isMerge)];
  const outcome = await repo.attempt(command, { cwd });
  if (outcome.code > 1)
    throw new RerollError(
      "git",
      `cannot show the conflict on ${short(head)}: ${complaint(outcome)}`,
    );
  const files = unique([...replay.files, ...(await unmerged(repo, cwd))]);
  const open = files.filter(
    (file) => !outcome.stderr.includes(`'${file}' using previous resolution`),
  );
  const markers = await withMarkers(repo, cwd, open, [head, other]);
  const marked = files.filter((file) => markers.includes(file) || !open.includes(file));
  const tree = await snapshot(repo, cwd);
  const changes = unique([...files, ...(await changedPaths(repo, head, tree))]);
  const merging = isMerge ? other : undefined;
  return { shown: { files, marked, settings, merging, head, other, changes, tree }, open };
}

/** Whether HEAD is where the conflict was shown, or on commits that the user has made there since. */
async function isInPlace(repo: Repository, now: Oid, head: Oid): Promise<boolean> {
  if (now === head) return true;
  if (!(await repo.isAncestor(head, now))) return false;
  if ((await readCommit(repo, now)).parents[0] === head) return true;
  return (await branchesWith(repo, [now])).length === 0;
}

async function isMerging(repo: Repository, cwd: string, now: Oid, other: Oid): Promise<boolean> {
  const underWay = await repo.ask(["rev-parse", "-q", "--verify", "MERGE_HEAD"], { cwd });
  return underWay ? underWay === other : repo.isAncestor(other, now);
}

/**
 * The tree that a resolution makes. If it is none, this throws an error with the code `conflict`.
 * `mayBeEmpty` lets a pick be resolved to no change at all, for a caller that then commits nothing.
 */
export async function checkResolution(
  repo: Repository,
  cwd: string,
  shown: Shown,
  mayBeEmpty = false,
): Promise<Resolution> {
  const now = await headOf(repo, cwd);
  const { files, marked, settings, merging, head = now, other = merging, changes = files } = shown;
  const refuse = (what: string, paths: string[], hint: string) => {
    if (paths.length === 0) return;
    const details = { workTree: cwd, files: paths };
    throw new RerollError(
      "conflict",
      `${what}: ${paths.join(", ")}`,
      `${hint}, in\n  ${cwd}`,
      details,
    );
  };
  const redo = other && `git ${commandOf(short(other) as Oid, Boolean(merging)).join(" ")}`;
  const again = `Use --skip or --abort${redo ? `, or get the conflict back with\n  git reset --hard ${short(head)} && ${redo}\nand resolve it` : ""}`;
  if (!(await isInPlace(repo, now, head)))
    refuse("another commit was checked out, in place of the conflict in", files, again);
  // After `git merge --abort` the tree has nothing of the topic, and git would count it as merged.
  if (merging && !(await isMerging(repo, cwd, now, merging)))
    refuse("the merge was called off, with its conflict in", files, again);
  refuse(
    "conflict markers are still in",
    await withMarkers(repo, cwd, marked, [head, other]),
    "Edit them out",
  );
  // Removing the markers resolves a file. A conflict that never had any needs an explicit word.
  const undecided = (await unmerged(repo, cwd)).filter((file) => !marked.includes(file));
  refuse(
    "these are not resolved yet",
    undecided,
    "Keep each with `git add` or drop it with `git rm`",
  );
  const others = await listed(repo, cwd, "ls-files", "--others", "--exclude-standard");
  const untracked = others.filter((file) => !/(\.orig|\.sw[op]|~)$/.test(file));
  refuse("these new files would be lost", untracked, "`git add` or delete them");
  await repo.text(["add", "--update"], { cwd });
  const tree = (await repo.text(["write-tree"], { cwd })) as Oid;

  const changed = await changedPaths(repo, head, tree);
  // git keeps the message of a pick or a merge until that is committed, or reset.
  const wasReset = now === head && !existsSync(await gitPath(repo, cwd, "MERGE_MSG"));
  const isEmpty = changed.length === 0 && !merging && !mayBeEmpty;
  if (isEmpty || (wasReset && !changes.some((file) => changed.includes(file))))
    refuse("the work tree has none of the change to", changes, again);
  const lacking = changes.filter((file) => !files.includes(file) && !changed.includes(file));
  if (wasReset)
    refuse(
      "the work tree was reset, and lacks the change to",
      lacking,
      `If you mean that, commit it there.\n${again}`,
    );
  await repo.text([...settings, "rerere"], { cwd });
  const extra = shown.changes ? changed.filter((file) => !changes.includes(file)) : [];
  const warnings = [
    wasReset && "the work tree was reset, so only what you made there afterwards is taken",
    merging && changed.length === 0 && "the resolution takes none of its changes",
    changed.length > 0 &&
      lacking.length > 0 &&
      `the resolution leaves out the change to ${lacking.join(", ")}`,
    extra.length > 0 && `the resolution also changes ${extra.join(", ")}`,
  ];
  return { tree, head: now, warnings: warnings.filter((warning) => typeof warning === "string") };
}
