// Tells a comment from the words around a review: greetings, thanks, tags and "Applied".

import { anyOf } from "../common/util.ts";
import { nameKey, type Person } from "../mail/person.ts";

const TAG = /^\s*[a-z][a-z-]*-by(?::\s|：).*$/gim;
const GREETING = /^\W*(hi|hello|hey|dear|good (morning|evening))\b[^.?\n]{0,50}[.]?$/gim;
/** What a mail client writes above a quote; with a date, it may be wrapped. */
export const ATTRIBUTION = anyOf(
  [
    /^(On |.*\d{4}).{0,200}\n.{0,80}(wrote|writes|写道)[:：][ \t]*$/,
    /^.{0,200}(\b(wrote|writes)|(napsal|schrieb|écrit)\b.{0,60}|写道) ?[:：][ \t]*$/,
    /^\W*original message\W*$/,
  ],
  "gim",
);
const FOOTNOTE = /^\s*\[\d+\]:?\s+\S+:\/\/\S+\s*$/gm;
/** From here on, a few lines are the writer's name and firm. */
const FAREWELL =
  /^[ \t]*((with )?(kind|best|warm) (regards|wishes)|regards|cheers|br|sincerely)\b[^\n]{0,30}(\n+[^\n]{1,50}){0,5}\s*$(?![\s\S])/im;

/** A sentence that has one of these asks for something, whatever else it says. */
const ASKS = anyOf(
  [
    /\?|n't\b|'d\b|\bs\/.*\//,
    /\b(but|however|except|though|although|unless|once|if|not|cannot|why|maybe|perhaps|instead|rather)\b/,
    /\b(please|should|could|needs?|must|nit|suggest|consider|would|wonder|better to)\b/,
    /\b(break\w*|broke\w*|fail\w*|wrong|typo|missing|leaks?|unused|crash\w*)\b/,
  ],
  "i",
);

/** "Applied", "Patchset merged", "Good catch, pushed", "I pushed it with a small change". */
const TAKEN = anyOf(
  [
    /(^|, |^fyi )i( \w+|'ve|'ll){0,3} (merged?|push(ed)?|appl(y|ied))\b/,
    /(=>|\b(thus|so|one)) (patch\w* |series )?(applied|merged|pushed)$/,
    /(^|, | and )(fyi,? )?((this|it|both|all|now|and|so|the|first|whole|rest|series|patch\w*|i|i've|we|have|has|been|was|were|is|\w+ patches),? )*(applied|merged|pushed|queued|committed|picked up)\b(?! (before|after|first|twice)\b)/,
  ],
  "i",
);
/** Wherever it stands: "so I will merge it", "I added a note and pushed". */
const TAKING = anyOf(
  [
    /\bi('m going to| am going to| dared to|'ll| will|'ve| have)? (merged?|push(ed)?|appl(y|ied))\b/,
    /\bi\b.* and (merged|pushed|applied)$/,
  ],
  "i",
);
const CONDITION = /\b(once|if|after|when|unless|before|with|v\d)\b/i;
/** Below "Applied", the rest tells what the maintainer did, unless it has one of these. */
const STILL_ASKS =
  /\?|\b(please|should|follow-?up|break\w*|broke\w*|fail\w*|regress\w*|revert\w*)\b/i;

const PLEASANTRY = anyOf(
  [
    /^(\w+,? )?(thanks|thank you|thx)\b|\b(thanks|thank you|thx)( a lot| all| again)?$/,
    // Whatever leads up to it: "Other than this it looks fine".
    /\b(lgtm|(looks?|sounds?|seems?) (\w+ )?(good|fine|ok|okay|great|awesome|nice|correct|reasonable|sane|better))( to me| now)*(, (ack(ed)?|so|thanks|with))?$/,
    /^.{0,50}\b(is|are|it's) (\w+ )?(good|fine|ok|okay|great|awesome|nice|correct|reasonable|sane)( to me| now)?$/,
    /^(this |the |it |generally |overall )?(patch\w* |series )?(lgtm|(looks?|sounds?) (good|fine|ok|great|like an obvious fix))\b(?!.*\b(with|after|modulo|apart|would|just|only)\b)/,
    /^\+1 for\b|^(this|that) is an? (very )?(nice|good|great) /,
    /^(it's|it is|this is|that's) (ok|okay|fine|good|interesting)( for me| by me| with me)?$|^sorry for\b/,
    /^i (\w+ ){0,2}(like|love|prefer|agree with) (it|this|that|the)( \w+)?$/,
    /^((\+1|ack(ed)?|nice|great|good|cool|ok|okay|agreed?|indeed|yes|yep|sure|(very )?(good|nice|great) (catch|point|work|job|find|cleanup|idea)|(it |this |that )?makes sense( to me)?|fair enough|understood|i see|obviously( correct)?|anyways?|otherwise|with that|for the rest)([,;]? |$))+$/,
    /^(feel free to add|you can add|for (the |both |all )?(whole )?(series|patch ?set|patch(es)?))\b/,
    // It only points to the comments, or brings people in.
    /\b(comments?|nits?|notes?|points?|things?|remarks?|issues?|see)\b.{0,15}\b(below|inline)$|^(an? |some )?(few|couple of) \w+ below$/,
    /(^|, )(just|only) (an? )?(few|some|couple of) (\w+ )?(comments|nits|remarks)\b[^:]{0,20}$/,
    /^\+\w.{0,40}\b(list|ml)\b.{0,10}$|^\W*((i|adding|added|also) |\+)?cc(-?ing|'?ed)?\b.{0,80}$/,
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
    .replace(FOOTNOTE, "")
    .replace(FAREWELL, "")
    .replace(ATTRIBUTION, "")
    .replace(TAG, "")
    .replace(GREETING, "")
    .split(/(?<=[.!])\s+|\n\s*\n|(?<=,)[ \t]*\n(?=\S+(?: \S+)?\s*$)/)
    .map((sentence) =>
      sentence
        .replace(/\s+/g, " ")
        .trim()
        .replace(/[\s.,!:;)(-]+$/, ""),
    );
  // Beside a tag, a word on what the writer has done says why they give it. A lone name signs it.
  const explainsTag = (sentence: string) =>
    text.search(TAG) >= 0 &&
    (/^i('ve| have)? (also )?(tested|checked|read|ran|reviewed|verified|confirmed|tried|spent|can confirm)\b/i.test(
      sentence,
    ) ||
      (/^\p{Lu}\p{Ll}+$/u.test(sentence) && text.trimEnd().endsWith(`\n${sentence}`)));
  const isChat = (sentence: string) =>
    /[\p{L}\p{N}?]/u.test(sentence)
      ? !ASKS.test(sentence) &&
        (PLEASANTRY.test(sentence) ||
          TAKEN.test(sentence) ||
          isName(sentence) ||
          explainsTag(sentence))
      : !sentence.includes("^");
  const first = sentences.findIndex((sentence) => !isChat(sentence));
  if (first < 0) return true;
  const isTaken = sentences.some((sentence, at) =>
    at < first
      ? TAKEN.test(sentence)
      : TAKING.test(sentence) && !CONDITION.test(sentence) && !text.match(/\bnit\b/i),
  );
  return isTaken && !sentences.slice(first).some((sentence) => STILL_ASKS.test(sentence));
}
