import type { Bytes } from "../../common/ids.ts";
import type { Hunk } from "../diff/hunk.ts";
import { startOf } from "../diff/place.ts";

/** What some lines of a damaged hunk were: an old line kept or removed, or one added line. */
export type LineReading =
  | { sign: " " | "-"; old: number; pieces: Bytes[] }
  | { sign: "+"; pieces: Bytes[]; unterminated?: boolean };

/** One way to read a damaged hunk against the old file. */
export interface Alignment {
  start: number;
  end: number;
  steps: LineReading[];
  /** The higher, the less likely. */
  cost: number;
  /** It has as many lines as its header says. */
  counted: boolean;
}

interface Trail {
  step: LineReading;
  earlier: Trail | undefined;
}

interface State {
  old: number;
  made: number;
  cost: number;
  trail: Trail | undefined;
}

/** The text without any kind of space, which is all that survives every mail client. */
export function visible(text: Bytes): Bytes {
  return text.replace(/\xc2\xa0|(?<![\x80-\xff])\xa0|[ \t\r\n\f\v]/g, "");
}

const BEAM = 48;
const PER_POSITION = 6;
const MOST_ALIGNMENTS = 12;
const MOST_STARTS = 8;
/** No client wraps shorter lines than this. */
const NARROWEST = 50;

function prune(states: State[]): State[] {
  const visits = new Map<string, number>();
  const kept = states
    .sort((a, b) => a.cost - b.cost)
    .filter(({ old, made }) => {
      const count = visits.get(`${old} ${made}`) ?? 0;
      visits.set(`${old} ${made}`, count + 1);
      return count < PER_POSITION;
    });
  return kept.slice(0, BEAM);
}

/** Walks a hunk's lines and the old file together, keeping the likeliest readings. */
class Aligner {
  private readonly lines: Bytes[];
  private readonly visible: Bytes[];
  private readonly width: number;

  /** `old` has the visible text of the old file's lines. */
  constructor(
    private readonly hunk: Hunk,
    private readonly old: Bytes[],
  ) {
    this.lines = [...hunk.lines, ...hunk.spill];
    this.visible = this.lines.map(visible);
    const broken = this.lines.filter((line) => line.includes(" ", 2));
    this.width = broken.reduce(
      (widest, line) => Math.max(widest, Math.min(line.length, 72)),
      NARROWEST,
    );
  }

  /** How many lines from `at` on spell `text`; 0 if they do not. */
  private spell(at: number, text: Bytes): number {
    let [length, count] = [0, 0];
    do {
      const piece = this.visible[at + count++];
      if (piece === undefined || !text.startsWith(piece, length) || (count > 1 && !piece)) return 0;
      length += piece.length;
    } while (length < text.length);
    return count;
  }

  /** What it costs to take this line for the rest of the one above; undefined if it cannot be. */
  private wrapCost(at: number): number | undefined {
    const [above = "", line = ""] = [this.lines[at - 1], this.lines[at]];
    const word = /^\s*\S*/.exec(line)?.[0] ?? "";
    const overflowed = above.replaceAll("\t", "        ").length + 1 + word.length > this.width - 8;
    if (!this.visible[at]) return undefined;
    if (line[0] !== "+") return overflowed || !this.visible[at - 1]?.slice(1) ? 0 : 3;
    return overflowed ? (/^\+[ +=]\S/.test(line) ? 1 : 2) : undefined;
  }

  private *moves(state: State, at: number): Generator<[number, State]> {
    const { old, made, cost, trail } = state;
    const line = this.lines[at] as Bytes;
    const last = trail?.step;
    const push = (step: LineReading) => ({ step, earlier: trail });
    const amend = (step: LineReading) => ({ step, earlier: trail?.earlier });
    if (/^\\\s/.test(line) && last) {
      yield [
        1,
        last.sign === "+" ? { ...state, trail: amend({ ...last, unterminated: true }) } : state,
      ];
      if (this.visible[at] === "\\Nonewlineatendoffile") return;
    }
    const text = this.old[old];
    for (const sign of [" ", "-"] as const) {
      if (text === undefined) break;
      const count = sign === "-" && line[0] !== "-" ? 0 : this.spell(at, sign.trim() + text);
      const step = { sign, old, pieces: this.lines.slice(at, at + count) };
      if (count > 0)
        yield [count, { old: old + 1, made: made + Number(sign === " "), cost, trail: push(step) }];
    }
    if (line[0] === "+")
      yield [1, { ...state, made: made + 1, trail: push({ sign: "+", pieces: [line] }) }];
    const wrapped =
      last?.sign === "+" && last.pieces.at(-1) === this.lines[at - 1]
        ? this.wrapCost(at)
        : undefined;
    if (last && wrapped !== undefined) {
      yield [
        1,
        {
          ...state,
          cost: cost + wrapped,
          trail: amend({ ...last, pieces: [...last.pieces, line] }),
        },
      ];
    }
    // The rest of a wrapped `@@` line.
    if (!last && at < 2 && this.hunk.longHeader)
      yield [1, { ...state, cost: cost + (/^[-+ ]/.test(line) ? 1 : 0.2) }];
    // A stray CR shows up as an empty line.
    if (!this.visible[at]) yield [1, { ...state, cost: cost + 0.1 }];
  }

