import type { MessageId } from "../common/ids.ts";
import { range } from "../common/util.ts";
import type { Person } from "../mail/person.ts";
import { Anchors, essence } from "../patch/anchor.ts";
import { withoutSignature } from "../patch/patch.ts";
import type { Row } from "../patch/rows.ts";
import { ATTRIBUTION, GREETING } from "./small-talk.ts";

/** What a reply says between two quotes. */
export interface Comment {
  id: number;
  messageId: MessageId;
  from: Person;
  date: string;
  text: string;
  /** The row that it follows. Missing where that is not certain. */
  row?: number;
  /** The comment that it answers. */
  parent?: number;
  /** The last lines that it quotes. */
  quote: string[];
  /** Where it is in the text of its own mail, with those quoted lines: the first line and the last. */
  lines: [number, number];
}

export interface Reply {
  messageId: MessageId;
  parent: MessageId | undefined;
  from: Person;
  date: string;
  text: string;
}

const QUOTE = /^ {0,3}(?:[A-Z]{1,3})?>/;
const ELISION = /^\s*[[(<]*\s*(\.\.+|…|snip|cut|skip)[\s.]*[\])>]*\s*$/i;
const LAST_ATTRIBUTION = new RegExp(`(?:${ATTRIBUTION.source})\\s*(?![\\s\\S])`, "im");
const SHOWN_QUOTE = 4;
const MOST_COMPARED = 40;
/** Suggested edits end a review as a patch. The comments that they belong to are above it. */
const FIXUP = /^-- >8 --\nSubject: \[PATCH\] fixup! (?![\s\S]*^>)[\s\S]*/m;

interface Passage {
  quote: string[];
  words: string;
  lines: [number, number];
}

function passageAt(lines: string[], quoted: number[], own: number[]): Passage {
  // After a tab, dots are a part of some code.
  const kept = own.filter((at) => lines[at]?.[0] === "\t" || !ELISION.test(lines[at] ?? ""));
  const words = kept
    .map((at) => lines[at])
    .join("\n")
    .replace(LAST_ATTRIBUTION, "")
    .trimEnd();
  const telling = quoted.filter((at) => essence(lines[at] ?? ""));
  // A mere `> [...]` only sets the words off from those above it.
  const isGap = telling.length > 0 && telling.every((at) => /^> \[\.{3}\]$/.test(lines[at] ?? ""));
  const first = (isGap ? undefined : telling.slice(-SHOWN_QUOTE)[0]) ?? kept[0] ?? 0;
  return {
    quote: isGap ? [] : quoted.map((at) => lines[at]?.replace(/^ *[A-Z]{1,3}>/, ">") ?? ""),
    words,
    lines: [first, kept[words.split("\n").length - 1] ?? first],
  };
}

/** Each stretch of the writer's own words, with the quote above it. */
function passagesOf(text: string, original: Set<string>): Passage[] {
  const lines = withoutSignature(text.replace(FIXUP, "").split("\n"));
  const passages = [{ quote: [] as number[], words: [] as number[] }];
  for (const [at, line] of lines.entries()) {
    const last = passages.at(-1) as (typeof passages)[0];
    // A client that wraps a quoted line may leave the rest of it unquoted.
    const spilt =
      last.words.length === 0 &&
      (lines[at - 1] ?? "").length > 64 &&
      QUOTE.test(lines[at + 1] ?? "") &&
      /^\S{1,30}( \S+)?$/.test(line);
    const wordsAbove = () => last.words.slice(-3).map((index) => lines[index]);
    // Some clients leave the first line of a quote unmarked.
    const unmarked = original.has(essence(line)) && LAST_ATTRIBUTION.test(wordsAbove().join("\n"));
    if (QUOTE.test(line) || unmarked) {
      if (last.words.length > 0) passages.push({ quote: [], words: [] });
      passages.at(-1)?.quote.push(at);
    } else if (spilt && line.length + (lines[at - 1] ?? "").length > 74 && !/[.?!]$/.test(line))
      last.quote.push(at);
    else if (last.words.length > 0 || (line.trim() && !ELISION.test(line))) last.words.push(at);
  }
  return passages
    .map(({ quote, words }) => passageAt(lines, quote, words))
    .filter(
      ({ quote, words }) => words && (quote.length > 0 || words.replace(GREETING, "").trim()),
    );
}

/** The one comment that these quoted lines are from. Of two with the same words, their own quotes tell. */
function answeredAmong(comments: Comment[], quoted: string[]): Comment | undefined {
  const fitting = (among: Comment[], count: number, withQuote = false) => {
    const end = essence(quoted.slice(-count).join(""));
    return among.filter(({ quote, text }) =>
      essence((withQuote ? quote.join("") : "") + text).includes(end),
    );
  };
  const alike = quoted.length > 0 ? fitting(comments, 1) : [];
  if (alike.length < 2) return alike[0];
  const longer = range(2, Math.min(quoted.length, MOST_COMPARED)).reverse();
  const tries = [
    ...[3, 2].map((count) => fitting(alike, count)),
    ...longer.map((count) => fitting(alike, count, true)),
  ];
  return tries.find(({ length }) => length === 1)?.[0];
}

/** Turns the replies under a patch, each after the one that it answers, into comments on its rows. */
export function placeComments(rows: Row[], replies: Reply[]): Comment[] {
  const anchors = new Anchors(rows);
  const original = new Set(rows.map(({ text }) => essence(text)).filter(Boolean));
  const comments: Comment[] = [];
  const mails = new Map<MessageId | undefined, { parent?: MessageId; comments: Comment[] }>();
  for (const { messageId, parent, from, date, text } of replies) {
    const mail = { parent, comments: [] as Comment[] };
    const passages = passagesOf(text, original);
    const placed = anchors.place(passages.map(({ quote }) => quote));
    for (const [at, { quote, words, lines }] of passages.entries()) {
      const said = quote.filter((line) => essence(line));
      const level = /^[\s>]*/.exec(said.at(-1) ?? "")?.[0].replace(/\s/g, "").length ?? 0;
      let source = mails.get(parent);
      for (let up = 1; up < level && source; up++) source = mails.get(source.parent);
      const answered = answeredAmong(source?.comments ?? [], said);
      const shown = said.slice(-SHOWN_QUOTE);
      const comment = {
        id: comments.length,
        messageId,
        from,
        date,
        text: words,
        row: answered ? answered.row : placed[at],
        parent: answered?.id,
        quote: shown,
        lines,
      };
      comments.push(comment);
      mail.comments.push(comment);
    }
    mails.set(messageId, mail);
  }
  return comments;
}
