import type { Row } from "./rows.ts";

/** What is left of a line after any client has quoted it, wrapped it and changed its spaces. */
export function essence(text: string): string {
  return text.replace(/[\s>?]|[^!-~]/g, "");
}

/** Quoted lines that are found together in the patch, and the rows where they could end. */
interface Stretch {
  ends: number[];
  /** How many rows they take up, at least. */
  length: number;
  isTail: boolean;
}

/** Finds the rows that a reply quotes. It never guesses: of two places that fit, it takes neither. */
export class Anchors {
  private readonly text: string;
  private readonly endOfRow: number[] = [];
  private readonly rowEndingAt = new Map<number, number>([[0, -1]]);
  private readonly fileOf: number[] = [];

  constructor(private readonly rows: Row[]) {
    let [text, file] = ["", -1];
    for (const [at, row] of rows.entries()) {
      text += essence(row.text);
      if (row.kind === "file") file = at;
      if (!this.rowEndingAt.has(text.length)) this.rowEndingAt.set(text.length, at);
      this.endOfRow.push(text.length);
      this.fileOf.push(file);
    }
    this.text = text;
  }

  /** The longest stretch that ends with `lines[last]` and starts at the start of a row. */
  private stretchUpTo(
    lines: string[],
    last: number,
  ): { ends: number[]; first: number } | undefined {
    const line = lines[last] as string;
    let spans: { end: number; start: number }[] = [];
    for (let at = this.text.indexOf(line); at >= 0; at = this.text.indexOf(line, at + 1)) {
      const end = this.rowEndingAt.get(at + line.length);
      if (end !== undefined) spans.push({ end, start: at });
    }
    let best: { ends: number[]; first: number } | undefined;
    for (let first = last; spans.length > 0; first--) {
      const whole = spans.filter(({ start }) => this.rowEndingAt.has(start));
      if (whole.length > 0) best = { ends: whole.map(({ end }) => end), first };
      const above = lines[first - 1];
      spans = above
        ? spans
            .filter(({ start }) => this.text.endsWith(above, start))
            .map(({ end, start }) => ({ end, start: start - above.length }))
        : [];
    }
    return best ?? this.partOfRow(line, last);
  }

  /** People also quote just the part of a line that they mean. */
  private partOfRow(line: string, first: number) {
    const at = line.length >= 20 ? this.text.indexOf(line) : -1;
    if (at < 0 || this.text.includes(line, at + 1)) return undefined;
    return { ends: [this.endOfRow.findIndex((end) => end >= at + line.length)], first };
  }

  private stretchesOf(quote: string[]): Stretch[] {
    const lines = quote
      .map(essence)
      .filter((line) => line && !/^[[(<]*(\.\.+|snip|cut)[\])>.]*$/i.test(line));
    const stretches: Stretch[] = [];
    for (let last = lines.length - 1; last >= 0; last--) {
      const found = this.stretchUpTo(lines, last);
      if (found)
        stretches.unshift({
          ends: found.ends,
          length: last - found.first + 1,
          isTail: last === lines.length - 1,
        });
      last = found?.first ?? last;
    }
    return stretches;
  }

  /** Quotes run in the order of the patch, so sure ones on either side narrow down the others. */
  private narrow(stretches: Stretch[]): void {
    const { rows, fileOf } = this;
    const sure = (stretch: Stretch | undefined) =>
      stretch?.ends.length === 1 ? stretch.ends[0] : undefined;
    for (const [at, stretch] of stretches.entries()) {
      if (stretch.ends.length < 2) continue;
      const above =
        sure(stretches.findLast((other, index) => index < at && sure(other) !== undefined)) ?? -1;
      const next = stretches.find((other, index) => index > at && sure(other) !== undefined);
      const below = next ? (sure(next) as number) : rows.length;
      const between = stretch.ends.filter(
        (end) => end >= above + stretch.length && (end < below || below < above),
      );
      const adjacent = between.filter(
        (end) => end === above + stretch.length && next && end + next.length === below,
      );
      // Below a quoted file header, what follows is from that file.
      const named = ["file", "meta", "hunk"].includes(rows[above]?.kind ?? "")
        ? between.filter((end) => fileOf[end] === fileOf[above])
        : [];
      stretch.ends = [adjacent, named, between].find((some) => some.length > 0) ?? stretch.ends;
    }
  }

  /** For each quote of one reply, the row that it ends on. */
  place(quotes: string[][]): (number | undefined)[] {
    const all = quotes.map((quote) => this.stretchesOf(quote));
    this.narrow(all.flat());
    return all.map((stretches, at) => {
      const tail = stretches.at(-1);
      let row = tail?.isTail && tail.ends.length === 1 ? tail.ends[0] : undefined;
      const quote = quotes[at] as string[];
      // An empty line of context keeps its space, where the empty quote line that clients add has none.
      for (const line of quote.slice(quote.findLastIndex((one) => essence(one)) + 1)) {
        if (
          row !== undefined &&
          /> \s/.test(line) &&
          this.rows[row + 1]?.kind === "line" &&
          !essence(this.rows[row + 1]?.text ?? "")
        )
          row++;
      }
      return row;
    });
  }
}
