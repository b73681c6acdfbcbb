import { eastAsianWidth } from "get-east-asian-width";

/** JSON that is also safe on a terminal. It parses to the very same value. */
export function toJson(value: unknown, indent = 2): string {
  const escaped = (char: string) => `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return JSON.stringify(value, null, indent).replace(
    /[\x7f-\x9f\u2028-\u202e\u2066-\u2069]/g,
    escaped,
  );
}

function widthOf(char: string): number {
  if (char <= "~") return 1;
  return /[\p{M}\p{Cf}]/u.test(char) ? 0 : eastAsianWidth(char.codePointAt(0) ?? 0);
}

/** In terminal columns. */
export function width(text: string): number {
  return /^[ -~]*$/.test(text)
    ? text.length
    : [...text].reduce((sum, char) => sum + widthOf(char), 0);
}

export function cut(text: string, columns: number): string {
  if (2 * text.length <= columns || width(text) <= columns) return text;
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

/** Breaks prose between words. Indented lines and `commands` stay whole, to be copied. */
export function wrap(text: string, columns: number | undefined): string {
  if (!columns) return text;
  return text.replace(/^\S.*/gm, (line) => {
    let used = 0;
    return line.replace(/( *)((?:`[^`]*`|\S)+)/g, (whole, _, word) => {
      const fits = used === 0 || used + width(whole) <= columns;
      used = fits ? used + width(whole) : width(word);
      return fits ? whole : `\n${word}`;
    });
  });
}
