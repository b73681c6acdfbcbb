import type { Bytes } from "../../common/ids.ts";
import type { Change } from "./place.ts";

function convert(changes: Change[], ending: Bytes): Change[] {
  const recut = (lines: Bytes[]) => lines.map((line) => line.replace(/\r?\n$/, ending));
  return changes.map((change) => ({
    ...change,
    before: recut(change.before),
    after: recut(change.after),
  }));
}

function endingOf(lines: Bytes[]): Bytes | undefined {
  const ended = lines.filter((line) => line.endsWith("\n"));
  const crlf = ended.filter((line) => line.endsWith("\r\n")).length;
  if (ended.length === 0) return undefined;
  return crlf === 0 ? "\n" : crlf === ended.length ? "\r\n" : undefined;
}

/**
 * Mail cannot be trusted with CRs, so hunks take the line ends of the file that they are for.
 * `keepCr` is `am.keepcr`: true never drops a CR, and false drops them where no file has a say.
 */
export function adaptEndings(
  changes: Change[],
  lines: Bytes[],
  keepCr: boolean | undefined,
): Change[] {
  const wanted = endingOf(lines);
  if (wanted === undefined)
    return keepCr === false && lines.length === 0 ? convert(changes, "\n") : changes;
  const sent = endingOf(changes.flatMap(({ before, after }) => [...before, ...after]));
  return sent && sent !== wanted && !(keepCr && sent === "\r\n")
    ? convert(changes, wanted)
    : changes;
}
