// Sets each removed line against the added line that it has become.

import type { Row } from "../../../patch/rows.ts";

export type Pair = [number | undefined, number | undefined];

const LEAST_LIKENESS = 0.4;
/** Past this many pairs to try, the lines are paired in order. */
const MOST_PAIRS = 10_000;

const wordsOf = (row: Row | undefined) => new Set(row?.text.slice(1).match(/[\p{L}\p{N}_]+|\S/gu));

/** The share of their text that two lines have in common. */
function likeness(a: Set<string>, b: Set<string>): number {
  let [shared, all] = [0, 0];
  for (const word of a) shared += b.has(word) ? 2 * word.length : 0;
  for (const word of [...a, ...b]) all += word.length;
  return shared / (all || 1);
}

function inOrder(removed: number[], added: number[]): Pair[] {
  return (removed.length > added.length ? removed : added).map((_, at) => [removed[at], added[at]]);
}

/** The most alike two first, then those above them and those below. */
function pairRun(removed: number[], added: number[], words: (at: number) => Set<string>): Pair[] {
  if (removed.length * added.length > MOST_PAIRS) return inOrder(removed, added);
  let best = { score: LEAST_LIKENESS, left: -1, right: -1 };
  for (const [left, old] of removed.entries())
    for (const [right, fresh] of added.entries()) {
      const score = likeness(words(old), words(fresh));
      if (score > best.score) best = { score, left, right };
    }
  const { left, right } = best;
  if (left < 0) return inOrder(removed, added);
  return [
    ...pairRun(removed.slice(0, left), added.slice(0, right), words),
    [removed[left], added[right]],
    ...pairRun(removed.slice(left + 1), added.slice(right + 1), words),
  ];
}

/** A row that is on both sides is paired with itself. */
export function pairUp(rows: Row[], indexes: number[]): Pair[] {
  const known = new Map<number, Set<string>>();
  const words = (at: number) =>
    known.get(at) ?? (known.set(at, wordsOf(rows[at])).get(at) as Set<string>);
  const pairs: Pair[] = [];
  let [removed, added, notes] = [[] as number[], [] as number[], [] as number[]];
  const endRun = () => {
    pairs.push(...pairRun(removed, added, words), ...inOrder(notes, notes));
    [removed, added, notes] = [[], [], []];
  };
  for (const at of indexes) {
    const sign = rows[at]?.kind === "line" ? rows[at]?.text[0] : " ";
    const run = sign === "-" ? removed : sign === "+" ? added : sign === "\\" ? notes : undefined;
    if (run) run.push(at);
    else {
      endRun();
      pairs.push([at, at]);
    }
  }
  endRun();
  return pairs;
}
