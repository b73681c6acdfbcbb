import { range } from "../util.ts";

/** Which patches a tag is for, where its sentence says so. */
export type Scope = { only: number[] } | { except: number[] };

const SERIES = "(?:patch[ -]?)?(?:series|set)";
const ITEM = String.raw`#?\d{1,3}(?:/\d{1,3})?`;
const JOIN = String.raw` ?(?:-|–|\.\.\.?|~|to|through|thru|,? ?and|,|&) ?(?:patch )?`;
const NUMBERS = String.raw`(${ITEM}(?:${JOIN}${ITEM}){0,30})(?!\w|\.\d)`;
const PATCHES = "(?:the )?(?:patch(?:es)?|commits?) ?";
const COUNTS = ["one", "two", "three", "four", "five", "six", "seven", "eight", "nine"];

const pattern = (source: string) => new RegExp(source, "i");
const EXCEPT = pattern(
  String.raw`\b(?:except(?: for)?|all but|but not|apart from|other than|excluding) ${PATCHES}${NUMBERS}`,
);
const ONLY = pattern(String.raw`(?:\b(?:for|to|on)(?: only)? |^\W*)${PATCHES}${NUMBERS}`);
const ONLY_BARE = pattern(String.raw`\bfor ${NUMBERS}(?: only)?\W*$`);
const FIRST = pattern(
  String.raw`\b(?:for|to) the first (\d|${COUNTS.join("|")}) (?:patches|commits)`,
);
const WHOLE = pattern(
  [
    String.raw`\b(?:for|to) (?:the |this )?(?:whole|entire|full|complete) ${SERIES}\b`,
    String.raw`\bfor (?:the |this )?${SERIES}\b`,
    String.raw`\b(?:for|to) (?:all|both)(?: of)?(?: the| these)?(?: \w+)? (?:patches|commits)\b`,
    String.raw`\bfor (?:all|both)(?: of them)?\W*$`,
    String.raw`^\W*(?:the )?(?:whole |entire )?${SERIES}(?: is)?\W*$`,
    String.raw`\b(?:whole|entire) ${SERIES} (?:looks good|lgtm|is fine)`,
  ].join("|"),
);
/** Thanks for a series, or a promise to get to it, is not a tag for it. */
const NOT_A_SCOPE =
  /\b(?:thanks?|thank you|thx|sorry|wait(?:ing)?|not)(?: \w+){0,3} (?:for|to) \S+(?: \S+){0,2}/gi;

function numbersIn(list: string): number[] {
  const items = list.replace(/\/\d+|#|patch /gi, "");
  const spans = items.matchAll(/(\d+)(?: ?(?:-|–|\.\.\.?|~|to|through|thru) ?(\d+))?/gi);
  return [...spans].flatMap(([, from, to = from]) => range(Number(from), Number(to)));
}

export function readScope(sentence: string): Scope | undefined {
  const text = sentence.slice(-300).replace(/\s+/g, " ");
  const except = EXCEPT.exec(text)?.[1];
  if (except) return { except: numbersIn(except) };
  const meant = text.replace(NOT_A_SCOPE, "");
  const only = ONLY.exec(meant)?.[1] ?? ONLY_BARE.exec(meant)?.[1];
  if (only) return { only: numbersIn(only) };
  const first = FIRST.exec(meant)?.[1]?.toLowerCase();
  if (first) return { only: range(1, Number(first) || COUNTS.indexOf(first) + 1) };
  return WHOLE.test(meant) ? { except: [] } : undefined;
}

export function inScope(scope: Scope, number: number): boolean {
  return "only" in scope ? scope.only.includes(number) : !scope.except.includes(number);
}
