// Which patch of one version continues which of another. Every view takes that from here.

import { heirsIn } from "../../comments/between-lines.ts";
import type { Oid } from "../../common/ids.ts";
import { rangeDiff } from "../../git/apply.ts";
import { type Commit, listCommits } from "../../git/commits.ts";
import type { Span } from "../../git/history.ts";
import type { Repository } from "../../git/repository.ts";
import { matchPatches } from "../../series/match.ts";
import type { PostedPatch } from "../../series/posting.ts";
import type { Series, Version } from "../../series/series.ts";

/** One side is missing for a patch that is new, or was dropped. */
export interface PatchPair {
  before?: PostedPatch;
  after?: PostedPatch;
}

/** The dropped patches, then those of `to` in order. A patch is followed through the versions between. */
export function pairPatches(series: Series, from: Version, to: Version): PatchPair[] {
  const [earlier, later] = [from.posting.patches, to.posting.patches];
  const followed = (own: PostedPatch[], version: Version) => {
    const heirs = heirsIn(series, version);
    return own.flatMap((patch): [PostedPatch, PostedPatch][] => {
      const heir = heirs.get(patch);
      return heir ? [[heir, patch]] : [];
    });
  };
  const matches = new Map([
    ...followed(earlier, to),
    ...followed(later, from).map(([heir, patch]) => [patch, heir] as const),
  ]);
  const unmatched = () => {
    const taken = new Set(matches.values());
    return earlier.filter((patch) => !taken.has(patch));
  };
  // A patch that one version left out may be back in the next.
  const fresh = later.filter((patch) => !matches.has(patch));
  for (const [patch, before] of matchPatches(fresh, unmatched())) matches.set(patch, before);
  return [
    ...unmatched().map((before) => ({ before })),
    ...later.map((after) => ({ before: matches.get(after), after })),
  ];
}

/** The line that starts each pair, in a range-diff and in a comparison as text. */
const HEAD = /^ {0,3}([-\d]+):(?: +[-\w]+)? ([=!<>]) +([-\d]+):(?: +(?:-{7,}|[0-9a-f]{7,}))? (.*)/;

export interface PairText {
  /** Each is a patch's number, or `-`. */
  before: string;
  after: string;
  sign: string;
  title: string;
  /** How the two differ, indented. */
  lines: string[];
}

export function splitPairs(text: string): PairText[] {
  const pairs: PairText[] = [];
  for (const line of text.split("\n")) {
    const [, before, sign = "", after = "", title = ""] = HEAD.exec(line) ?? [];
    if (before) pairs.push({ before, after, sign, title, lines: [] });
    else pairs.at(-1)?.lines.push(line);
  }
  return pairs;
}

/**
 * git pairs commits by the size of their difference alone, so it takes a patch that was reworked for
 * one dropped and one new. Where it pairs them otherwise than `pairs`, each pair is compared alone.
 */
export async function pairedRangeDiff(
  repo: Repository,
  spans: [Span, Span],
  pairs: PatchPair[],
): Promise<string> {
  const whole = await rangeDiff(repo, ...spans);
  const made = splitPairs(whole);
  const names = pairs.map(({ before, after }) =>
    [before, after].map((one) => `${one?.number ?? "-"}`),
  );
  const found = names.map(([a, b]) =>
    made.find(({ before, after }) => before === a && after === b),
  );
  if (found.every(Boolean)) return whole;
  const commits = await Promise.all(spans.map((span) => listCommits(repo, span)));
  const width = String(Math.max(...commits.map(({ length }) => length))).length;
  const lines: string[] = [];
  for (const [at, { before, after }] of pairs.entries()) {
    const [a, b] = [before, after].map((one, side) => commits[side]?.[(one?.number ?? 0) - 1]);
    const alone = ({ oid, parents }: Commit) => ({ base: parents[0] as Oid, tip: oid });
    const [pair] =
      found[at] || !a || !b
        ? [found[at]]
        : splitPairs(await rangeDiff(repo, alone(a), alone(b), { pairAll: true }));
    const side = (index: number, commit: Commit | undefined) =>
      `${names[at]?.[index]?.padStart(width)}:  ${commit?.oid.slice(0, 7) ?? "-------"}`;
    const sign = !a ? ">" : !b ? "<" : pair?.sign === "=" ? "=" : "!";
    lines.push(`${side(0, a)} ${sign} ${side(1, b)} ${(b ?? a)?.title}`, ...(pair?.lines ?? []));
  }
  return lines.join("\n");
}
