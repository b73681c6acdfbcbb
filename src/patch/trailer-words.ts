import { anyOf } from "../common/util.ts";

// What the words around a trailer say about it.

const CHANGED = anyOf([
  /(?:fix|chang|address|resolv|remov|dropp|add|updat|correct|amend|adjust)ed/,
  /(?:mov|renam|squash|fold|sort|handl|clarifi|reword|tweak)ed|done|taken care/,
]).source;
const CHANGE =
  "fix|change|address|remove|drop|add|update|correct|move|rename|use|make|squash|split";
const IF = "if|once|after|when|provided|assuming|as long as";

const CONDITION = anyOf(
  [
    String.raw`\b(?:with|${IF})\b.{0,80}\b(?:${CHANGED})\b`,
    String.raw`\b(?:${IF})(?: that)? you (?:\w+ )?(?:${CHANGE})\b`,
    String.raw`^\W*(?:please )?(?:${CHANGE})\b.{0,80}\b(?:and|then) (?:you can |feel free to )?add\b`,
    /^\W*(?:then|after that),? (?:you (?:can|may) |feel free to )?add\b/,
    /\bwith (?:that|this|these|those|the above)(?: \w+){0,2} (?:change|fix|nit|tweak)/,
    /^\W*with (?:that|this|these|those|the above)\s*(?:[,:]|$)/,
    /\b(?:modulo|subject to|provided that|with s\/)/,
  ],
  "i",
);

/** A robot that reports a fault offers trailers for the patch that will fix it. */
const FOR_A_LATER_FIX = anyOf(
  [
    /\b(?:if|when|once) you (?:fix|address|resolve) (?:the|this) (?:issue|bug|problem|report)/,
    /\bin a (?:separate|new|later|follow-?up) (?:patch|commit)\b.{0,120}\b(?:add|tags?)\b/,
    /\b(?:patch|commit|fix) (?:that|which) fixes\b|\bto (?:the|your) fix\b/,
  ],
  "i",
);

const REFUSAL = anyOf(
  [
    /(?:\bnot|n['’]t|\bcannot|\bnever) (?!forget|hesitate)(?:\w+ ){0,2}(?:add|give|gave|put|include|carry)\b[^,;.]{0,30}$/,
    /\b(?:withdraw|retract|rescind|take back|(?:remove|drop) my)\w*\b[^,;.]{0,40}$/,
  ],
  "i",
);

/** The words among these that make a trailer depend on a change. */
export function conditionIn(trailer: string, sentences: string[]): string | undefined {
  if (!/^(Reviewed|Acked|Tested)-by:/.test(trailer)) return undefined;
  // "With this change the crash is fixed." is the result of a test.
  const isResult = (text: string) => trailer.startsWith("Tested") && /[.!]$/.test(text);
  const words = sentences.find((text) => CONDITION.test(text) && !isResult(text));
  return words?.replace(/^[\s,(#[]+|[\s,:.)\]]+$/g, "").replace(/^.+(.{100})$/, "…$1");
}

export const isCondition = (text: string) => CONDITION.test(text);

export function isForALaterFix(trailer: string, paragraph: string): boolean {
  return /^(Reported|Closes|Fixes|Link)/.test(trailer) && FOR_A_LATER_FIX.test(paragraph);
}

export function isInQuestion(sentence: string): boolean {
  return /\?|\b(?:not|never|whether|cannot)\b|n['’]t\b/i.test(sentence);
}

/** Whether the sentence that leads up to a trailer says no to it. */
export const saysNo = (sentence: string) => REFUSAL.test(sentence);
