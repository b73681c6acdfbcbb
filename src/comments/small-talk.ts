// Tells a comment from the words around a review: greetings, thanks, tags and "Applied". A passage
// is small talk only if nothing is left once those are taken out, since a lost comment costs more
// than a needless one.

import { anyOf } from "../common/util.ts";
import { nameKey, type Person } from "../mail/person.ts";

const TAG = /^\s*[a-z][a-z-]*-by(?::\s|：).*$/gim;
const FOOTNOTE = /^\s*\[\d+\]:?\s+\S+:\/\/\S+\s*$/gm;

/** With the names after it, and no more of the line. */
export const GREETING =
  /^\W*([Hh]i|[Hh]ello|[Hh]ey|Dear|Good (morning|evening))\b(( [\p{L}.@-]+)?(,? (\p{Lu}[\p{L}-]*|all|and|&))*[,!.:，]?[ \t]*$|( (\p{Lu}[\p{L}-]*|all))*[,!.:，])/gmu;

/** What a mail client writes above a quote; with a date, it may be wrapped. */
export const ATTRIBUTION = anyOf(
  [
    /^(On |.*\d{4}).{0,200}\n.{0,80}(wrote|writes|写道)[:：][ \t]*$/,
    /^.{0,200}(\b(wrote|writes)|(napsal|schrieb|écrit)\b.{0,60}|写道) ?[:：][ \t]*$/,
    /^\W*original message\W*$/,
  ],
  "gim",
);

/** From here on, a few short lines are the writer's name and firm. */
const FAREWELL =
  /^[ \t]*((with )?(kind|best|warm) (regards|wishes)|regards|cheers|br|sincerely)\b[^\n]{0,30}(\n+(?!p\.?s\b)\S+( \S+){0,3} ?$){0,5}\s*$(?![\s\S])/im;

/** A clause that has one of these asks for something, whatever else it says. */
const ASKS = anyOf(
  [
    /\?|n't\b|'d\b|\bs\/.*\//,
    /\b(but|however|except|though|although|unless|once|if|not|cannot|why|maybe|perhaps|instead|rather)\b/,
    /\b(please|should|could|would|needs?|must|nit|suggest|consider|wonder)\b/,
    /\b(break\w*|broke\w*|fail\w*|wrong|missing|leaks|unused|crash\w*)\b/,
  ],
  "i",
);

/** All that thanks, praise and a pointer to the real comments are made of. None of it names a fault. */
const POLITE = new Set(
  `i i've i'm we you me it it's this that that's these the a an my your all both whole rest one first
  other than is are was were has have been am and so also as well now again too to for from of with by
  then just only very much many lot really pretty quite generally overall otherwise apart anyway anyways
  indeed thus fyi patch patches patchset series set version change changes fix work job idea point catch
  find cleanup review reviewing time thanks thank thx cheers sorry lgtm look looks sound sounds seem seems
  make makes sense good fine ok okay great nice awesome cool correct reasonable sane obvious obviously
  straightforward like love agree agreed ack acked yes yep sure understood fair enough feel free
  fully totally definitely perfect excellent simple simpler better cleaner interesting clean
  things issues points pointed out mentioned others on in can go ready be few some couple minor small tiny comment comments nits notes remarks suggestions see below inline`.split(
    /\s+/,
  ),
);
/** Words that mean something by themselves, as in "and this one" under a line. */
const APPROVES =
  /\+1|\b(thanks?|thx|cheers|lgtm|good|fine|ok(ay)?|great|nice|awesome|cool|correct|reasonable|sane|obvious(ly)?|straightforward|sense|like|love|agreed?|ack(ed)?|yes|yep|perfect|excellent|sure|indeed|understood|fair|comments?|nits|notes|remarks|suggestions|below|inline)\b/i;

