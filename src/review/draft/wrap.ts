// Makes typed text fit for mail, so that no reader and no program takes it for something else.

const WRAP_AT = 72;
const BULLET = /^(?:[-*]|\d{1,2}[.)]) (?=\S)/;
const FENCE = /^```[\w+-]*[ \t]*\n([\s\S]*?)\n```[ \t]*$/m;
const INDENT = "    ";

const QUOTE_MARK = /[A-Z]{0,3}>/.source;
/** A line that starts so would pass for a quote or a signature, unless it is indented further. */
const MISLEADING = new RegExp(`^(?= {0,3}(?:${QUOTE_MARK}|--[ \t\u00a0]*$|_{20}))`, "gm");
/** git takes the first such line for the start of a mail's patch. */
const PATCH_START = /^(diff -|Index: |---(\s|$)|@@ -)/m;
const TRAILER = /^\s*[A-Z][\w-]+: +\S|-by:/m;

function fold(line: string, width: number): string {
  const piece = `(?=.{${width + 1}})(.{1,${width}}|\\S+) +(?! |${QUOTE_MARK})`;
  return line.replace(new RegExp(piece, "gy"), "$1\n");
}

function wrapLine(line: string): string {
  const [bullet] = /[;{}]$/.test(line) ? [] : (BULLET.exec(line) ?? []);
  if (!bullet) return /^([\s>+-]|diff --git |@@ -)/.test(line) ? line : fold(line, WRAP_AT);
  const rest = fold(line.slice(bullet.length), WRAP_AT - bullet.length);
  return bullet + rest.replaceAll("\n", `\n${" ".repeat(bullet.length)}`);
}

/** A tab keeps the code's own tabs in line. Even indented, a trailer would be collected, so it gets a bar. */
export function asCode(text: string): string {
  return text.replace(/^(?=.)/gm, TRAILER.test(text) ? "\t| " : "\t");
}

function asProse(text: string, hasPatch: boolean): string {
  const folded = text.split("\n").map(wrapLine).join("\n").replace(MISLEADING, INDENT);
  return folded.replace(/.+(\n.+)*/g, (paragraph) =>
    hasPatch && PATCH_START.test(paragraph) ? paragraph.replace(/^/gm, INDENT) : paragraph,
  );
}

/**
 * Mail is read at a fixed width. Code is left as it is: indented lines, and those in a fence.
 * `hasPatch` says that a fix-up follows, which must be the only patch in the mail.
 */
export function wrapped(text: string, hasPatch = false): string {
  return text
    .replace(/\r\n?/g, "\n")
    .split(FENCE)
    .map((piece, at) => (at % 2 ? asCode(piece) : asProse(piece, hasPatch)))
    .join("")
    .replace(/^\s*\n/, "")
    .trimEnd();
}
