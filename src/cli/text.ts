import { eastAsianWidth } from "get-east-asian-width";
import { DAY, HOUR, MINUTE, nowSeconds } from "../util.ts";

/** Control characters, and those that reorder text. Tabs and line feeds are handled apart. */
const UNSAFE = /[^\P{Cc}\t\n]|[\u202a-\u202e\u2066-\u2069\u2028\u2029]/gu;

/** Shows what would otherwise steer the terminal. */
export function printable(text: string): string {
  return text.replace(UNSAFE, (char) => {
    const code = char.charCodeAt(0);
    return code < 32
      ? `^${String.fromCharCode(code + 64)}`
      : `<U+${code.toString(16).toUpperCase().padStart(4, "0")}>`;
  });
}

/** A copy of a result in which every string is printable, so that no renderer can forget one. */
export function printableCopy<T>(value: T): T {
  if (typeof value === "string") return printable(value) as T;
  if (Array.isArray(value)) return value.map(printableCopy) as T;
  if (typeof value !== "object" || value === null || ArrayBuffer.isView(value)) return value;
  return Object.fromEntries(
    Object.entries(value).map(([key, item]) => [key, printableCopy(item)]),
  ) as T;
}

/** JSON that is also safe on a terminal. It parses to the very same value. */
export function toJson(value: unknown, indent = 2): string {
  const escaped = (char: string) => `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return JSON.stringify(value, null, indent).replace(
    /[\x7f-\x9f\u2028-\u202e\u2066-\u2069]/g,
    escaped,
  );
}

function widthOf(char: string): number {
  return /[\p{M}\p{Cf}]/u.test(char) ? 0 : eastAsianWidth(char.codePointAt(0) ?? 0);
}

/** In terminal columns. */
export function width(text: string): number {
  return /^[ -~]*$/.test(text)
    ? text.length
    : [...text].reduce((sum, char) => sum + widthOf(char), 0);
}

export function cut(text: string, columns: number): string {
  if (width(text) <= columns) return text;
  let [kept, used] = ["", 1];
  for (const char of text) {
    used += widthOf(char);
    if (used > columns) break;
    kept += char;
  }
  return columns > 0 ? `${kept}…` : "";
}

export function pad(text: string, columns: number): string {
  return text + " ".repeat(Math.max(0, columns - width(text)));
}

export function widest(texts: string[]): number {
  return texts.reduce((most, text) => Math.max(most, width(text)), 0);
}

export function indent(text: string, by: string): string {
  return text.replace(/^(?=.)/gm, by);
}

export function age(date: string): string {
  const seconds = Math.max(0, nowSeconds() - Date.parse(date) / 1000);
  const units = [
    ["y", 365 * DAY],
    ["mo", 30 * DAY],
    ["w", 7 * DAY],
    ["d", DAY],
    ["h", HOUR],
    ["min", MINUTE],
  ] as const;
  const [unit, size] = units.find(([, length]) => seconds >= 2 * length) ?? ["min", MINUTE];
  return seconds < MINUTE ? "now" : `${Math.floor(seconds / size)}${unit}`;
}

/** Lays out plain cells in columns, then paints each. The last column is not padded. */
export function table(rows: string[][], paints: ((text: string) => string)[] = []): string[] {
  const widths = (rows[0] ?? []).map((_, column) => widest(rows.map((row) => row[column] ?? "")));
  const cell = (text: string, column: number) =>
    (paints[column]?.(text) ?? text) + " ".repeat((widths[column] ?? 0) - width(text));
  return rows.map((row) =>
    row
      .map(cell)
      .filter((_, column) => widths[column])
      .join("  ")
      .trimEnd(),
  );
}
