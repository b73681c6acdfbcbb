import { utf8Bytes } from "../../mail/charset.ts";
import { parseDiff, splitLines } from "../../patch/diff/parse.ts";
import { rowsOf } from "../../patch/rows.ts";
import type { Project } from "../../project/project.ts";
import { findVersion, select } from "../../project/select.ts";
import { type DiffOptions, diffVersions } from "../../review/compare/diff.ts";
import { splitPairs } from "../../review/compare/pairs.ts";
import { placesInPatches } from "../../review/compare/places.ts";
import { keyOfPart } from "../../review/draft/plan.ts";
import { changeOf } from "../../series/match.ts";
import type { Posting } from "../../series/posting.ts";

/** For a pull request, of whose commits only git can tell. */
const VERDICTS: Record<string, string> = {
  "=": "unchanged",
  "!": "changed",
  "<": "dropped",
  ">": "new",
};

export async function comparePage(project: Project, name: string, options: DiffOptions) {
  const diff = await diffVersions(project, name, options);
  const text = utf8Bytes(diff.text);
  const { series } = select(project, diff.series);
  const later = findVersion(series, diff.to);
  const [from, to] = [findVersion(series, diff.from).posting, later.posting];
  const patchOf = (posting: Posting, number: string) =>
    posting.patches.find((one) => String(one.number) === number);
  const pairs = splitPairs(diff.kind === "interdiff" ? "" : diff.text).map((pair) => {
    const { before, after, sign, title, lines } = pair;
    const change =
      from.pull || to.pull ? VERDICTS[sign] : changeOf(patchOf(from, before), patchOf(to, after));
    return { before, after, title, change, lines: lines.map((line) => line.slice(4)) };
  });
  const rows =
    diff.kind === "interdiff"
      ? rowsOf({ lines: splitLines(text), files: parseDiff(text) })
      : undefined;
  const places = rows && (await placesInPatches(project, later, rows));
  /** Those of the drafts on the later version's patches. */
  const keys: Record<number, string | undefined> = {};
  for (const { number } of later.posting.patches)
    keys[number] = await keyOfPart(project, later, number);
  return { ...diff, pairs, rows, places, keys };
}
