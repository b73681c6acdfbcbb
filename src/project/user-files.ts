// Files that reroll writes for the user to read, edit and send. It writes over one only if that is
// still as reroll left it. Any other is moved aside first.

import {
  existsSync,
  mkdirSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { dirname } from "node:path";
import { Records } from "../store/sqlite/records.ts";
import type { Project } from "./project.ts";

/** By real path: the size and time of the file when it was written. */
const written = new Records<string>("written");

function stampOf(path: string): string | undefined {
  const stats = statSync(path, { throwIfNoEntry: false, bigint: true });
  return stats?.isFile() && stats.size > 0 ? `${stats.size} ${stats.mtimeNs}` : undefined;
}

/** Call this before writing a file. Returns a warning if one was moved out of the way. */
export function makeRoomFor({ db }: Project, path: string): string[] {
  const stamp = stampOf(path);
  if (!stamp) return [];
  const real = realpathSync(path);
  if (written.get(db, real) === stamp) return [];
  let count = 1;
  while (existsSync(`${real}.~${count}~`)) count++;
  renameSync(real, `${real}.~${count}~`);
  return [`a file that you may have edited was in the way, and is now ${real}.~${count}~`];
}

export function noteWritten({ db }: Project, path: string): void {
  const stamp = stampOf(path);
  if (stamp) written.set(db, realpathSync(path), stamp);
}

/** Writes a draft, unless an earlier run left one, with the user's edits in it. */
export function startDraft(path: string, content: Buffer): void {
  if (existsSync(path)) return;
  mkdirSync(dirname(path), { recursive: true });
  // Half a draft, as on a full disk, would pass for an edited one next time.
  const partial = `${path}.${process.pid}`;
  try {
    writeFileSync(partial, content);
    renameSync(partial, path);
  } finally {
    rmSync(partial, { force: true });
  }
}
