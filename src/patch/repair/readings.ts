import type { Bytes } from "../../common/ids.ts";
import { visible } from "./align.ts";
import { expand, TAB_MODELS, type TabModel, tabbedRuns, withoutNoBreaks } from "./tabs.ts";

export interface Option {
  text: Bytes;
  cost: number;
}

/** A place in an added line where the author may have written something else. */
export interface Slot {
  /** The likeliest first, at no cost. */
  options: Option[];
  /** Slots of one kind are likely to have been written alike. */
  kind: string;
}

export type Template = (Bytes | Slot)[];

/** What is supposed to have happened to the mail, and how the old file is written. */
export interface Setting {
  model: TabModel | undefined;
  /** The old file's lines by their visible text, without line ends. */
  known: Map<Bytes, Bytes>;
  /** The old file's commonest indentation for each run of spaces that the model makes. */
  indents: Map<number, Bytes>;
  /** The old file is indented, and never with a tab. */
  spaced: boolean;
  /** No line of the diff ends in a space, so the client may have cut them. */
  trimmed: boolean;
}

export function settingFor(old: Bytes[], model: TabModel | undefined, trimmed: boolean): Setting {
  const lines = old.map((line) => line.replace(/\r?\n$/, ""));
  const counts = new Map<Bytes, number>();
  for (const line of lines) {
    const indent = /^[ \t]+(?=\S)/.exec(line)?.[0];
    if (indent) counts.set(indent, (counts.get(indent) ?? 0) + 1);
  }
  const rarestFirst = [...counts].sort(([, a], [, b]) => a - b).map(([indent]) => indent);
  return {
    model,
    known: new Map(lines.map((line) => [visible(line), line])),
    indents: new Map(rarestFirst.map((indent) => [expand(indent, 1, model).length, indent])),
    spaced:
      rarestFirst.some((indent) => indent.length > 1) &&
      !rarestFirst.some((indent) => indent[0] === "\t"),
    trimmed,
  };
}

function slot(kind: string, candidates: [Bytes | undefined, number][]): Bytes | Slot {
  const costs = new Map<Bytes, number>();
  for (const [text, cost] of candidates) {
    if (text !== undefined) costs.set(text, Math.min(cost, costs.get(text) ?? cost));
  }
  const sorted = [...costs].sort(([, a], [, b]) => a - b);
  const [first = "", least = 0] = sorted[0] ?? [];
  const options = sorted.map(([text, cost], at) => ({
    text,
    cost: at === 0 ? 0 : Math.max(1, cost - least),
  }));
  return options.length > 1 ? { kind, options } : first;
}

