import { withoutSignature } from "../../patch/patch.ts";

const KEPT_ABOVE = 8;
const isQuote = (line: string) => line.startsWith(">");

export function quote(lines: string[]): string {
  return lines.map((line) => (isQuote(line) || line === "" ? `>${line}` : `> ${line}`)).join("\n");
}

/** The lines of a mail that are worth quoting. In a diff, `-- ` may be a removed line. */
export function quotable(text: string): string[] {
  const lines = text.trimEnd().split("\n");
  const lastChange = lines.findLastIndex((line) => /^(@@ -\d|\+)/.test(line));
  const tail = lines.slice(lastChange + 1);
  const signature = tail.findIndex(
    (line, at) => /^-- ?$/.test(line) && !/^[-+ ]/.test(tail[at + 1] ?? ""),
  );
  return lastChange < 0
    ? withoutSignature(lines)
    : [...lines.slice(0, lastChange + 1), ...(signature < 0 ? tail : tail.slice(0, signature))];
}

/** What the writer added, apart from the line that introduces the quote. */
export function ownWords(text: string): string {
  const lines = withoutSignature(text.split("\n"));
  return lines
    .filter((line, at) => !isQuote(line) && !(at === 0 && /wrote:$/.test(line)))
    .join("\n")
    .trim();
}

/** Keeps of each quote the lines just above an answer, with the file and hunk that they are in. */
export function trimQuotes(text: string): string {
  const lines = text.trimEnd().split("\n");
  const keep = lines.map((line) => !isQuote(line) && line.trim() !== "");
  let [file, hunk, start] = [-1, -1, -1];
  for (const [at, line] of lines.entries()) {
    if (/^> diff /.test(line)) [file, hunk] = [at, -1];
    if (/^> @@ -\d/.test(line)) hunk = at;
    if (isQuote(line) && start < 0) start = at;
    if (isQuote(line) || !line.trim() || start < 0 || /^-- $/.test(line)) continue;
    const end = lines.findLastIndex((other, index) => index < at && isQuote(other));
    for (const index of [file, hunk]) keep[index] = true;
    keep.fill(true, Math.max(start, end + 1 - KEPT_ABOVE, hunk), end + 1);
    start = -1;
  }
  const last = keep.lastIndexOf(true);
  const kept = lines.slice(0, last + 1).flatMap((line, at) => {
    if (keep[at] || !isQuote(line)) return line;
    return isQuote(lines[at + 1] ?? "") && !keep[at + 1] ? [] : "> [...]";
  });
  return `${kept.join("\n").replace(/\n{3,}/g, "\n\n")}\n`;
}
