// What mail clients do to the lines of a pasted patch.

export interface Damage {
  name: string;
  toLine: (line: string) => string;
}

const TAB_STOP = 8;
const WIDTH = 76;
const UTF8_NO_BREAK_SPACE = "\xc2\xa0";
/** The spaces that HTML would collapse: one that starts a line, and one before another. */
const COLLAPSIBLE_SPACE = /^ | (?= )/g;
/** Not `\s`, which would match the second byte of some UTF-8 characters. */
const WORD_OR_GAP = /[^ \t\r\f\v]+|[ \t\r\f\v]+/g;

export const DAMAGES: Damage[] = [
  { name: "tabs-to-spaces", toLine: (line) => line.replaceAll("\t", "    ") },
  { name: "tabs-expanded", toLine: expandTabs },
  { name: "wrapped", toLine: wrap },
  {
    name: "no-break-spaces",
    toLine: (line) => line.replace(COLLAPSIBLE_SPACE, UTF8_NO_BREAK_SPACE),
  },
  { name: "leading-space-lost", toLine: (line) => line.replace(/^ /, "").replace(/ +$/, "") },
];

function expandTabs(line: string): string {
  return line
    .split("\t")
    .reduce((done, next) => done + " ".repeat(TAB_STOP - (done.length % TAB_STOP)) + next);
}

/** Breaks a long line between words. The gap at a break is lost, and a long word stays whole. */
function wrap(line: string): string {
  if (line.length <= WIDTH) return line;
  const isGap = (piece = "") => piece.trim() === "";
  const rows: string[][] = [];
  let row: string[] = [];
  const endRow = () => {
    if (isGap(row.at(-1))) row.pop();
    if (row.length > 0) rows.push(row);
    row = [];
  };
  for (const piece of line.match(WORD_OR_GAP) ?? []) {
    if (row.join("").length + piece.length > WIDTH) endRow();
    const startsLaterRow = rows.length > 0 && row.length === 0;
    if (!(startsLaterRow && isGap(piece))) row.push(piece);
  }
  endRow();
  return rows.map((pieces) => pieces.join("")).join("\n");
}
