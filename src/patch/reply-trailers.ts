import type { MessageId } from "../common/ids.ts";
import { present, uniqueBy } from "../common/util.ts";
import { type Person, samePerson } from "../mail/person.ts";
import { readScope, type Scope } from "./trailer-scope.ts";
import { isProse, readTypedTrailer, type TypedTrailer } from "./trailer-values.ts";
import { conditionIn, isCondition, isForALaterFix, isInQuestion, saysNo } from "./trailer-words.ts";
import { personIn, trailerKey } from "./trailers.ts";

/** A trailer that a reply gives. */
export interface ReplyTrailer {
  trailer: string;
  messageId: MessageId;
  scope?: Scope;
  /** Why it is added only on request. */
  doubt?: string;
  /** The words that make it depend on a change, such as "With that fixed". */
  condition?: string;
}

const MOST_TRAILERS = 200;
const SIGNATURE = /^--[ \u00a0]\r?$/m;
/** Below this, Outlook repeats the mail that it answers without quote marks. */
const ORIGINAL = /^(?:-{3,} ?(?:Original|Forwarded) Message ?-{3,}|Sent: .*\d)/i;
const RULE = /^\s*[-_=*~]{2,}\s*$/;

/** A review tag after other words on its line, as in "With that fixed: Reviewed-by: …". */
const MID_LINE = /^(\p{L}.{0,100}?)\s+((?:Reviewed|Acked|Tested)-by: .*@.*)$/iu;

/** Whether a line is in the indented message of a commit that was pasted from `git show`. */
function isPasted(lines: string[], at: number): boolean {
  const above = lines.slice(Math.max(0, at - 200), at);
  const head = above.findLast(
    (line) =>
      !/^(\s|$|Author|Commit(Date)?:|Date:)/.test(line) || /^\s*commit [0-9a-f]{7}/.test(line),
  );
  return /^( {2}|\t)/.test(lines[at] ?? "") && /^\s*commit [0-9a-f]{7,64}\b/.test(head ?? "");
}

/** The paragraph of the writer's own words that leads up to the line at `at`. */
function paragraphAbove(lines: string[], at: number): string {
  let end = at;
  while (end > 0 && (lines[end - 1]?.trim() === "" || RULE.test(lines[end - 1] ?? ""))) end--;
  let start = end;
  while (start > Math.max(0, end - 3) && /^\s*[^\s>]/.test(lines[start - 1] ?? "")) start--;
  return lines.slice(start, end).join(" ").slice(-600).trim();
}

const lastSentence = (text: string) => text.split(/(?<=[.!?])\s+(?=[A-Z])/).at(-1) ?? "";

/** A short remark right below the trailers, such as "for the whole series.". */
function sentenceBelow(lines: string[], at: number): string {
  const line = lines.slice(at, at + 2).find((text) => text.trim()) ?? "";
  return /^\s*\(?(?:for|to|with|once|after|if|provided|assuming)\b[^:]{0,60}$/i.test(line)
    ? line.trim()
    : "";
}

/** Whether a trailer starts its line only because a sentence was wrapped there. */
function isInSentence({ trailer, tail }: TypedTrailer, above: string, below: string): boolean {
  const runsInto = /^\s*[^\s>].*[\p{L}\d]$/u.test(above.trimEnd());
  const after = isProse(tail) ? tail : /^[a-z]/.test(below) ? below : "";
  if (!after || readScope(after) || isCondition(after) || /^\W*thanks?\b/i.test(after))
    return false;
  if (isProse(tail) && (runsInto || !/^\S+-by:/.test(trailer))) return true;
  return runsInto && isInQuestion(`${lastSentence(above)} ${after.split(/(?<=[.!?])\s/)[0]}`);
}

function doubtAbout(trailer: string, sender: Person, inBlock: number): string | undefined {
  if (trailer.startsWith("Link:")) return inBlock > 1 ? undefined : "a link, given with no tag";
  const person = /^\S+-by:/.test(trailer) ? personIn(trailer) : undefined;
  return person && !samePerson(person, sender) ? `sent by ${sender.email}` : undefined;
}

/** The runs of trailer lines in a text. */
function* blocksIn(lines: string[]) {
  for (let at = 0; at < lines.length; at++) {
    const [start, block] = [at, [] as (TypedTrailer & { at: number })[]];
    while (block.length < MOST_TRAILERS) {
      const found = readTypedTrailer(lines, at);
      if (!found) break;
      block.push({ ...found, at });
      at += found.lines;
    }
    if (block.length > 0) yield { start, end: at--, block };
  }
}

/** Puts each tag that follows other words on a line of its own, and notes those lines. */
function withTagsApart(text: string): { lines: string[]; midLine: Set<number> } {
  const [lines, midLine] = [[] as string[], new Set<number>()];
  for (const line of text.split("\n")) {
    const [, words, trailer] =
      (line.includes("-by: ") && !/^\S+-by:/i.test(line) && MID_LINE.exec(line)) || [];
    if (words && trailer) midLine.add(lines.push(words, trailer) - 1);
    else lines.push(line);
  }
  return { lines, midLine };
}

function originalAt(lines: string[]): number {
  const starts = (line: string, at: number) =>
    ORIGINAL.test(line) || (line.startsWith("From: ") && RULE.test(lines[at - 1] ?? ""));
  const found = lines.findIndex(starts);
  return found < 0 ? lines.length : found;
}

/** Finds the trailers that the sender of a reply gives in their own words. */
export function readReplyTrailers(
  text: string,
  sender: Person,
  messageId: MessageId,
): ReplyTrailer[] {
  const { lines, midLine } = withTagsApart(text.split(SIGNATURE, 1)[0] ?? "");
  const original = originalAt(lines);
  const trailers: ReplyTrailer[] = [];
  for (const { start, end, block } of blocksIn(lines)) {
    if (trailers.length >= MOST_TRAILERS) break;
    const paragraph = paragraphAbove(lines, start);
    const [above, below] = [lastSentence(paragraph), sentenceBelow(lines, end)];
    const shared = readScope(above, paragraph) ?? readScope(below);
    for (const typed of block) {
      const { tail, at } = typed;
      // A condition in brackets is said to the author, and is no part of the trailer.
      const trailer = isCondition(tail) ? typed.trailer.replace(tail, "") : typed.trailer;
      const notOwn = typed.doubt ?? doubtAbout(trailer, sender, block.length);
      if (start > original && (notOwn || !/^\S+-by:/.test(trailer))) continue;
      const before = at === start ? lines[at - 1] : "";
      const after = at + typed.lines === end ? lines[end] : "";
      const condition = conditionIn(trailer, [tail, above, below]);
      const [doubt] = present([
        isPasted(lines, at) && "it is in a pasted commit",
        notOwn,
        isForALaterFix(trailer, paragraph) && "it is meant for a later fix",
        isInSentence(typed, before ?? "", after ?? "") && "it is part of a sentence",
        (saysNo(above) ||
          (!condition && isInQuestion(tail) && (isProse(tail) || /^\W*\?/.test(tail)))) &&
          "its sentence refuses or questions it",
        midLine.has(at) && !condition && "it is in the middle of a line",
      ]);
      trailers.push({ trailer, messageId, scope: readScope(tail) ?? shared, doubt, condition });
    }
  }
  const surestFirst = trailers.toSorted(
    (a, b) => Number(Boolean(a.doubt)) - Number(Boolean(b.doubt)),
  );
  return uniqueBy(surestFirst, ({ trailer, scope }) => trailerKey(trailer) + JSON.stringify(scope));
}
