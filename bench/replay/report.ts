/** The figures of one run, which become its line of JSON. */
export type Score = Record<string, number>;

export function countVerdicts(verdicts: string[]): Score {
  const counts: Score = { right: 0 };
  for (const verdict of verdicts) counts[verdict] = (counts[verdict] ?? 0) + 1;
  return counts;
}

export function percent(part: number, whole: number): number {
  return whole === 0 ? 0 : Math.round((1000 * part) / whole) / 10;
}

export function reportMiss(...words: (string | undefined)[]): void {
  console.error(words.filter(Boolean).join(" "));
}
