import { decodeText } from "../mail/charset.ts";
import { findDiffs, pathOf } from "./diff/parse.ts";
import type { Patch } from "./patch.ts";

/** One line of a patch mail. */
export interface Row {
  /** `meta` is the rest of a file's header; `line` starts with its sign. */
  kind: "message" | "notes" | "file" | "meta" | "hunk" | "line";
  text: string;
  /** On a `file` row. */
  path?: string;
  oldPath?: string;
  change?: "added" | "deleted" | "renamed" | "binary" | "changed";
  /** The line's numbers in the old and the new file. */
  old?: number;
  new?: number;
}

/** The file that a row is in. */
export function pathAt(rows: Row[], row = -1): string | undefined {
  return rows.findLast(({ kind }, at) => at <= row && kind === "file")?.path;
}

/** The mail's lines down to the end of its diff, each with what it is. */
export function rowsOf({ lines, files }: Pick<Patch, "lines" | "files">): Row[] {
  const diffs = findDiffs(lines).slice(-files.length);
  const separator = lines.slice(0, diffs[0]?.start).findIndex((line) => /^---\s*$/.test(line));
  const rows = lines.slice(0, diffs.at(-1)?.end).map(
    (line, at): Row => ({
      kind:
        at >= (diffs[0]?.start ?? 0)
          ? "meta"
          : separator >= 0 && at >= separator
            ? "notes"
            : "message",
      text: decodeText(line),
    }),
  );
  for (const { file, start } of diffs) {
    const { oldPath, newPath, binary, relation } = file;
    const change = binary
      ? "binary"
      : !oldPath
        ? "added"
        : !newPath
          ? "deleted"
          : relation
            ? "renamed"
            : "changed";
    Object.assign(rows[start] ?? {}, {
      kind: "file",
      path: decodeText(pathOf(file)),
      oldPath: relation && decodeText(oldPath ?? ""),
      change,
    });
    for (const hunk of file.hunks) {
      let [old, added] = [hunk.oldStart, hunk.newStart];
      Object.assign(rows[hunk.line - 1] ?? {}, { kind: "hunk" });
      for (const row of rows.slice(hunk.line, hunk.line + hunk.lines.length)) {
        const sign = row.text[0] ?? " ";
        row.kind = "line";
        if (sign !== "+" && sign !== "\\") row.old = old++;
        if (sign !== "-" && sign !== "\\") row.new = added++;
      }
    }
  }
  return rows;
}
