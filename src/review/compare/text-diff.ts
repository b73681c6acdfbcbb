import { structuredPatch } from "diff";
import { decodeText } from "../../mail/charset.ts";
import { formatPerson } from "../../mail/person.ts";
import { headerLines } from "../../patch/diff/format.ts";
import { pathOf, signedLines } from "../../patch/diff/parse.ts";
import type { Patch } from "../../patch/patch.ts";
import type { PostedPatch } from "../../series/posting.ts";
import type { PatchPair } from "./pairs.ts";

const LONGEST_COMPARISON_MS = 3000;

/** A patch without line numbers and hashes, which change with the base and say nothing. */
function comparable({ subject, author, message, files }: Patch): string {
  const diffs = files.flatMap((file) => [
    `## ${pathOf(file)} ##`,
    ...headerLines(file).filter((line) => / mode | from /.test(line)),
    ...(file.binary ? [`binary, ${file.newBlob}`] : []),
    ...file.hunks.flatMap((hunk) => ["@@", ...signedLines(hunk)]),
  ]);
  return [
    `Author: ${formatPerson(author)}`,
    "",
    subject.title,
    "",
    message,
    "",
    decodeText(diffs.join("\n")),
    "",
  ].join("\n");
}

function differences(before: string, after: string): string[] {
  const patch = structuredPatch("", "", before, after, "", "", { timeout: LONGEST_COMPARISON_MS });
  return patch?.hunks.flatMap(({ lines }) => ["@@", ...lines]) ?? ["(rewritten)"];
}

/** Compares the patches as text, laid out like a range-diff. It needs no base. */
export function compareAsText(pairs: PatchPair[], load: (patch: PostedPatch) => Patch): string {
  const rows = pairs.flatMap(({ before, after }) => {
    const row = (sign: string) =>
      `${before?.number ?? "-"}: ${sign} ${after?.number ?? "-"}: ${(after ?? before)?.title}`;
    if (!before || !after) return row(before ? "<" : ">");
    const lines = differences(comparable(load(before)), comparable(load(after)));
    return [row(lines.length > 0 ? "!" : "="), ...lines.map((line) => `    ${line}`)];
  });
  return rows.join("\n");
}
