import type { MessageId } from "../common/ids.ts";
import { uniqueBy } from "../common/util.ts";
import { type Person, samePerson } from "../mail/person.ts";
import { withoutSignature } from "./patch.ts";
import { readScope, type Scope } from "./trailer-scope.ts";
import { personIn, splitTrailer, trailerKey } from "./trailers.ts";

/** A trailer that a reply gives. */
export interface ReplyTrailer {
  trailer: string;
  messageId: MessageId;
  scope?: Scope;
  /** Why it is added only on request. */
  doubt?: string;
}

const LONGEST_LINE = 600;
const MOST_TRAILERS = 200;
const KEY = /^(?:[a-z]+(?:-[a-z]+)*-by|fixes|closes|link|cc)$/i;
const PERSON = /^([^<>]*<[^<>\s]+@[^<>\s]+>|[^<>]*?[^<>\s]+@[\w.-]*\w)(.*)$/;
/** Below this, Outlook repeats the mail that it answers without quote marks. */
const ORIGINAL = /^(?:-{3,} ?(?:Original|Forwarded) Message ?-{3,}|Sent: .*\d)/i;

/** What HTML clients make of an address when they turn it into text. */
function withoutLinks(line: string): string {
  return line
    .replace(/\u00a0/g, " ")
    .replace(/ ?[<[]mailto:[^<>\s]*?[>\]]/g, "")
    .replace(/<(\S+@\S+) \[\1\]>/, "<$1>")
    .trim();
}

/** The trailer on this line, and the words that follow it. */
function readLine(line: string, next: string): { trailer: string; tail: string } | undefined {
  if (line.length > LONGEST_LINE || !line.includes(":")) return undefined;
  const split = splitTrailer(withoutLinks(line));
  if (!split || !KEY.test(split.key)) return undefined;
  const key = split.key.charAt(0).toUpperCase() + split.key.slice(1).toLowerCase();
  const plain = (value: string) => ({ trailer: `${key}: ${value}`, tail: "" });
  const rest = withoutLinks(next.slice(0, LONGEST_LINE));
  if (key === "Fixes") {
    const wrapped = /\("/.test(split.value) && !/\)/.test(split.value) && /"\)$/.test(rest);
    const value = wrapped ? `${split.value} ${rest}` : split.value;
    return /^(?:[0-9a-f]{7,64}(?: +\(.*\))?|https?:\/\/\S+|#\d+)$/.test(value)
      ? plain(value)
      : undefined;
  }
  if (key === "Link" || key === "Closes") {
    return /^https?:\/\/\S+$/.test(split.value) ? plain(split.value) : undefined;
  }
  const wrapped = !split.value.includes("@") && /^<\S+@\S+>$/.test(rest);
  const [, person, tail = ""] = PERSON.exec(wrapped ? `${split.value} ${rest}` : split.value) ?? [];
  if (!person || (key === "Cc" && !/\bstable@/.test(person))) return undefined;
  const remark = /^\s*(#.*|\[.*\]|\(.*\))$/.test(tail) ? tail : "";
  return { trailer: `${key}: ${person}${remark}`, tail };
}

/** What the sentence that leads up to the trailers at `at` says that they are for. */
function scopeAbove(lines: string[], at: number): Scope | undefined {
  let end = at;
  while (end > 0 && lines[end - 1]?.trim() === "") end--;
  let start = end;
  while (start > Math.max(0, end - 3) && /^\s*[^\s>]/.test(lines[start - 1] ?? "")) start--;
  const paragraph = lines.slice(start, end).join(" ").slice(-600).trim();
  return readScope(paragraph.split(/(?<=[.!?])\s+(?=[A-Z])/).at(-1) ?? "", paragraph);
}

/** A short remark right below the trailers, such as "for the whole series.". */
function sentenceBelow(lines: string[], at: number): string {
  const line = lines.slice(at, at + 2).find((text) => text.trim()) ?? "";
  return /^\s*\(?(?:for|to)\b[^:]{0,60}$/i.test(line) ? line : "";
}

function doubtAbout(trailer: string, sender: Person, inBlock: number): string | undefined {
  if (trailer.startsWith("Link:")) return inBlock > 1 ? undefined : "a link, given with no tag";
  const person = /^\S+-by:/.test(trailer) ? personIn(trailer) : undefined;
  return person && !samePerson(person, sender) ? `sent by ${sender.email}` : undefined;
}

/** Finds the trailers that the sender of a reply gives in their own words. */
export function readReplyTrailers(
  text: string,
  sender: Person,
  messageId: MessageId,
): ReplyTrailer[] {
  const lines = withoutSignature(text.split("\n"));
  const original = lines.findIndex((line) => ORIGINAL.test(line));
  const trailers: ReplyTrailer[] = [];
  for (let at = 0; at < lines.length && trailers.length < MOST_TRAILERS; at++) {
    const start = at;
    const block = [];
    for (; at < lines.length && block.length < MOST_TRAILERS; at++) {
      const found = readLine(lines[at] ?? "", lines[at + 1] ?? "");
      if (!found) break;
      block.push(found);
    }
    if (block.length === 0) continue;
    const shared = scopeAbove(lines, start) ?? readScope(sentenceBelow(lines, at));
    for (const { trailer, tail } of block) {
      const doubt = doubtAbout(trailer, sender, block.length);
      const repeated = original >= 0 && start > original && (doubt || !/^\S+-by:/.test(trailer));
      if (!repeated) trailers.push({ trailer, messageId, scope: readScope(tail) ?? shared, doubt });
    }
  }
  return uniqueBy(trailers, ({ trailer, scope }) => trailerKey(trailer) + JSON.stringify(scope));
}
