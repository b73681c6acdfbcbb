import type { Bytes } from "../common/ids.ts";
import { uniqueBy } from "../common/util.ts";
import { parseDiff } from "../patch/diff/parse.ts";
import { rowsOf } from "../patch/rows.ts";
import type { CheckFinding } from "../series/findings.ts";

// Reads what compilers and checkpatch print, and ties it to the lines of a patch.

const MOST_FINDINGS = 200;
const LONGEST_LINE = 2000;

/** `file:12: text` or `file:12:5: error: text`; checkpatch calls its input `-`. */
const AT_A_PLACE = /^([^\s:][^:]*):(\d{1,9}):(?:\d+:)? *(\S.*)/;
const LEVEL = /^(?:fatal )?(error|warning|check|note)\b(?::[A-Z_]+(?=:))?:? */i;
/** checkpatch puts the place on a line of its own, below the message. */
const CHECKPATCH = /^(ERROR|WARNING|CHECK):(?:[A-Z_]+:)? *(.*)/;
const CHECKPATCH_PLACE = /^#\d+: FILE: (.+?):(\d+):/;

/** The place of each line of a patch's text that shows a line of a new file. */
function placesIn(text: Bytes): Map<number, Pick<CheckFinding, "path" | "line">> {
  const lines = text.split("\n");
  const places = new Map<number, Pick<CheckFinding, "path" | "line">>();
  let path: string | undefined;
  for (const [at, row] of rowsOf({ lines, files: parseDiff(text) }).entries()) {
    path = row.path ?? path;
    if (row.new) places.set(at + 1, { path, line: row.new });
  }
  return places;
}

/** A build in a subfolder names its files from there. */
function fileMeant(written: string, paths: string[], exists: (path: string) => boolean): string {
  const path = written.replace(/^(\.\.?\/)+/, "");
  const ending = paths.filter((one) => one === path || one.endsWith(`/${path}`));
  const [only, another] = paths.includes(path) || exists(path) ? [path] : ending;
  return only && !another ? only : path;
}

/** `paths` are the files of the patch, and `mail` is its text if the check was given that. */
export function findingsIn(
  output: string,
  paths: string[],
  mail?: Bytes,
  exists = (_path: string) => false,
): CheckFinding[] {
  const lines = output.split("\n").map((line) => line.slice(0, LONGEST_LINE));
  const places = mail === undefined ? undefined : placesIn(mail);
  const levelOf = (word = "error") => (/^error$/i.test(word) ? "error" : "warning");
  const found = lines.flatMap((line, at): CheckFinding[] => {
    const [, word, message] = CHECKPATCH.exec(line) ?? [];
    if (word && message) {
      const [, file, number] = CHECKPATCH_PLACE.exec(lines[at + 1] ?? "") ?? [];
      return [
        {
          level: levelOf(word),
          text: message,
          ...(file && { path: fileMeant(file, paths, exists), line: Number(number) }),
        },
      ];
    }
    const [, file, number, rest = ""] = AT_A_PLACE.exec(line) ?? [];
    const [label = "", level] = LEVEL.exec(rest) ?? [];
    const path = file && fileMeant(file, paths, exists);
    // Without a level, only a file of the patch tells a finding from a time of day or a log line.
    if (!path || /^note$/i.test(level ?? "") || !(level || paths.includes(path))) return [];
    const place = file === "-" ? places?.get(Number(number)) : { path, line: Number(number) };
    return [{ level: levelOf(level ?? "warning"), text: rest.slice(label.length), ...place }];
  });
  return uniqueBy(found, (one) => JSON.stringify(one)).slice(0, MOST_FINDINGS);
}
