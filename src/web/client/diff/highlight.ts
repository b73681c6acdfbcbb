import { diffWordsWithSpace } from "diff";
import { common, createLowlight } from "lowlight";
import type { Row } from "../../../patch/rows.ts";
import type { Pair } from "./pairing.ts";

/** A piece of a line. Highlighting yields text and class names, and never markup. */
export interface Token {
  text: string;
  kind?: string;
  changed?: boolean;
}

const lowlight = createLowlight(common);
type Tree = ReturnType<typeof lowlight.highlight>["children"][0];

const LONGEST_LINE = 500;

function languageOf(path: string): string | undefined {
  const name = (path.split(/[./]/).at(-1) ?? "").toLowerCase();
  return name !== "txt" && lowlight.registered(name) ? name : undefined;
}

function flatten(node: Tree, kind?: string): Token[] {
  if (node.type === "text") return [{ text: node.value, kind }];
  if (node.type !== "element") return [];
  return node.children.flatMap((child) =>
    flatten(child, (node.properties.className as string[] | undefined)?.[0] ?? kind),
  );
}

/** The lines are highlighted together, so that a comment that spans several stays a comment. */
function tokenise(lines: string[], language: string | undefined): Token[][] {
  if (!language || lines.some((line) => line.length > LONGEST_LINE))
    return lines.map((text) => [{ text }]);
  // A hunk often starts inside a block comment.
  const opened = /^\s+\*(\s|\/|$)/.test(lines[0] ?? "");
  const rows: Token[][] = [[]];
  for (const { text, kind } of lowlight
    .highlight(language, `${opened ? "/*" : ""}\n${lines.join("\n")}`)
    .children.flatMap((node) => flatten(node))) {
    for (const [at, piece] of text.split("\n").entries()) {
      if (at > 0) rows.push([]);
      rows.at(-1)?.push({ text: piece, kind });
    }
  }
  return rows.slice(1);
}

function marked(
  tokens: Token[],
  parts: { value: string; added?: boolean; removed?: boolean }[],
): Token[] {
  const differs = (at: number) => Boolean(parts[at]?.added || parts[at]?.removed);
  // The space between two changed words is marked with them.
  const changed = parts.flatMap(({ value }, at) =>
    Array(value.length).fill(differs(at) || (!value.trim() && differs(at - 1) && differs(at + 1))),
  );
  const pieces: Token[] = [];
  let at = 0;
  for (const { text, kind } of tokens) {
    for (const char of text) {
      const last = pieces.at(-1);
      if (last && last.kind === kind && last.changed === changed[at]) last.text += char;
      else pieces.push({ text: char, kind, changed: changed[at] });
      at += char.length;
    }
  }
  return pieces;
}

/** The tokens of some rows of one hunk, with the words marked that differ between paired lines. */
export function highlight(
  rows: Row[],
  indexes: number[],
  path: string,
  pairs: Pair[],
): Map<number, Token[]> {
  const code = (at: number) => rows[at]?.text.slice(1) ?? "";
  const tokens = new Map<number, Token[]>();
  for (const side of ["old", "new"] as const) {
    const own = indexes.filter((at) => rows[at]?.[side] !== undefined);
    for (const [line, found] of tokenise(own.map(code), languageOf(path)).entries())
      tokens.set(own[line] as number, found);
  }
  for (const [left, right] of pairs) {
    if (
      left === undefined ||
      right === undefined ||
      left === right ||
      code(left).length + code(right).length > LONGEST_LINE
    )
      continue;
    const parts = diffWordsWithSpace(code(left), code(right));
    const kept = parts
      .filter(({ added, removed }) => !added && !removed)
      .map(({ value }) => value.trim())
      .join("").length;
    // Where little is left of the line, marking the rest says nothing.
    if (kept * 3 < Math.min(code(left).trim().length, code(right).trim().length)) continue;
    tokens.set(
      left,
      marked(
        tokens.get(left) ?? [],
        parts.filter(({ added }) => !added),
      ),
    );
    tokens.set(
      right,
      marked(
        tokens.get(right) ?? [],
        parts.filter(({ removed }) => !removed),
      ),
    );
  }
  return tokens;
}
