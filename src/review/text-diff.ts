import { structuredPatch } from "diff";
import { decodeText } from "../mail/charset.ts";
import { formatPerson } from "../mail/person.ts";
import { headerLines } from "../patch/diff/format.ts";
import { pathOf, signedLines } from "../patch/diff/parse.ts";
import type { Patch } from "../patch/patch.ts";
import { matchPatches } from "../series/match.ts";
import type { PostedPatch, Posting } from "../series/posting.ts";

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
export function compareAsText(
  earlier: Posting,
  later: Posting,
  load: (patch: PostedPatch) => Patch,
): string {
  const matches = matchPatches(later.patches, earlier.patches);
  const kept = new Set(matches.values());
  const row = (a: PostedPatch | undefined, sign: string, b: PostedPatch | undefined) =>
    `${a?.number ?? "-"}: ${sign} ${b?.number ?? "-"}: ${(b ?? a)?.title}`;
  const dropped = earlier.patches
    .filter((patch) => !kept.has(patch))
    .map((patch) => row(patch, "<", undefined));
  const rows = later.patches.flatMap((patch) => {
    const before = matches.get(patch);
    if (!before) return [row(undefined, ">", patch)];
    const lines = differences(comparable(load(before)), comparable(load(patch)));
    return [
      row(before, lines.length > 0 ? "!" : "=", patch),
      ...lines.map((line) => `    ${line}`),
    ];
  });
  return [...dropped, ...rows].join("\n");
}