/** What a run of spaces may have been. `above` is the text before it on its line. */
function spaceSlot(
  run: Bytes,
  column: number,
  above: Bytes,
  next: Bytes,
  setting: Setting,
): Bytes | Slot {
  const { model, indents, spaced } = setting;
  const tabbed = model ? tabbedRuns(run.length, column, model) : [];
  const [likeliest] = tabbed;
  if (!model || !likeliest) return run;
  const rest = tabbed
    .slice(1)
    .map((text, at): [Bytes, number] => [text, text[0] === " " || at > 0 ? 6 : 4]);
  if (above === "") {
    const usual = indents.get(run.length);
    const learnt = usual === run && !spaced ? 2 : 0;
    const first: [Bytes | undefined, number][] = [
      [usual, learnt],
      [likeliest, spaced ? 3 : 1],
      [run, spaced ? 0 : 3],
    ];
    return slot(`indent ${run.length}`, [...first, ...rest]);
  }
  const flush = !likeliest.endsWith(" ");
  const comment = /^\s*(\*|\/\*|\/\/|#(?![a-z]))/.test(above);
  const kind = `${comment ? "comment" : /^\s*\S{0,7}/.exec(above)?.[0].trim().replace(/^\w.*/, "word")} ${flush}`;
  if (run.length === 1) {
    // One space in eight ends at a tab stop by chance. A tab there is likely only in a table.
    const table =
      /^#\s*define\s+\S+$/.test(above) || /^(=|\/\*|\\$)/.test(next) || /^\s*\{.*,$/.test(above);
    return slot(`single ${table}`, [
      [run, 0],
      [likeliest, table ? 4 : 6],
    ]);
  }
  // With stops at the diff's own columns, spaces that line up in the file rarely end at one.
  const tabCost = flush ? (spaced ? 2 : 0) : model.stops ? 4 : 2;
  return slot(kind, [[likeliest, tabCost], [run, flush && !spaced ? 2 : 0], ...rest]);
}

function spaceSlots(text: Bytes, column: number, above: Bytes, setting: Setting): Template {
  if (!setting.model) return [text];
  const template: Template = [];
  let at = 0;
  for (const part of text.split(/( +)/)) {
    const before = (above + text.slice(0, at)).slice(0, 80);
    const next = text.slice(at + part.length, at + part.length + 2);
    template.push(part[0] === " " ? spaceSlot(part, column + at, before, next, setting) : part);
    at += part.length;
  }
  return template;
}

const INDENTS = [
  "\t",
  "\t\t",
  "\t\t\t",
  "\t\t\t\t",
  " ",
  "  ",
  "    ",
  "        ",
  "\t\t\t\t\t",
  "",
  "      ",
  " ".repeat(12),
];

/** What stood where a client broke the line. */
function breakSlot(above: Bytes, below: Bytes, indentAbove: Bytes): Bytes | Slot {
  if (above.trim() === "") {
    const near: [Bytes, number][] = [
      [above, above ? 0 : 3],
      [`${indentAbove}\t`, 1],
      [indentAbove, 1],
    ];
    return slot("lost indent", [...near, ...INDENTS.map((text): [Bytes, number] => [text, 3])]);
  }
  const kept = /[ \t]$/.test(above) || /^[ \t]/.test(below);
  const table = /^(\\$|\/\*|\/\/|#|=)/.test(below);
  const wide = INDENTS.map((text): [Bytes, number] => [
    text,
    (table ? 2 : 5) + Number(text.length > 1),
  ]);
  const runs = Array.from({ length: table ? 24 : 3 }, (_, count): [Bytes, number] => [
    " ".repeat(count + 2),
    table ? 4 : 6,
  ]);
  // A macro's backslashes are lined up, mostly at the edge of an 80-column screen.
  const used = expand(above, 0, TAB_MODELS[0]).length;
  const edges = below === "\\" ? [79, 78, 80, 71, 72, 77, 76].filter((edge) => edge > used) : [];
  const lined = edges.map((edge, at): [Bytes, number] => [
    " ".repeat(edge - used),
    at === 0 ? 1 : 3,
  ]);
  return slot(table ? `break ${below[0]}` : "break", [
    ["", kept ? 0 : 4],
    [" ", kept ? 2 : 0],
    ...lined,
    ...wide,
    ...runs,
  ]);
}

/** The ways that an added line may have read, from the pieces that it arrived in. */
export function templateOf(pieces: Bytes[], indentAbove: Bytes, setting: Setting): Template {
  const cleaned = pieces.map((piece, at) =>
    withoutNoBreaks(at === 0 ? piece.slice(1) : piece).replace(/\r+$/, ""),
  );
  const template: Template = [];
  let above = "";
  for (const [at, piece] of cleaned.entries()) {
    if (at > 0) template.push(breakSlot(above, piece, indentAbove));
    // An indentation that stands alone on its line is the break's to supply.
    const lone = at === 0 && cleaned.length > 1 && piece.trim() === "";
    if (!lone)
      template.push(...spaceSlots(piece, 1 + above.length + Number(at > 0), above, setting));
    above += at > 0 ? ` ${piece}` : piece;
  }
  if (setting.trimmed) {
    const blank = above === "";
    const lost = blank ? [indentAbove, " ", "\t", "    "] : [" ", "  ", "\t"];
    const options = lost.map((text, at): [Bytes, number] => [text, at === 0 ? 6 : 8]);
    template.push(slot(`end ${blank}`, [["", 0], ...options]));
  }
  return withWholeLines(template, pieces, above, setting);
}

/** Prefers a line that the old file has, and allows for no-break spaces that the author meant. */
function withWholeLines(
  template: Template,
  pieces: Bytes[],
  joined: Bytes,
  { known, model }: Setting,
): Template {
  const likeliest = template
    .map((part) => (typeof part === "string" ? part : part.options[0]?.text))
    .join("");
  const old = joined.trim() ? known.get(visible(joined)) : undefined;
  const expanded = old === undefined ? undefined : expand(old, 1, model);
  const fits =
    pieces.length > 1
      ? expanded?.search(/\S/) === joined.search(/\S/)
      : expanded?.trimEnd() === joined.trimEnd();
  if (fits && old !== likeliest)
    return [
      slot("as before", [
        [old, 0],
        [likeliest, 2],
      ]),
    ];
  const written = (pieces[0] as Bytes).slice(1).replace(/\r+$/, "");
  if (pieces.length > 1 || written === joined || model) return template;
  // Clients put one only next to another space, so one between two words is the author's.
  const meant = written.replace(/(?:\xc2\xa0| ){2,}|^\xc2\xa0/g, withoutNoBreaks);
  return [
    slot("no-break", [
      [likeliest, 0],
      [meant, 1],
      [written, 2],
    ]),
  ];
}
