import type { Bytes } from "../../common/ids.ts";

export interface Hunk {
  /** The `@@` line as it was written. */
  header?: Bytes;
  oldStart: number;
  oldCount: number;
  newStart: number;
  newCount: number;
  /** Each with its leading ` `, `+`, `-` or `\`. In a damaged hunk, whatever was there. */
  lines: Bytes[];
  /** Lines after those that the header counts, such as the rest of a wrapped last line. */
  spill: Bytes[];
  /** The line of the mail's body that holds the `@@`, from 1. */
  line: number;
  /** The `@@` line is long enough that a client may have wrapped it. */
  longHeader: boolean;
  damage?: Damage;
}

export interface Damage {
  line: number;
  text: Bytes;
  kind: "stray-line" | "too-short" | "too-long" | "header";
}

const HEADER = /^@@[ \xa0\xc2]+-(\d{1,9})(?:,(\d{1,9}))? \+(\d{1,9})(?:,(\d{1,9}))? @@/;
const FOOTER = /^(?:_{10,}|base-commit: \w+|-{10,}|-=-=-=[-=]*)\r?$/;

export function isHunkHeader(line: Bytes | undefined): boolean {
  return line !== undefined && line.charCodeAt(0) === 64 && HEADER.test(line);
}

/** `-- ` may also be a removed line; a signature is not followed by more diff. */
function endsDiff(lines: Bytes[], at: number): boolean {
  const line = lines[at] ?? "";
  const signature = /^--(?: |\xc2\xa0)?\r?$/.test(line);
  return (signature || FOOTER.test(line)) && !/^[-+ @\\]/.test(lines[at + 1] ?? "");
}

/** How far the header's counts reach, and whether they came out even. */
function count(lines: Bytes[], start: number, hunk: Hunk): { end: number; whole: boolean } {
  let [before, after, at] = [hunk.oldCount, hunk.newCount, start];
  for (; (before > 0 || after > 0) && at < lines.length; at++) {
    const line = lines[at] as Bytes;
    // git takes an empty line for an empty context line that lost its space.
    const sign = line === "" || line === "\r" ? " " : line[0];
    if (sign === "\\") continue;
    if (sign !== " " && sign !== "+" && sign !== "-") break;
    if (sign !== "+") before--;
    if (sign !== "-") after--;
    if (before < 0 || after < 0) break;
  }
  const whole = before === 0 && after === 0;
  return { end: whole && lines[at]?.startsWith("\\ ") ? at + 1 : at, whole };
}

/** Whether lines past the counted ones still belong to the diff; git would drop them in silence. */
function overflows(spill: Bytes[], hunkFollows: boolean): boolean {
  if (hunkFollows) return spill.some((line) => line.trim() !== "");
  for (const line of spill) {
    if (/^(\+|-(?!-))/.test(line)) return true;
    if (!line.startsWith(" ")) return false;
  }
  return false;
}

/** Reads the hunk whose header is at `start`. `end` is where the next hunk or file may start. */
export function readHunk(
  lines: Bytes[],
  start: number,
  startsFile: (at: number) => boolean,
): { hunk: Hunk; end: number } {
  const [, oldStart, oldCount = 1, newStart, newCount = 1] = HEADER.exec(lines[start] ?? "") ?? [];
  const hunk: Hunk = {
    header: lines[start],
    oldStart: Number(oldStart),
    oldCount: Number(oldCount),
    newStart: Number(newStart),
    newCount: Number(newCount),
    lines: [],
    spill: [],
    line: start + 1,
    longHeader: (lines[start] ?? "").length + (lines[start + 1] ?? "").length > 60,
  };
  const counted = count(lines, start + 1, hunk);
  let end = counted.whole ? counted.end : start + 1;
  const goesOn = (at: number) => isHunkHeader(lines[at]) || startsFile(at);
  while (end < lines.length && !goesOn(end) && !(counted.whole && endsDiff(lines, end))) end++;
  if (!counted.whole && end === lines.length) {
    // A line of dashes may be context that lost its space, so only a signature ends the last hunk.
    const signature = (line: Bytes, at: number) =>
      at > start && !line.startsWith("---") && endsDiff(lines, at);
    const found = lines.findIndex(signature);
    if (found >= 0) end = found;
  }

  const damageAt = (at: number, kind: Damage["kind"]) => ({
    line: at + 1,
    text: lines[at] ?? "",
    kind,
  });
  if (counted.whole) {
    hunk.lines = lines.slice(start + 1, counted.end);
    hunk.spill = lines.slice(counted.end, end);
    if (overflows(hunk.spill, isHunkHeader(lines[end]))) {
      hunk.damage = damageAt(counted.end, "too-long");
    }
  } else {
    hunk.lines = lines.slice(start + 1, end);
    const signed = /^[-+ ]/.test(lines[counted.end] ?? "");
    hunk.damage =
      counted.end >= end
        ? damageAt(start, "too-short")
        : damageAt(counted.end, signed ? "too-long" : "stray-line");
  }
  return { hunk, end };
}
