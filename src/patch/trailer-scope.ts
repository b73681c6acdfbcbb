import { anyOf, range } from "../common/util.ts";

/** Which patches a trailer is for, where its sentence says so. Below zero, they count from the end. */
export type Scope = { only: number[] } | { except: number[] };

const SERIES = "(?:patch[ -]?)?(?:series|set)";
const ITEM = String.raw`#?\d{1,3}(?:/\d{1,3})?`;
const JOIN = String.raw` ?(?:-|–|\.\.\.?|~|to|through|thru|,? ?and|,|&) ?(?:patch )?`;
const NUMBERS = String.raw`${ITEM}(?:${JOIN}${ITEM}){0,30}(?!\w|\.\d)(?: onwards?| and (?:up|later))?`;
const PATCH = "(?:patch(?:es)?|commits?)";
const COUNTS = ["one", "two", "three", "four", "five", "six", "seven", "eight", "nine"];
const PLACES = ["first", "second", "third", "fourth", "fifth"];
const BY_PLACE = String.raw`the (?:(?:first|last) (?:\d|${COUNTS.join("|")})|${PLACES.join("|")}|last) ${PATCH}\b`;
/** Words that name some of the patches. */
const SOME = `(?:(?:the )?${PATCH} ?${NUMBERS}|${BY_PLACE})`;
const APPROVAL = String.raw`(?: (?:is|are|looks?))?(?: all)? (?:good|fine|ok|okay|great|lgtm|makes? sense|works?)\b`;
const FOR = String.raw`\b(?:for|(?:add|appl(?:y|ies))(?: [\w-]+){0,3} to)(?: only)? `;

const pattern = (...sources: string[]) => anyOf(sources, "i");
const EXCEPT = pattern(
  String.raw`\b(?:except(?: for)?|all but|but not|apart from|other than|excluding) (${SOME}|${NUMBERS}\W*$)`,
);
const ONLY = pattern(
  `${FOR}(${SOME})(?! as well| too)`,
  String.raw`^\W*(${SOME})(?:${APPROVAL}|(?: (?:is|are))?\W*$)`,
  String.raw`\bfor (${NUMBERS})(?: only)?\W*$`,
);
const WHOLE = pattern(
  String.raw`\b(?:for|to) (?:the |this )?(?:whole|entire|full|complete) ${SERIES}\b`,
  String.raw`\bfor (?:the |this )?${SERIES}\b`,
  String.raw`\b(?:for|to) (?:all|both)(?: of)?(?: the| these)?(?: \w+)? (?:patches|commits)\b`,
  String.raw`\bfor (?:all|both)(?: of them)?\W*$`,
  String.raw`^\W*(?:the )?(?:whole |entire )?${SERIES}(?: is)?\W*$`,
  String.raw`\b(?:whole|entire) ${SERIES}${APPROVAL}`,
);
const THE_REST = pattern(
  String.raw`\b(?:for|to) (?:all )?the (?:rest|others|other ${PATCH}|remaining)\b(?! of (?:this|the) patch\b)`,
  String.raw`\bthe (?:rest|others|other ${PATCH})${APPROVAL}`,
);
/** Thanks for a series, or a remark on another patch, is not a trailer for it. */
const NOT_A_SCOPE =
  /\b(?:thanks?|thank you|thx|sorry|wait(?:ing)?|not|same|as|comments?|questions?)(?: \w+){0,3} (?:for|to) \S+(?: \S+){0,2}/gi;
/** In "I tested patch 2, but read only this one", the trailer goes with the last clause. */
const TURN =
  /.*\b(?:but|however|though)\b(?= ?,? (?:for|this|only|I only|here|the rest|the other)\b)/i;

function numbersIn(words: string): number[] {
  const [, place = "", count] = /^the ([a-z]+)(?: (\w+))? (?:patch|commit)/.exec(words) ?? [];
  if (place === "last" || PLACES.includes(place)) {
    const many = range(1, count ? Number(count) || COUNTS.indexOf(count) + 1 : 1);
    return many.map((at) => (place === "last" ? -at : at + PLACES.indexOf(place)));
  }
  const items = words.replace(/\/\d+|#|patch /g, "");
  const spans = items.matchAll(/(\d+)(?: ?(?:-|–|\.\.\.?|~|to|through|thru) ?(\d+))?/g);
  return [...spans].flatMap(([, from, to = from]) => range(Number(from), Number(to)));
}

function named(match: RegExpExecArray, others: boolean): Scope {
  const words = (match.slice(1).find(Boolean) ?? "").toLowerCase();
  const numbers = numbersIn(words);
  const onwards = /(onwards?|up|later)$/.test(words);
  const list = onwards ? range(1, Math.min(...numbers) - 1) : numbers;
  return others === onwards ? { only: list } : { except: list };
}

/** Reads the sentence that goes with a trailer. "The rest" is what the `paragraph` up to it has not named. */
export function readScope(sentence: string, paragraph = sentence): Scope | undefined {
  const text = sentence.slice(-300).replace(/\s+/g, " ");
  if (!text.trim()) return undefined;
  // The patterns for single patches take longer to compile than a small import takes to run.
  const counts = /\d|the (first|second|third|fourth|fifth|last)/i.test(text);
  const except = counts && EXCEPT.exec(text);
  if (except) return named(except, true);
  const meant = text.replace(TURN, "").replace(NOT_A_SCOPE, "");
  const some =
    THE_REST.test(meant) &&
    paragraph.replace(/\s+/g, " ").toLowerCase().match(new RegExp(SOME, "g"));
  if (some) return { except: some.flatMap(numbersIn) };
  const only = counts && ONLY.exec(meant);
  if (only) return named(only, false);
  return WHOLE.test(meant) ? { except: [] } : undefined;
}

export function inScope(scope: Scope, number: number, total: number): boolean {
  const isAmong = (list: number[]) => list.includes(number) || list.includes(number - total - 1);
  return "only" in scope ? isAmong(scope.only) : !isAmong(scope.except);
}