/** "Applied", "Patchset merged", "I pushed it with a small change", "I will merge it". */
const TAKEN = anyOf(
  [
    /(^|\b(so|thus|and|fyi) )i('m going to| am going to| dared to|'ll| will|'ve| have)?( also| already| just)? (merged?|push(ed)?|appl(y|ied))\b(?!.*\b(after|when|before|v\d)\b)/,
    /^((this|it|both|all|now|and|also|so|thus|the|one|first|whole|rest|series|patch\w*|we|have|has|been|was|were|is|tested|then|finally|v\d+|\w+ patches) )*(applied|merged|pushed|queued|committed|picked up)($| (with|to|as|into|for|now|also|already|it|this|both|the|your|thanks)\b)/,
    /^i\b.* and (merged|pushed|applied)$/,
  ],
  "i",
);
/** Beside "Applied", the rest tells what the maintainer did, unless it has one of these. */
const STILL_ASKS =
  /\?|\b(please|should(?! have)|nit|follow-?up|break\w*|broke\w*|fail\w*|crash\w*|regress\w*|revert\w*)\b/i;

/** Clauses whose end can be anything. */
const OPEN_ENDED = anyOf(
  [
    /^((many|and|big|also) )?(thanks|thank you|thx|sorry|\+1)( a lot| all)? for\b/,
    /^((i|adding|added|also) |\+)?cc(-?ing|'?ed)?\b/,
    /^no (problem|objections?|worries|(more|other|further) comments?)( from me)?$/,
    /^(review|comments?|nits?|notes?|details) (is |are )?(below|inline)$|\bcomments (below|inline)\b/,
    /^(feel free to|you can) add( my| a)?( tag)?$/,
  ],
  "i",
);
/** Beside a tag, this says why it is given, or that it waits for the comments above. */
const VOUCHES =
  /^with (all )?(that|this|these|those|(the )?above)( (nit|typo|comment|change|issue)s?)? (fixed|changed|addressed|done|resolved)$|^for patch \d+$|^i('ve| have)? (also )?(tested|checked|read|ran|reviewed|verified|confirmed|tried|can confirm|will|agree|guess (that )?(this|it) is (fine|ok))\b|^i'll\b/i;

const ALL_CLEAR = /\b(pass(ed|es)?|success(ful(ly)?)?|no (errors|warnings|issues|problems)|ok)\b/i;
const COMPLAINT =
  /(?<!\b(no|0|without) )\b(fail(ed|s|ures?|ing)?|errors?|warnings?|regressions?|timed out|segfault\w*|crash\w*|panic\w*|broken)\b(?!:? 0\b)/i;

const isRobot = ({ name, email }: Person) =>
  /\bCI\b/.test(name) ||
  /^ci\b/i.test(email) ||
  /\b(ro)?bot\b|no-?reply|jenkins|patchwork/i.test(`${name} ${email.replace(/@.*/, "")}`);

function clausesOf(text: string): string[] {
  return text
    .replace(FOOTNOTE, "")
    .replace(FAREWELL, "")
    .replace(ATTRIBUTION, "")
    .replace(TAG, "\n")
    .replace(GREETING, "")
    .split(/[.!,;:]+(?:\s+|$)|\n\s*\n|\s(?:-|=>)\s/)
    .map((clause) => clause.replace(/\s+/g, " ").replace(/^[\s[(-]+|[\s.:;)(\]-]+$/g, ""))
    .filter((clause) => /[\p{L}\p{N}?^]/u.test(clause));
}

/** Whether a passage of a reply asks nothing of the author. */
export function isSmallTalk(text: string, from: Person, isAutomatic: boolean): boolean {
  if ((isAutomatic || (isRobot(from) && ALL_CLEAR.test(text))) && !COMPLAINT.test(text))
    return true;
  const clauses = clausesOf(text);
  const hasTag = text.search(TAG) >= 0;
  const names = nameKey(from.name).split(" ");
  const isName = (word: string) => names.some((name) => name.startsWith(nameKey(word) || " "));
  const wordsOf = (clause: string) => clause.toLowerCase().split(" ");
  const isWarm = hasTag || clauses.some((clause) => APPROVES.test(clause) || TAKEN.test(clause));
  const isChat = (clause: string, at: number) =>
    !ASKS.test(clause) &&
    (TAKEN.test(clause) ||
      OPEN_ENDED.test(clause) ||
      (hasTag && VOUCHES.test(clause)) ||
      // A nickname that signs the mail.
      (isWarm &&
        at === clauses.length - 1 &&
        text.trimEnd().endsWith(`\n${clause}`) &&
        /^\p{Lu}\p{Ll}+$/u.test(clause)) ||
      wordsOf(clause).every(
        (word) => (isWarm && (POLITE.has(word) || word === "+1")) || isName(word),
      ));
  const rest = clauses.filter((clause, at) => !isChat(clause, at));
  if (rest.length === 0) return true;
  const isTaken = clauses.some((clause, at) => TAKEN.test(clause) && isChat(clause, at));
  return isTaken && !rest.some((clause) => STILL_ASKS.test(clause));
}