  /** Clients also drop lines that hold nothing but a space. */
  private withLostBlanks(state: State): State[] {
    const states = [state];
    for (let last = state; this.old[last.old] === "" && states.length <= 3; states.push(last)) {
      const step: LineReading = { sign: " ", old: last.old, pieces: [] };
      last = {
        old: last.old + 1,
        made: last.made + 1,
        cost: last.cost + 0.2,
        trail: { step, earlier: last.trail },
      };
    }
    return states;
  }

  alignAt(start: number): Alignment[] {
    const { oldCount, newCount } = this.hunk;
    const waiting = new Map([[0, [{ old: start, made: 0, cost: 0, trail: undefined } as State]]]);
    const ends: (State & { counted: boolean })[] = [];
    const lastSigned = this.lines.findLastIndex((line) => /^[-+]/.test(line));
    for (let at = 0; at <= this.lines.length && waiting.size > 0; at++) {
      const states = prune((waiting.get(at) ?? []).flatMap((state) => this.withLostBlanks(state)));
      waiting.delete(at);
      for (const state of states) {
        const counted = state.old - start === oldCount && state.made === newCount;
        const cost =
          state.cost + (this.visible[at] ? 1 : 0) + (at > lastSigned ? 0 : 2) + (counted ? 0 : 3);
        if (counted || (at > lastSigned && !this.visible[at]))
          ends.push({ ...state, cost, counted });
        if (at >= this.lines.length) continue;
        for (const [count, next] of this.moves(state, at))
          waiting.set(at + count, [...(waiting.get(at + count) ?? []), next]);
      }
    }
    const likeliest = ends.sort((a, b) => a.cost - b.cost).slice(0, 4 * MOST_ALIGNMENTS);
    return likeliest.map(({ old, cost, counted, trail }) => {
      const steps: LineReading[] = [];
      for (let node = trail; node; node = node.earlier) steps.push(node.step);
      return { start, end: old, steps: steps.reverse(), cost, counted };
    });
  }

  /** Other lines where the hunk could start, nearest first, for a header that is wrong. */
  otherStarts(): number[] {
    const index = this.visible.findIndex(
      (text, at) => text.length > 3 && this.lines[at]?.[0] !== "+",
    );
    const text = this.visible[index]?.replace(/^-/, "");
    const above = this.lines.slice(0, index).filter((line) => line[0] !== "+").length;
    const said = startOf(this.hunk);
    return this.old
      .flatMap((line, at) => (text && line.startsWith(text) && at >= above ? at - above : []))
      .sort((a, b) => Math.abs(a - said) - Math.abs(b - said))
      .slice(0, MOST_STARTS);
  }
}

/** What tells two alignments apart is what they change, not how they match the context. */
function effectOf({ start, steps }: Alignment): string {
  let old = start;
  const changes = steps.map((step) => {
    if (step.sign !== "+") old = step.old + 1;
    return step.sign === " " ? "" : `${old}${step.sign}${step.pieces.join("\r")}\n`;
  });
  return changes.join("");
}

/** The likeliest ways to read a hunk against the old file, best first; none if it does not fit. */
export function align(hunk: Hunk, visibleOld: Bytes[]): Alignment[] {
  const aligner = new Aligner(hunk, visibleOld);
  // Anything can be read as one long added line, so a reading must account for the old lines.
  const fitting = (start: number) =>
    aligner
      .alignAt(start)
      .filter(({ counted, end }) => counted || end - start >= hunk.oldCount / 2);
  let found = fitting(startOf(hunk));
  if (!found.some(({ counted }) => counted))
    found = [...found, ...aligner.otherStarts().flatMap(fitting)];
  const effects = new Set<string>();
  return found
    .sort((a, b) => a.cost - b.cost)
    .filter((alignment) => !effects.has(effectOf(alignment)) && effects.add(effectOf(alignment)))
    .slice(0, MOST_ALIGNMENTS);
}
