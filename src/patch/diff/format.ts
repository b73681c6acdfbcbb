import type { Bytes } from "../../common/ids.ts";
import type { Hunk } from "./hunk.ts";
import { type FileDiff, pathOf, signedLines } from "./parse.ts";
import { quotePath } from "./paths.ts";

/** The header as git writes it, whatever tool wrote the diff and whichever prefixes it had. */
export function headerLines(file: FileDiff, withNames = file.hunks.length > 0): Bytes[] {
  const { oldPath, newPath, relation, oldBlob, newBlob } = file;
  const before = quotePath(`a/${oldPath ?? pathOf(file)}`);
  const after = quotePath(`b/${pathOf(file)}`);
  const lines = [`diff --git ${before} ${after}`];
  if (oldPath === undefined) lines.push(`new file mode ${file.newMode ?? "100644"}`);
  else if (newPath === undefined) lines.push(`deleted file mode ${file.oldMode ?? "100644"}`);
  else if (file.oldMode && file.newMode) {
    lines.push(`old mode ${file.oldMode}`, `new mode ${file.newMode}`);
  }
  if (file.similarity) lines.push(file.similarity);
  if (relation) {
    lines.push(`${relation} from ${quotePath(oldPath ?? "")}`);
    lines.push(`${relation} to ${quotePath(newPath ?? "")}`);
  }
  const known = oldBlob ?? newBlob;
  if (known) {
    const none = "0".repeat(known.length);
    lines.push(`index ${oldBlob ?? none}..${newBlob ?? none}${file.mode ? ` ${file.mode}` : ""}`);
  }
  if (withNames) {
    const name = (text: Bytes) => (text.includes(" ") ? `${text}\t` : text);
    lines.push(`--- ${oldPath === undefined ? "/dev/null" : name(before)}`);
    lines.push(`+++ ${newPath === undefined ? "/dev/null" : name(after)}`);
  }
  return lines;
}

function hunkHeader({ oldStart, oldCount, newStart, newCount }: Hunk): string {
  return `@@ -${oldStart},${oldCount} +${newStart},${newCount} @@`;
}

function bodyLines(file: FileDiff, asWritten: boolean): Bytes[] {
  if (file.binary?.length) return ["GIT binary patch", ...file.binary, ""];
  if (file.binary) return ["Binary files a and b differ"];
  return file.hunks.flatMap((hunk) =>
    asWritten && hunk.header
      ? [hunk.header, ...hunk.lines]
      : [hunkHeader(hunk), ...signedLines(hunk)],
  );
}

/** The diff alone: nothing that stood around it in the mail can reach `git apply`. */
export function formatDiff(files: FileDiff[], asWritten = false): Bytes {
  return files
    .map((file) => `${[...headerLines(file), ...bodyLines(file, asWritten)].join("\n")}\n`)
    .join("");
}
