import type { Bytes } from "../common/ids.ts";
import { type FileDiff, findDiffs, type Located, splitLines } from "./diff/parse.ts";
import { STAT_FILE, STAT_TOTAL } from "./diffstat.ts";
import { patchInReply } from "./in-reply.ts";
import { FORMAT_PATCH_LINE, type InBody, readInBody } from "./inbody.ts";
import { isScissors } from "./scissors.ts";

/** A mail's text, cut into the pieces of a patch. */
export interface Body {
  /** All of the text. A hunk's `line` counts in it. */
  lines: Bytes[];
  /** What stands above scissors, or above a pasted patch. */
  preamble: Bytes[];
  fields: InBody;
  message: Bytes[];
  /** Between `---` and the diff, and after the diff. */
  notes: Bytes[];
  files: FileDiff[];
  /** The line where the first of them starts. */
  diffAt: number;
  /** Scissors or in-body headers set the patch off as a commit of its own. */
  delimited: boolean;
  cutOff: boolean;
  /** It has the `---` line of format-patch. */
  separated: boolean;
  /** A diff stands above the real one, and is not part of the change. */
  exampleDiff: boolean;
  /** How many files its diffstat counts. */
  counted?: number;
  /** The line where text interrupts the diff, from 1. */
  interruption?: number;
}

const SEPARATOR = /^---[ \t\r]*$/;

/** For a binary file, nothing that could be a diff follows these lines. */
const startsSubversionFile = (lines: Bytes[], at: number) =>
  lines[at]?.startsWith("Index: ") && /^={20,}/.test(lines[at + 1] ?? "");

/** Drops one CR from every line where the transport added it: then even diff headers have one. */
function linesOf(text: Bytes): Bytes[] {
  const crlf = /^(?:diff --git [^\n]*|\+\+\+ [^\n]*|@@ -[\d,]+ \+[\d,]+ @@)\r\n/m.exec(text);
  const lf = /^(?:diff --git |@@ -\d)[^\n]*(?<!\r)\n/m.exec(text);
  const added = crlf && (!lf || crlf.index < lf.index);
  return splitLines(added ? text.replaceAll("\r\n", "\n") : text);
}

/**
 * Which of the diffs starts the patch. One that comes before the diffstat, or before the
 * sign-off, is an example in the message, which `git am` would apply along with the rest.
 */
function firstReal(lines: Bytes[], diffs: Located[]): number {
  let from = 0;
  for (const [index, diff] of diffs.entries()) {
    // A damaged example swallows the text below it, so look there too.
    const hunk = diffs[index - 1]?.file.hunks.at(-1);
    const above = lines.slice(hunk?.damage ? hunk.line : from, diff.start);
    const total = above.findIndex((line) => STAT_TOTAL.test(line));
    if (total > 0 && STAT_FILE.test(above[total - 1] ?? "") && above.includes("", total))
      return index;
    const signed = above.some((line) => /^Signed-off-by: /.test(line));
    const separated = above.some((line) => SEPARATOR.test(line)) && !hunk?.damage;
    if (signed || (separated && index > 0)) return index;
    from = diff.end;
  }
  return 0;
}

/** Where a patch that was pasted into prose starts, if it brought its headers along. */
function pastedAt(lines: Bytes[]): number {
  return lines.findIndex(
    (line, at) => FORMAT_PATCH_LINE.test(line) && /^From: /.test(lines[at + 1] ?? ""),
  );
}

/** A rename or a mode change is all header. If that cannot be read, it must not pass for prose. */
function markLostHeader(lines: Bytes[], diffs: Located[], from: number): void {
  const gaps = [from, ...diffs.map(({ end }) => end)];
  for (const [index, start] of gaps.entries()) {
    const gap = lines.slice(start, diffs[index]?.start);
    const at = gap.findIndex((line) => /^(rename from|copy from|old mode \d)/.test(line));
    const file = (diffs[index] ?? diffs.at(-1))?.file;
    if (file && at >= 0 && gap.slice(0, at).some((line) => line.startsWith("diff --git")))
      file.damage ??= { line: start + at + 1, text: gap[at] ?? "", kind: "header" };
  }
}

export function splitBody(text: Bytes, isReply = false): Body {
  const lines = linesOf(text);
  const all = findDiffs(lines);
  const diffs = all.slice(firstReal(lines, all));
  const diffStart = diffs[0]?.start ?? lines.length;
  const above = lines.slice(0, diffStart);
  const separatorAfter = (from: number) => {
    const found = above.findIndex(
      (line, at) => at >= from && (SEPARATOR.test(line) || startsSubversionFile(above, at)),
    );
    return found < 0 ? diffStart : found;
  };
  // Scissors below `---` count only if a whole patch follows them, with a `---` of its own.
  const firstSeparator = separatorAfter(0);
  const lastSeparator = above.findLastIndex((line) => SEPARATOR.test(line));
  const scissors = above.findLastIndex(
    (line, at) => isScissors(line) && (at < firstSeparator || at < lastSeparator),
  );
  const pasted = pastedAt(above.slice(0, firstSeparator));
  const inReply = isReply && scissors < 0 && pasted < 0 ? patchInReply(above) : undefined;
  const start = inReply?.start ?? Math.max(scissors + 1, pasted);
  const end = separatorAfter(start);
  const { fields, rest } = readInBody(inReply?.lines ?? above.slice(start, end));
  const between = diffs.slice(1).map((diff, index) => {
    const from = diffs[index]?.end ?? 0;
    const at = lines.slice(from, diff.start).findIndex((line) => line.trim() !== "");
    return at < 0 ? undefined : from + at + 1;
  });
  markLostHeader(lines, diffs, end);
  const total = above.slice(end).findLast((line) => STAT_TOTAL.test(line));
  return {
    lines,
    counted: total ? Number.parseInt(total, 10) : undefined,
    preamble: above.slice(0, scissors >= 0 ? scissors : start),
    fields,
    message: rest,
    notes: [...above.slice(end), ...lines.slice(diffs.at(-1)?.end ?? lines.length)],
    files: diffs.map(({ file }) => file),
    diffAt: diffStart,
    delimited: scissors >= 0 || fields.subject !== undefined,
    cutOff: scissors >= 0,
    separated: end < diffStart,
    exampleDiff: diffs.length < all.length,
    interruption: between.find((line) => line !== undefined),
  };
}
