import type { MessageId } from "../common/ids.ts";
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

/** Each stretch of the writer's own words, with the quote above it. */
function passagesOf(text: string, original: Set<string>): { quote: string[]; words: string }[] {
  const lines = withoutSignature(text.split("\n"));
  const passages = [{ quote: [] as string[], words: [] as string[] }];
  for (const [at, line] of lines.entries()) {
    const last = passages.at(-1) as (typeof passages)[0];
    // A client that wraps a quoted line may leave the rest of it unquoted.
    const spilt =
      last.words.length === 0 &&
      (lines[at - 1] ?? "").length > 64 &&
      QUOTE.test(lines[at + 1] ?? "") &&
      /^\S{1,30}( \S+)?$/.test(line);
    // Some clients leave the first line of a quote unmarked.
    const unmarked =
      original.has(essence(line)) && LAST_ATTRIBUTION.test(last.words.slice(-3).join("\n"));
    if (QUOTE.test(line) || unmarked) {
      if (last.words.length > 0) passages.push({ quote: [], words: [] });
      passages.at(-1)?.quote.push(line.replace(/^ *[A-Z]{1,3}>/, ">"));
    } else if (spilt && line.length + (lines[at - 1] ?? "").length > 74 && !/[.?!]$/.test(line))
      last.quote.push(line);
    else if (last.words.length > 0 || (line.trim() && !ELISION.test(line))) last.words.push(line);
  }
  return passages
    .map(({ quote, words }) => ({
      quote,
      words: words
        .filter((line) => !ELISION.test(line))
        .join("\n")
        .replace(LAST_ATTRIBUTION, "")
        .trimEnd(),
    }))
    .filter(
      ({ quote, words }) => words && (quote.length > 0 || words.replace(GREETING, "").trim()),
    );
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
    for (const [at, { quote, words }] of passages.entries()) {
      const said = quote.filter((line) => essence(line));
      const level = /^[\s>]*/.exec(said.at(-1) ?? "")?.[0].replace(/\s/g, "").length ?? 0;
      let source = mails.get(parent);
      for (let up = 1; up < level && source; up++) source = mails.get(source.parent);
      const fitting = (count: number) =>
        source?.comments.filter((other) =>
          essence(other.text).includes(essence(said.slice(-count).join(""))),
        ) ?? [];
      const [answered] =
        said.length > 0 ? ([3, 2, 1].map(fitting).find((some) => some.length === 1) ?? []) : [];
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
      };
      comments.push(comment);
      mail.comments.push(comment);
    }
    mails.set(messageId, mail);
  }
  return comments;
}
