// Follows a line from one version's files into another's. It names a place only with evidence.

import { diffArrays } from "diff";
import { groupBy, remembered } from "../common/util.ts";
import type { KnownFile, KnownFiles, Place } from "./known-files.ts";

export interface Fate {
  /** Undefined if too little is known to say. */
  isChanged?: boolean;
  /** The line itself, or the first of those that stand in its place. */
  now?: Place;
  /** Of several lines that a comment is about, those that have changed. */
  before?: string[];
  /** Those that stand in its place. */
  after?: string[];
}

const LONGEST_COMPARISON_MS = 1000;
const SHOWN_AFTER = 6;

/** A brace or an `else` is no evidence by itself. */
export const isTelling = (text: string) => (text.match(/[\p{L}\p{N}]/gu)?.length ?? 0) >= 5;

const knownLines = remembered(({ lines }: KnownFile) =>
  lines.flatMap((line, at) => (line ? { text: line.text, number: at + 1 } : [])),
);
const byText = remembered((file: KnownFile) => groupBy(knownLines(file), ({ text }) => text));
const byTrimmed = remembered((file: KnownFile) =>
  groupBy(knownLines(file), ({ text }) => text.trim()),
);

const only = <T>(some: T[] | undefined) => (some?.length === 1 ? some[0] : undefined);

const isLandmark = (text: string, old: KnownFile, now: KnownFile) =>
  isTelling(text) &&
  only(byText(old).get(text)) !== undefined &&
  only(byText(now).get(text)) !== undefined;

/** The old lines' new numbers, for the stretches that both files have and that hold a landmark. */
function align(old: KnownFile, now: KnownFile): Map<number, number> {
  const [before, after] = [knownLines(old), knownLines(now)];
  const texts = (lines: typeof before) => lines.map(({ text }) => text);
  const numbers = new Map<number, number>();
  let [left, right] = [0, 0];
  for (const { added, removed, count } of diffArrays(texts(before), texts(after), {
    timeout: LONGEST_COMPARISON_MS,
  }) ?? []) {
    const pairs =
      added || removed
        ? []
        : before
            .slice(left, left + count)
            .map((line, at) => ({ ...line, to: after[right + at]?.number ?? 0 }));
    // Across a hole, two lines that follow each other here may be far apart.
    for (const run of groupBy(pairs, ({ number, to }) => to - number).values())
      if (run.some(({ text }) => isLandmark(text, old, now)))
        for (const { number, to } of run) numbers.set(number, to);
    if (!added) left += count;
    if (!removed) right += count;
  }
  return numbers;
}

export class Follower {
  private readonly aligned = new Map<string, Map<number, number>>();

  constructor(
    private readonly old: KnownFiles,
    private readonly now: KnownFiles,
  ) {}

  /** The file itself, or the new one that has most of its lines. */
  successorOf(path: string): string | undefined {
    const old = this.old.files.get(path);
    if (!old || this.now.files.has(path)) return this.now.files.has(path) ? path : undefined;
    const telling = [...byText(old).keys()].filter(isTelling);
    const [best] = [...this.now.files]
      .filter(([other]) => !this.old.files.has(other))
      .map(([other, file]) => ({
        other,
        shared: telling.filter((text) => byText(file).has(text)).length,
      }))
      .sort((a, b) => b.shared - a.shared);
    return best && best.shared * 2 > telling.length ? best.other : undefined;
  }

  private numbers(path: string, old: KnownFile, now: KnownFile): Map<number, number> {
    const numbers = this.aligned.get(path) ?? align(old, now);
    this.aligned.set(path, numbers);
    return numbers;
  }

  /** A line that the old version had once, and the new one has once, in another file. */
  private movedAway(text: string): Place | undefined {
    const places = ({ files }: KnownFiles) =>
      [...files].flatMap(([path, file]) =>
        (byText(file).get(text) ?? []).map(({ number }) => ({ path, line: number })),
      );
    return isTelling(text) && only(places(this.old)) ? only(places(this.now)) : undefined;
  }

  /** What lies between the nearest lines above and below that are followed. */
  private replacement(line: number, old: KnownFile, now: KnownFile, numbers: Map<number, number>) {
    const kept = [...numbers.keys()];
    const [above = 0, below] = [kept.findLast((one) => one < line), kept.find((one) => one > line)];
    if ((!above || !below) && !(old.isWhole && now.isWhole)) return undefined;
    const [from, to] = [
      numbers.get(above) ?? 0,
      below ? (numbers.get(below) as number) - 1 : now.lines.length,
    ];
    const lines = Array.from(now.lines.slice(from, to));
    if (lines.includes(undefined) || numbers.size === 0) return undefined;
    const texts = lines.map((one) => one?.text ?? "");
    const wasCount = (below ?? old.lines.length + 1) - above - 1;
    // In a larger stretch, only an equal length says which line is which.
    const offset =
      texts.length === wasCount && wasCount <= SHOWN_AFTER
        ? line - above - 1
        : wasCount === 1
          ? 0
          : undefined;
    return {
      texts,
      line: offset === undefined || texts.length === 0 ? undefined : from + offset + 1,
    };
  }

  follow({ path, line }: Place): Fate {
    const old = this.old.files.get(path) as KnownFile;
    const text = old.lines[line - 1]?.text ?? "";
    const target = this.successorOf(path);
    const now = target === undefined ? undefined : this.now.files.get(target);
    // A line that the series adds is in its diffs, or it is gone.
    const wouldShow =
      now?.isWhole || this.old.added.has(text) || this.now.removed.get(target ?? path)?.has(text);
    if (target === undefined || !now) {
      const moved = this.movedAway(text);
      return moved ? { isChanged: false, now: moved } : { isChanged: wouldShow || undefined };
    }
    const numbers = this.numbers(path, old, now);
    const same = byText(now).get(text) ?? [];
    const isAlone =
      only(byText(old).get(text)) && (isTelling(text) || (old.isWhole && now.isWhole));
    const kept = numbers.get(line) ?? (isAlone ? only(same)?.number : undefined);
    if (kept) return { isChanged: false, now: { path: target, line: kept } };
    const moved = same.length === 0 ? this.movedAway(text) : undefined;
    if (moved) return { isChanged: false, now: moved };
    const gap = this.replacement(line, old, now, numbers);
    const isGone = gap
      ? !gap.texts.includes(text) && same.length < (byText(old).get(text)?.length ?? 1)
      : same.length === 0 && wouldShow;
    if (!isGone) return {};
    const indented = isAlone ? only(byTrimmed(now).get(text.trim())) : undefined;
    if (indented)
      return {
        isChanged: true,
        now: { path: target, line: indented.number },
        after: [indented.text],
      };
    const after = gap && gap.texts.length <= SHOWN_AFTER ? gap.texts : undefined;
    return {
      isChanged: true,
      now: gap?.line ? { path: target, line: gap.line } : undefined,
      after,
    };
  }
}
