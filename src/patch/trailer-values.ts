import { splitTrailer } from "./trailers.ts";

/** A trailer as a person typed it, read into the form that a commit takes. */
export interface TypedTrailer {
  trailer: string;
  /** The words that follow it on its last line. */
  tail: string;
  /** How many lines it takes up. */
  lines: number;
  doubt?: string;
}

type Value = Pick<TypedTrailer, "tail" | "doubt"> & { value: string };

const LONGEST_LINE = 600;
const MOST_LINES = 3;
const KEY = /^([a-z]+(?:-[a-z]+)*-by|fixes|closes|link|cc) ?:\s*(.*)$/i;
const PERSON = /^([^<>]*<[^<>\s]+@[^<>\s]+>|[^<>]*?[^<>\s]+@[\w.-]*\w)(.*)$/;
const FOOTNOTE = /^\s*\[\d{1,2}\]/;
const REMARK = /^\s*(#.*|\[.*\]|\(.*\))$/;

/** Undoes what HTML clients and archives make of an address. */
function plain(line: string): string {
  return line
    .slice(0, LONGEST_LINE)
    .replace(/\u00a0/g, " ")
    .replace(/ ?[<[]mailto:[^<>\s]*?[>\]]/g, "")
    .replace(/<(\S+@\S+) \[\1\]>/, "<$1>")
    .replace(/<([\w.+-]+) at ([\w-]+(?:\.[\w-]+)+)>/, "<$1@$2>")
    .trim();
}

/** A footnote mark points into the reply, so it stays there. A remark goes along. */
function withRemark(value: string, rest: string): Value {
  const tail = rest.replace(FOOTNOTE, "").replace(/^[.,;]\s*$|(?<=[)\]])\.$/, "");
  return { value: value + (REMARK.test(tail) ? tail : ""), tail };
}

function readUrl(text: string): Value | undefined {
  const [, url, rest = ""] =
    /^<?(https?:\/\/[^\s<>]*[^\s<>.,;])>?(.*)$/.exec(text.replace(/(?<=\w)\[\d{1,2}\]$/, "")) ?? [];
  return url ? withRemark(url, rest) : undefined;
}

function readFixes(text: string): Value | undefined {
  const [, commit, rest = ""] = /^(?:commit:? )?([0-9a-f]{7,64}\b|#\d+)(.*)$/i.exec(text) ?? [];
  if (!commit) return readUrl(text);
  const title = /^:? *(\(["“].*["”]\)|\('.*'\)|["“].*["”]|\([^"“'].*\))/.exec(rest);
  if (title) return withRemark(`${commit} ${title[1]}`, rest.slice(title[0].length));
  return /^:? *[("“]/.test(rest) ? undefined : withRemark(commit, rest);
}

function readPerson(text: string): Value | undefined {
  const [, person, rest = ""] = PERSON.exec(text) ?? [];
  return person ? withRemark(person, rest) : undefined;
}

/** What is left of a trailer whose value cannot be read. Junk such as `Fixes: ?` leaves nothing. */
function unreadable(key: string, text: string): Value | undefined {
  if (key.endsWith("-by") && /^\p{Lu}\S*( \S+){0,3}( <.*>)?$/u.test(text))
    return { value: text, tail: "", doubt: "it has no e-mail address" };
  const isCutOff = key === "Fixes" && /^(commit )?[0-9a-f]{7}/.test(text);
  return isCutOff ? { value: text, tail: "", doubt: "its title has no end" } : undefined;
}

/** The trailer that starts on this line. A mail program may have wrapped it. */
export function readTypedTrailer(lines: string[], at: number): TypedTrailer | undefined {
  const line = lines[at] ?? "";
  const [, written, first = ""] = (line.includes(":") && KEY.exec(plain(line))) || [];
  if (!written || line.length > LONGEST_LINE) return undefined;
  const key = written.charAt(0).toUpperCase() + written.slice(1).toLowerCase();
  const read = { Fixes: readFixes, Link: readUrl, Closes: readUrl }[key] ?? readPerson;
  let [text, count] = [first, 1];
  let found = read(text);
  for (; count < MOST_LINES; count++) {
    const next = plain(lines[at + count] ?? "");
    const titleFollows = key === "Fixes" && /^[0-9a-f]+$/.test(text) && next.startsWith('("');
    const isOwnLine =
      !next ||
      next.startsWith(">") ||
      KEY.test(next) ||
      (text && splitTrailer(next) && key !== "Fixes");
    if ((found && !titleFollows) || isOwnLine) break;
    // After a name, only its address or the end of the name can follow.
    if (read === readPerson && !/^([^\s<>]+ ){0,3}<\S+@\S+>|^\S+@\S+$/.test(next)) break;
    text = `${text} ${next}`.trim();
    found = read(text);
  }
  const { value, ...rest } = found ?? unreadable(key, first) ?? { tail: "" };
  if (!value || (key === "Cc" && !/\bstable@/.test(value))) return undefined;
  return { ...rest, trailer: `${key}: ${value}`, lines: found ? count : 1 };
}

/** Whether the words after a trailer are a sentence, and not a remark that belongs to it. */
export function isProse(tail: string): boolean {
  return /\p{L}/u.test(tail) && !REMARK.test(tail);
}
