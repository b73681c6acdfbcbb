import type { Bytes } from "../common/ids.ts";

// A reply can hold a whole patch with no scissors above it. These find where the talk ends.

const FIELD = /^(From|Date|Subject): /;
const SHOWN_COMMIT = /^commit [0-9a-f]{12,64}\b/;

/** The first line of the last block of in-body headers that has a subject, or an author. */
function headersAt(lines: Bytes[]): number {
  return lines.findLastIndex((line, at) => {
    if (!FIELD.test(line) || /^[\w-]+: |^[ \t]+\S|^From /.test(lines[at - 1] ?? "")) return false;
    const end = lines.indexOf("", at);
    const block = lines.slice(at, end < 0 ? at + 10 : end).join("\n");
    // Outlook's copy of the mail that it answers has such headers too.
    return /^(Subject: (?!re:)|From: .*@)/im.test(block) && !/^Sent: /m.test(block);
  });
}

/** The output of `git show`, as the in-body headers and message that format-patch would write. */
function fromGitShow(lines: Bytes[]): Bytes[] {
  const field = (name: RegExp) => lines.map((line) => name.exec(line)?.[1]).find(Boolean);
  const first = lines.findIndex((line) => line.startsWith("    "));
  const text = lines.slice(first).filter((line) => !line || line.startsWith("    "));
  const [title, ...body] = text.map((line) => line.slice(4));
  const [author, date] = [field(/^Author: +(.*)/), field(/^(?:Author)?Date: +(.*)/)];
  return [`From: ${author}`, ...(date ? [`Date: ${date}`] : []), `Subject: ${title}`, ...body];
}

/**
 * Where the patch starts among the lines above a reply's diff. `lines` replaces what follows, if that
 * has to be read in another form. Undefined if the lines are all talk, or all message.
 */
export function patchInReply(above: Bytes[]): { start: number; lines?: Bytes[] } | undefined {
  const afterQuotes = above.findLastIndex((line) => /^>(?!From )/.test(line)) + 1;
  const own = above.slice(afterQuotes);
  const shown = own.findLastIndex(
    (line, at) => SHOWN_COMMIT.test(line) && /^Author: /.test(own[at + 1] ?? ""),
  );
  if (shown >= 0 && own.slice(shown).some((line) => /^ {4}\S/.test(line)))
    return { start: afterQuotes + shown, lines: fromGitShow(own.slice(shown)) };
  const headers = headersAt(own);
  if (headers >= 0) return { start: afterQuotes + headers };
  const signed = own.findIndex((line) => line.startsWith("Signed-off-by: "));
  if (signed < 0) return undefined;
  // A rule, or a sentence that ends in a colon, is how people hand over to the patch.
  const handsOver = (line: Bytes, at: number) =>
    /^-{3,}\s*$/.test(line) ||
    (own[at + 1] === "" &&
      /\b(patch|version|v\d+|this|here|below|updated|instead)\b.{0,30}:$/i.test(line));
  const start = afterQuotes + own.slice(0, signed).findIndex(handsOver) + 1;
  return start > 0 ? { start } : undefined;
}
