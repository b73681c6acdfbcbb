import { groupBy, remembered } from "../common/util.ts";
import { resemblance } from "../patch/diff/identity.ts";
import { titleKey, titleWords } from "../patch/subject.ts";
import type { PatchSummary } from "./summary.ts";

/** The share of all items that both have. */
export function overlap<T>(a: Set<T> | T[], b: Set<T> | T[]): number {
  const [left, right] = [a instanceof Set ? a : new Set(a), b instanceof Set ? b : new Set(b)];
  let shared = 0;
  for (const item of left) if (right.has(item)) shared++;
  return shared / (left.size + right.size - shared || 1);
}

const traitsOf = remembered(({ title, paths }: PatchSummary) => ({
  title: titleKey(title),
  words: new Set(titleWords(title)),
  paths: new Set(paths),
}));

/** Past this many pairs, patches are matched by diff and title only. */
const MOST_PAIRS = 10_000;
const LEAST_LIKENESS = 0.75;

function likeness(a: PatchSummary, b: PatchSummary): number {
  const files = overlap(traitsOf(a).paths, traitsOf(b).paths);
  const lines = resemblance(a.sketch, b.sketch);
  if (files === 0 && lines === 0) return 0;
  const title = overlap(traitsOf(a).words, traitsOf(b).words);
  // One template applied to another file resembles a patch without being it.
  if (files === 0) return title >= 0.5 && lines >= 0.5 ? LEAST_LIKENESS : 0;
  return 0.4 * files + lines + 0.7 * title;
}

/** Pairs each patch with the patch of an earlier version that it continues, if there is one. */
export function matchPatches<T extends PatchSummary>(later: T[], earlier: T[]): Map<T, T> {
  const matches = new Map<T, T>();
  const free = new Set(earlier);
  const unmatched = () => later.filter((patch) => !matches.has(patch));
  const pair = (patch: T, before: T | undefined) => {
    if (before && !matches.has(patch) && free.delete(before)) matches.set(patch, before);
  };
  for (const keyOf of [(patch: T) => patch.digest, (patch: T) => traitsOf(patch).title]) {
    const candidates = groupBy(free, keyOf);
    for (const patch of unmatched()) pair(patch, candidates.get(keyOf(patch))?.shift());
  }
  const rest = unmatched();
  if (rest.length * free.size > MOST_PAIRS) return matches;
  const scored = rest
    .flatMap((patch) =>
      [...free].map((before) => ({ patch, before, score: likeness(patch, before) })),
    )
    .filter(({ score }) => score >= LEAST_LIKENESS);
  for (const { patch, before } of scored.sort((a, b) => b.score - a.score)) pair(patch, before);
  return matches;
}

/** Whether a range-diff should pair every patch, however much each has changed. */
export function pairsAll(later: PatchSummary[], earlier: PatchSummary[]): boolean {
  const fewer = Math.min(later.length, earlier.length);
  return matchPatches(later, earlier).size === fewer || later.length + earlier.length === 2;
}

/** How a patch differs from the one that it continues. A new diff counts for more than new words. */
export function changeOf(before: PatchSummary | undefined, after: PatchSummary | undefined) {
  if (!before || !after) return after ? "new" : "dropped";
  if (before.digest !== after.digest) return "changed";
  return before.wording === after.wording ? "unchanged" : "reworded";
}
