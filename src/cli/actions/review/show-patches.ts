import type { CommentAtRow } from "../../../comments/between-lines.ts";
import { groupBy } from "../../../common/util.ts";
import { type ShownPatches, showPatches } from "../../../review/patch.ts";
import { findingText } from "../../../series/findings.ts";
import { commentHeading, commentText } from "../../shared/comment-text.ts";
import { paintDiffLine } from "../../shared/diff-colours.ts";
import type { Action } from "../../shared/spec.ts";
import type { Paint } from "../../shared/ui.ts";

function commentLines(comment: CommentAtRow, paint: Paint): string[] {
  const { row, quote, before } = comment;
  // Between the lines, the quote would repeat what stands above it.
  const quoted = row === undefined || before ? quote.map((line) => paint.dim(line)) : [];
  return [commentHeading(comment, paint), ...quoted, ...commentText(comment, paint)].map((line) =>
    `  ${paint.cyan("│")} ${line}`.trimEnd(),
  );
}

function render({ version, patches }: ShownPatches, paint: Paint): string[] {
  return patches.flatMap(({ number, subject, messageId, rows, comments, findings }) => {
    const byRow = groupBy(comments, ({ row }) => row);
    const at = (row: number | undefined) => {
      const found = findings
        .filter((one) => one.row === row)
        .map(
          (one) =>
            `  ${paint.magenta("│")} ${one.check}: ${findingText(row === undefined ? one : { ...one, path: undefined })}`,
        );
      const lines = [
        ...(found.length > 0 ? ["", ...found] : []),
        ...(byRow.get(row) ?? []).flatMap((one) => ["", ...commentLines(one, paint)]),
      ];
      return lines.length > 0 ? [...lines, ""] : [];
    };
    return [
      `${paint.yellow(`${version} ${number === 0 ? "cover letter" : `patch ${number}`}`)} ${paint.bold(subject)}`,
      paint.dim(`<${messageId}>`),
      ...(at(undefined).length > 0 ? at(undefined) : [""]),
      ...rows.flatMap(({ kind, text }, row) => [
        kind === "message" || kind === "notes" ? text : paintDiffLine(text, paint),
        ...at(row),
      ]),
      "",
    ];
  });
}

export const showPatchesAction: Action<{ useVersion?: string; patch: string }> = async (
  { project, ui },
  [name = ""],
  { patch, useVersion: version },
) => {
  await ui.page(await showPatches(project, name, patch, { version }), render);
};
