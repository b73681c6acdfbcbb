import type { MessageId } from "../common/ids.ts";
import { anyOf, uniqueBy } from "../common/util.ts";
import { type Person, samePerson } from "../mail/person.ts";
import { readScope, type Scope } from "./trailer-scope.ts";
import { isProse, readTypedTrailer, type TypedTrailer } from "./trailer-values.ts";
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
const SIGNATURE = /^--[ \u00a0]\r?$/;
/** Below this, Outlook repeats the mail that it answers without quote marks. */
const ORIGINAL = /^(?:-{3,} ?(?:Original|Forwarded) Message ?-{3,}|Sent: .*\d)/i;
const RULE = /^\s*[-_=*~]{2,}\s*$/;

const CHANGED = anyOf([
  /(?:fix|chang|address|resolv|remov|dropp|add|updat|correct|amend|adjust)ed/,
  /(?:mov|renam|squash|fold|sort|handl|clarifi|reword|tweak)ed|done|gone|taken care/,
]).source;
const CHANGE =
  "fix|change|address|remove|drop|add|update|correct|move|rename|use|make|squash|split";
const CONDITION = anyOf(
  [
    String.raw`\b(?:with|once|after|when|if|provided|assuming|as long as)\b.{0,80}\b(?:${CHANGED})\b`,
    String.raw`\b(?:if|once|after|when|provided|assuming|as long as)(?: that)? you (?:\w+ )?(?:${CHANGE})\b`,
    /\bwith (?:that|this|these|those|the above)(?: \w+){0,2} (?:change|fix|nit|tweak)/,
    /^\W*with (?:that|this|these|those|the above)\s*(?:[,:]|$)/,
    /\b(?:modulo|subject to)\b/,
  ],
  "i",
);
/** A robot that reports a fault offers trailers for the patch that will fix it. */
const FOR_A_LATER_FIX = anyOf(
  [
    /\b(?:if|when|once) you (?:fix|address|resolve|send|submit)\b/,
    /\bin a (?:separate|new|later|follow-?up) (?:patch|commit)\b/,
    /\b(?:patch|commit|fix) (?:that|which) fixes\b|\bto (?:the|your) fix\b/,
  ],
  "i",
);
const IS_IN_QUESTION = /\?|\b(?:not|never|whether|cannot|withdraw|retract)\b|n['’]t\b/i;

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
  return /^\s*\(?(?:for|to|with|once|after|if)\b[^:]{0,60}$/i.test(line) ? line.trim() : "";
}

/** Whether a trailer starts its line only because a sentence was wrapped there. */
function isInSentence({ trailer, tail }: TypedTrailer, above: string, below: string): boolean {
  const runsInto = /^\s*[^\s>].*[\p{L}\d]$/u.test(above.trimEnd());
  const after = isProse(tail) ? tail : /^[a-z]/.test(below) ? below : "";
  if (!after || readScope(after) || CONDITION.test(after) || /^\W*thanks?\b/i.test(after))
    return false;
  if (isProse(tail) && (runsInto || !/^\S+-by:/.test(trailer))) return true;
  return (
    runsInto && IS_IN_QUESTION.test(`${lastSentence(above)} ${after.split(/(?<=[.!?])\s/)[0]}`)
  );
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

/** Finds the trailers that the sender of a reply gives in their own words. */
export function readReplyTrailers(
  text: string,
  sender: Person,
  messageId: MessageId,
): ReplyTrailer[] {
  const lines = text.split("\n");
  const [signature, original] = [SIGNATURE, ORIGINAL].map((start) => {
    const found = lines.findIndex(
      (line, at) =>
        start.test(line) ||
        (start === ORIGINAL && /^From: /.test(line) && RULE.test(lines[at - 1] ?? "")),
    );
    return found < 0 ? lines.length : found;
  }) as [number, number];
  const trailers: ReplyTrailer[] = [];
  for (const { start, end, block } of blocksIn(lines)) {
    if (trailers.length >= MOST_TRAILERS || start > signature) break;
    const paragraph = paragraphAbove(lines, start);
    const [above, below] = [lastSentence(paragraph), sentenceBelow(lines, end)];
    const shared = readScope(above, paragraph) ?? readScope(below);
    const isReport =
      block.some(({ trailer }) => trailer.startsWith("Reported-by")) &&
      FOR_A_LATER_FIX.test(paragraph);
    for (const typed of block) {
      const { trailer, tail, at } = typed;
      const isReview = /^(Reviewed|Acked|Tested)-by:/.test(trailer);
      const notOwn = typed.doubt ?? doubtAbout(trailer, sender, block.length);
      if (start > original && (notOwn || !/^\S+-by:/.test(trailer))) continue;

      const [before, after] = [
        at === start ? lines[at - 1] : "",
        at + typed.lines === end ? lines[end] : "",
      ];
      const doubt =
        notOwn ??
        (isReport && !/^(Reviewed|Acked)/.test(trailer)
          ? "it is meant for a later fix"
          : undefined) ??
        (isInSentence(typed, before ?? "", after ?? "") ? "it is part of a sentence" : undefined);
      const words = isReview ? [tail, above, below].find((one) => CONDITION.test(one)) : undefined;
      const condition = words?.replace(/^[\s,(#]+|[\s,:.)]+$/g, "").replace(/^.+(.{100})$/, "…$1");
      trailers.push({ trailer, messageId, scope: readScope(tail) ?? shared, doubt, condition });
    }
  }
  const surestFirst = trailers.toSorted(
    (a, b) => Number(Boolean(a.doubt)) - Number(Boolean(b.doubt)),
  );
  return uniqueBy(surestFirst, ({ trailer, scope }) => trailerKey(trailer) + JSON.stringify(scope));
}
