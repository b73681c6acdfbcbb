import type { Bytes } from "../../common/ids.ts";
import { type FileHeader, readFileHeader, startsFile } from "./file-header.ts";
import { type Damage, type Hunk, isHunkHeader, readHunk } from "./hunk.ts";

export interface FileDiff extends FileHeader {
  hunks: Hunk[];
  /** The lines of a `GIT binary patch`; empty where the diff only says that the files differ. */
  binary?: Bytes[];
}

/** A file's diff, with the lines of the text that it takes up. */
export interface Located {
  file: FileDiff;
  start: number;
  end: number;
}

const BINARY_LINE = /^(?:(?:literal|delta) \d+|[A-Za-z][!-~]{5,65}|)\r?$/;

function readBinary(lines: Bytes[], start: number): Bytes[] {
  let end = start;
  while (/^(literal|delta) \d/.test(lines[end] ?? "")) {
    while (lines[end]?.trim() && BINARY_LINE.test(lines[end] ?? "")) end++;
    if (lines[end]?.trim() !== "") break;
    end++;
  }
  return lines.slice(start, end).map((line) => line.trimEnd());
}

function readFile(lines: Bytes[], start: number): Located {
  const { header, end: bodyStart } = readFileHeader(lines, start);
  const file: FileDiff = { ...header, hunks: [] };
  const first = lines[bodyStart] ?? "";
  if (first.startsWith("GIT binary patch")) {
    file.binary = readBinary(lines, bodyStart + 1);
    return { file, start, end: bodyStart + 1 + file.binary.length };
  }
  if (first.startsWith("Binary files ")) {
    return { file: { ...file, binary: [] }, start, end: bodyStart + 1 };
  }
  let [at, end] = [bodyStart, bodyStart];
  while (isHunkHeader(lines[at])) {
    const read = readHunk(lines, at, (line) => startsFile(lines, line));
    file.hunks.push(read.hunk);
    end = at + 1 + read.hunk.lines.length;
    at = read.end;
  }
  const changesContent = !isEmptyBlob(file.oldBlob) || !isEmptyBlob(file.newBlob);
  const bare = !file.oldMode && !file.newMode && !file.relation;
  if (file.hunks.length === 0 && (bare || (changesContent && file.oldBlob !== file.newBlob))) {
    file.damage ??= { line: bodyStart + 1, text: first, kind: "header" };
  }
  return { file, start, end };
}

/** No blob, or the empty one in SHA-1 or SHA-256. */
function isEmptyBlob(name: string | undefined): boolean {
  return name === undefined || /^(e69de29|473a0f4)/.test(name);
}

/** Every file's diff in a text, whatever stands between them. */
export function findDiffs(lines: Bytes[]): Located[] {
  const found: Located[] = [];
  for (let at = 0; at < lines.length; at++) {
    const last = found.at(-1)?.file;
    if (startsFile(lines, at)) {
      const located = readFile(lines, at);
      found.push(located);
      at = Math.max(at, located.end - 1);
    } else if (last && isHunkHeader(lines[at]) && !last.hunks.at(-1)?.damage) {
      // A hunk cut off from its file must not go missing unnoticed.
      last.damage ??= { line: at + 1, text: lines[at] ?? "", kind: "header" };
    }
  }
  return found;
}

export function splitLines(text: Bytes): Bytes[] {
  const lines = text.split("\n");
  if (lines.at(-1) === "") lines.pop();
  return lines;
}

export function parseDiff(text: Bytes): FileDiff[] {
  return findDiffs(splitLines(text)).map(({ file }) => file);
}

export function damageOf(file: FileDiff): Damage | undefined {
  return file.damage ?? file.hunks.find((hunk) => hunk.damage)?.damage;
}

/** The file's name after the patch, or its last name if the patch deletes it. */
export function pathOf(file: FileHeader): Bytes {
  return file.newPath ?? file.oldPath ?? "";
}

/** A context line gets back the space that git does without. */
export function signedLines(hunk: Hunk): Bytes[] {
  return hunk.lines.map((line) => (line === "" || line === "\r" ? ` ${line}` : line));
}

/** Whether the file need not exist before. A plain diff may say so only by its one hunk. */
export function createsFile({ oldPath, plain, hunks }: FileDiff): boolean {
  const [hunk] = hunks;
  const fromNothing = hunks.length === 1 && hunk?.oldStart === 0 && hunk.oldCount === 0;
  return oldPath === undefined || Boolean(plain && fromNothing);
}
