// Tells a comment from the words around a review: greetings, thanks, tags and "Applied".

import { anyOf } from "../common/util.ts";
import { nameKey, type Person } from "../mail/person.ts";

const TAG = /^\s*[a-z][a-z-]*-by:\s.*$/gim;
const GREETING = /^\W*(hi|hello|hey|dear|good (morning|evening))\b[^.?\n]{0,50}[.]?$/gim;
/** What a mail client writes above a quote. */
const ATTRIBUTION =
  /^(.{0,200}\b(wrote|writes|napsal|schrieb|écrit)\b.{0,60}:|\W*original message\W*)\s*$/gim;
/** From here on, a few lines are the writer's name and firm. */
const FAREWELL =
  /^[ \t]*((with )?(kind|best|warm) (regards|wishes)|regards|cheers|br|sincerely)\b[^\n]{0,30}(\n+[^\n]{1,50}){0,5}\s*$(?![\s\S])/im;

/** A sentence that has one of these asks for something, whatever else it says. */
const ASKS =
  /\?|\b(but|however|except|please|should|could|needs?|must|nit|why|maybe|instead|unless|once|if|not|n't|cannot|break\w*|broke\w*|fail\w*)\b|n't\b/i;

const PLEASANTRY = anyOf(
  [
    /^(many |and |big |ok,? |great,? )?(thanks|thank you|thx)\b/,
    /\b(thanks|thank you|thx)( a lot| all| again)?$/,
    // Whatever leads up to it: "Other than this it looks fine".
    /^.{0,50}\b(lgtm|(looks?|sounds?|seems?|is|are|it's) (\w+ )?(good|fine|ok|okay|great|awesome|nice|correct|reasonable|sane)( to me| now)?)$/,
    /^lgtm\b|^\[ ?(adding |\+)?cc\b[^\]]*\]$/,
    /^(\+1|ack(ed)?|nice|great|good|cool|ok|okay|agreed?|indeed|yes|yep|sure|(good|nice|great) (catch|point|work|job|find|cleanup)|makes sense|fair enough|understood|i see|obviously correct|sounds good)$/,
    /^(feel free to add|you can add|for (the |both |all )?(whole )?(series|patch ?set|patch(es)?))\b/,
    /^i( \w+){0,3} (merged?|push(ed)?|appl(y|ied))\b/,
    // "Applied", "Patchset merged", "I pushed it with a small change".
    /^(fyi,? )?((this|it|both|all|now|and|so|the|first|whole|rest|series|patch\w*|i|i've|we|have|has|been|was|were|is|\w+ patches),? )*(applied|merged|pushed|queued|committed|picked up)\b/,
  ],
  "i",
);

const ALL_CLEAR = /\b(pass(ed|es)?|success(ful(ly)?)?|no (errors|warnings|issues|problems)|ok)\b/i;
const COMPLAINT =
  /(?<!\b(no|0|without) )\b(fail(ed|s|ures?|ing)?|errors?|warnings?|regressions?)\b(?!:? 0\b)/i;
const ROBOT = /\b(ro)?bot\b|\bci\b|no-?reply|jenkins|patchwork/i;

/** Whether a passage of a reply asks nothing of the author. */
export function isSmallTalk(text: string, from: Person, isAutomatic: boolean): boolean {
  if (isAutomatic || ROBOT.test(`${from.name} ${from.email.replace(/@.*/, "")}`))
    if (!COMPLAINT.test(text) && (isAutomatic || ALL_CLEAR.test(text))) return true;
  const names = nameKey(from.name).split(" ");
  const isName = (sentence: string) =>
    nameKey(sentence)
      .split(" ")
      .every((word) => !word || names.some((name) => name.startsWith(word)));
  const sentences = text
    .replace(FAREWELL, "")
    .replace(ATTRIBUTION, "")
    .replace(TAG, "")
    .replace(GREETING, "")
    .split(/(?<=[.!])\s+|\n\s*\n|(?<=,)[ \t]*\n(?=\S+(?: \S+)?\s*$)/)
    .map((sentence) => sentence.replace(/\s+/g, " ").trim());
  return sentences.every((sentence) => {
    const plain = sentence.replace(/[\s.,!:;)(-]+$/, "");
    if (!/[\p{L}\p{N}?]/u.test(plain)) return !/[\^]/.test(plain);
    return !ASKS.test(plain) && (PLEASANTRY.test(plain) || isName(plain));
  });
}
