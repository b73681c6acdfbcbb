// The files as a version leaves them, worked out from its diffs alone. Where the repository has a
// file's original, all its lines are known; otherwise only those that the diffs show.

import type { Repository } from "../git/repository.ts";
import { decodeText } from "../mail/charset.ts";
import { type FileDiff, signedLines } from "../patch/diff/parse.ts";

/** One line, which stays this object from patch to patch. */
export interface Line {
  text: string;
}

export interface KnownFile {
  /** With holes where a line is not known. */
  lines: (Line | undefined)[];
  isWhole: boolean;
}

export interface Place {
  path: string;
  line: number;
}

/** A hunk that claims to lie further down is taken for damage. */
const MOST_LINES = 2_000_000;

const textOf = (bytes: string) => decodeText(bytes).replace(/\r$/, "");

export function wholeFile(content: Buffer): KnownFile {
  const lines = content.toString("latin1").replace(/\n$/, "").split("\n");
  return {
    lines: content.length > 0 ? lines.map((line) => ({ text: textOf(line) })) : [],
    isWhole: true,
  };
}

/** Undefined if the diff is not for these lines. */
function patched({ lines, isWhole }: KnownFile, { hunks }: FileDiff): KnownFile | undefined {
  const result: KnownFile["lines"] = [];
  let at = 0;
  for (const hunk of hunks) {
    const start = hunk.oldStart - Number(hunk.oldCount > 0);
    if (start < at || start > MOST_LINES) return undefined;
    while (at < start) result.push(lines[at++]);
    for (const signed of signedLines(hunk)) {
      const [sign, text] = [signed[0], textOf(signed.slice(1))];
      if (sign === "\\") continue;
      const old = sign === "+" ? undefined : lines[at++];
      if (old ? old.text !== text : isWhole && sign !== "+") return undefined;
      if (sign !== "-") result.push(old ?? { text });
    }
  }
  return { lines: result.concat(lines.slice(at)), isWhole };
}

export class KnownFiles {
  readonly files = new Map<string, KnownFile>();
  /** The texts that any of the diffs adds or removes, and the files that they were in. */
  readonly added = new Set<string>();
  readonly removed = new Map<string, Set<string>>();
  /** For each diff in order, the files that it changes as it leaves them. */
  readonly steps: Map<string, KnownFile>[] = [];

  static async of(repo: Repository, diffs: FileDiff[][]): Promise<KnownFiles> {
    const known = new KnownFiles();
    for (const files of diffs) {
      known.steps.push(new Map());
      for (const file of files) await known.take(repo, file);
    }
    return known;
  }

  private async take(repo: Repository, diff: FileDiff): Promise<void> {
    const [from, to] = [diff.oldPath, diff.newPath].map((path) => path && decodeText(path));
    let before = from ? this.files.get(from) : { lines: [], isWhole: true };
    if (!before) {
      const blob =
        diff.oldBlob && !diff.binary ? await repo.objects.findBlob(diff.oldBlob) : undefined;
      before = blob && wholeFile(blob.content);
    }
    const unknown = { lines: [], isWhole: false };
    const after = (before && patched(before, diff)) ?? patched(unknown, diff) ?? unknown;
    if (from && from !== to && diff.relation !== "copy") this.files.delete(from);
    if (to) for (const files of [this.files, this.steps.at(-1)]) files?.set(to, after);
    const path = to ?? from ?? "";
    const removed = this.removed.get(path) ?? new Set();
    this.removed.set(path, removed);
    for (const signed of diff.hunks.flatMap(signedLines)) {
      if (signed[0] === "+") this.added.add(textOf(signed.slice(1)));
      if (signed[0] === "-") removed.add(textOf(signed.slice(1)));
    }
  }

  /** Where a line is after the last diff, if it is still there. */
  placeOf(line: Line | undefined): Place | undefined {
    for (const [path, { lines }] of line ? this.files : []) {
      const at = lines.indexOf(line);
      if (at >= 0) return { path, line: at + 1 };
    }
    return undefined;
  }
}
