import { createHash } from "node:crypto";

/** The abbreviated hashes on a file's `index` line. Zeros stand for a file that is not there. */
export interface Blobs {
  before: string;
  after: string;
}

export const DIFF_START = "\ndiff --git ";

const HUNK_HEADER = /^@@ -\d+(?:,(?<before>\d+))? \+\d+(?:,(?<after>\d+))? @@/;
const FILE_HEADER = /^diff --git a\/\S+ b\/(\S+)$/;
const EXTENDED_HEADER = /^(?:old|new|deleted|similarity|rename|copy) /;
const INDEX_LINE = /^index ([0-9a-f]+)\.\.([0-9a-f]+)/;
const NAMES_AND_MODES = ["diff --git ", "old mode ", "new mode ", "new file mode "];

export function isAbsent(hash: string): boolean {
  return /^0+$/.test(hash);
}

/**
 * A hash of what a diff changes, without its context or line numbers. A mail and its commit have
 * the same one on any base.
 */
export function fingerprint(text: string): string | undefined {
  const start = text.indexOf(DIFF_START);
  if (start < 0) return undefined;
  const changes: string[] = [];
  // Counting a hunk's lines keeps a signature's "-- " from passing as a removal.
  const remaining = { before: 0, after: 0 };
  for (const line of text.slice(start).split(/\r?\n/)) {
    if (remaining.before > 0 || remaining.after > 0) {
      const sign = line[0];
      if (sign === "\\") continue;
      if (sign !== "+") remaining.before--;
      if (sign !== "-") remaining.after--;
      if (sign === "+" || sign === "-") changes.push(line);
      continue;
    }
    const lengths = HUNK_HEADER.exec(line)?.groups;
    if (lengths) {
      remaining.before = Number(lengths.before ?? 1);
      remaining.after = Number(lengths.after ?? 1);
    } else if (NAMES_AND_MODES.some((prefix) => line.startsWith(prefix))) {
      changes.push(line);
    }
  }
  return createHash("sha1").update(changes.sort().join("\n"), "latin1").digest("hex");
}

/** The hashes that a diff gives for each file, by the file's new path. */
export function blobsByPath(text: string): Map<string, Blobs> {
  const blobs = new Map<string, Blobs>();
  let path: string | undefined;
  for (const line of text.split(/\r?\n/)) {
    if (path && EXTENDED_HEADER.test(line)) continue;
    const [, before, after] = INDEX_LINE.exec(line) ?? [];
    if (path && before && after) blobs.set(path, { before, after });
    path = FILE_HEADER.exec(line)?.[1];
  }
  return blobs;
}
