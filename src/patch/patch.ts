import { RerollError } from "../common/errors.ts";
import type { Bytes } from "../common/ids.ts";
import { anyOf, present } from "../common/util.ts";
import { parseMailbox } from "../mail/address.ts";
import { decodeText, needsGuess, toBuffer, utf8Bytes } from "../mail/charset.ts";
import { formatDate, parseDate, type Timestamp } from "../mail/date.ts";
import { decodeHeader } from "../mail/headers.ts";
import { isBodyText, type Mail, parseMail } from "../mail/mail.ts";
import type { Part } from "../mail/mime.ts";
import { formatPerson, nameKey, type Person } from "../mail/person.ts";
import { nameBeforeRelay } from "../mail/sender.ts";
import { type Body, splitBody } from "./body.ts";
import { formatDiff } from "./diff/format.ts";
import type { FileDiff } from "./diff/parse.ts";
import { damageOf } from "./diff/parse.ts";
import { STAT_LINE } from "./diffstat.ts";
import { splitMessage, tidyMessage } from "./message.ts";
import { parseSubject, type Subject } from "./subject.ts";
import { personIn, trailersOf } from "./trailers.ts";
import { verbatimMessage } from "./verbatim.ts";

/** All that a commit is made from. */
export interface Patch {
  /** From the body where it has one, else the mail's own. */
  subject: Subject;
  /** The commit message below its title. */
  message: string;
  author: Person;
  date: Timestamp | undefined;
  files: FileDiff[];
  /** The lines of the mail or attachment that holds the diff, which is what replies quote. */
  lines: Bytes[];
  /** Where among them the diff starts. */
  diffAt: number;
  /** Text that travels with the patch and stays out of the commit. */
  notes: string;
  /** Text above the patch that belongs to the discussion. */
  preamble: string;
  /** It was written as a commit, and is not just a diff in the middle of prose. */
  standalone: boolean;
  separated: boolean;
  cutOff: boolean;
  warnings: string[];
}

const NEXT_PATCH = /\n(?=From [0-9a-f]{40,64} Mon Sep 17 00:00:00 2001\r?\nFrom: )/;
/** Plain diff says this of what it has no hunks for. */
const NOT_IN_DIFF =
  /^(Binary files .* differ|Only in .*: .*|Property changes on: .*|Cannot display: .*)\r?$/;
const HAS_DIFF = /^(?:diff --git|\+\+\+ )/m;

/** A relay's address is no author: a sign-off under the same name has the real one. */
function findAuthor(mail: Mail, body: Body, message: string, charset?: string) {
  const named = parseMailbox(body.fields.from, charset);
  const relayed = named && nameBeforeRelay(named.name);
  if (named && relayed === undefined) return { person: named, hidden: false };
  if (!named && !mail.sender.hidden) return { person: mail.sender.person, hidden: false };
  const name = relayed ?? mail.sender.person.name;
  const signers = trailersOf(message)
    .filter((trailer) => /^signed-off-by/i.test(trailer))
    .map(personIn);
  const known = [mail.sender.hidden ? undefined : mail.sender.person, ...signers];
  const real = known.find((person) => person && nameKey(person.name) === nameKey(name));
  return { person: real ?? { name, email: (named ?? mail.sender.person).email }, hidden: !real };
}

function toPatch(mail: Mail, body: Body, charset: string | undefined): Patch {
  const decode = (lines: Bytes[]) => decodeText(lines.join("\n"), charset);
  const message = tidyMessage(decode(body.message));
  const { person, hidden } = findAuthor(mail, body, message, charset);
  const subject = body.fields.subject ? decodeHeader(body.fields.subject, charset) : mail.subject;
  const date = parseDate(body.fields.date) ?? mail.date;
  const { from = mail.headers.get("from"), subject: title = mail.headers.get("subject") } =
    body.fields;
  const unsaid =
    body.files.some(({ plain }) => plain) && body.lines.find((line) => NOT_IN_DIFF.test(line));
  const warnings = present([
    hidden && `a list hid the author's address; the commit has ${person.email} in its place`,
    body.exampleDiff && "the text above the patch holds another diff, which is not applied",
    body.interruption && `text interrupts the diff at line ${body.interruption}, and is left out`,
    (body.counted ?? 0) > body.files.length &&
      `its diffstat counts ${body.counted} files, but the diff has ${body.files.length}: the mail was cut short, or edited by hand`,
    unsaid && `the diff does not hold this change, so the commit lacks it: ${decodeText(unsaid)}`,
    !date && "the mail has no readable date, so the commit is dated now",
    [from ?? "", title ?? "", body.message.join("\n")].some((text) => needsGuess(text, charset)) &&
      "the author or message is not UTF-8 and names no charset that fits; it was read as Windows-1252",
  ]);
  const verbatim = verbatimMessage(mail);
  const own = verbatim ? splitMessage(verbatim) : undefined;
  return {
    subject: { ...parseSubject(subject), ...(own && { title: own.title }) },
    message: own?.body ?? message,
    author: { name: person.name || person.email, email: person.email },
    date,
    files: body.files,
    lines: body.lines,
    diffAt: body.diffAt,
    notes: decode(body.notes),
    preamble: decode(body.preamble),
    standalone: body.delimited || /^Signed-off-by: /m.test(message),
    separated: body.separated,
    cutOff: body.cutOff,
    warnings,
  };
}

/** An attachment that is a mail itself, as format-patch writes one. */
function attachedMail(part: Part): Mail | undefined {
  if (part.type !== "message/rfc822" && !/^>?From[ :]/.test(part.content)) return undefined;
  try {
    const mail = parseMail(toBuffer(part.content));
    return mail.headers.has("subject") ? mail : undefined;
  } catch (error) {
    if (error instanceof RerollError) return undefined;
    throw error;
  }
}

/** The output of `format-patch --stdout` holds several patches, each with its own author and message. */
function piecesOf(part: Part): Part[] {
  const [head = "", first = "", ...rest] = `\n${part.content}`.split(NEXT_PATCH);
  if (rest.length === 0 || !HAS_DIFF.test(first + rest.join(""))) return [part];
  return [`${head}\n${first}`.slice(1), ...rest].map((content) => ({
    ...part,
    content: `${content}\n`,
  }));
}

/** What diff and git print above the changes, as opposed to what someone wrote there. */
const NOT_PROSE = anyOf([/^\s*$/, /^Only in /, /^Common subdirectories: /, STAT_LINE]);

/** Attachments come in any order; their own counters tell the right one. */
function inOwnOrder(patches: Patch[]): Patch[] {
  const numbers = new Set(patches.flatMap(({ subject }) => subject.number ?? []));
  const counted = numbers.size === patches.length;
  return counted
    ? patches.toSorted((a, b) => (a.subject.number ?? 0) - (b.subject.number ?? 0))
    : patches;
}

/** The patches in a mail: the one in its body, and those in each attachment that holds a diff. */
export function readPatches(mail: Mail, nested = false): Patch[] {
  const holds = (part: Part) =>
    part.type !== "text/html" && (part.type === "message/rfc822" || HAS_DIFF.test(part.content));
  const parts = mail.parts.flatMap((part) => (holds(part) && !nested ? piecesOf(part) : part));
  const main = parts.find(isBodyText);
  const patches = parts.filter(holds).flatMap((part) => {
    const inner = part === main || nested ? undefined : attachedMail(part);
    if (inner) return readPatches(inner, true).map((patch) => ({ ...patch, standalone: true }));
    const body = splitBody(part.content, part === main && parseSubject(mail.subject).reply);
    if (body.files.length === 0) return [];
    const described =
      body.fields.subject !== undefined || body.message.some((line) => !NOT_PROSE.test(line));
    if (!main || part === main || described) return [toPatch(mail, body, part.charset)];
    // A bare diff, attached: the mail's own text is its message, as with `format-patch --attach`.
    const text = splitBody(main.content);
    if (text.files.length > 0) return [toPatch(mail, body, part.charset)];
    const message = text.separated ? text.message : withoutSignature(text.message);
    const joined = {
      ...text,
      message,
      lines: body.lines,
      diffAt: body.diffAt,
      files: body.files,
      notes: [...text.notes, ...body.notes],
    };
    return [toPatch(mail, joined, main.charset)];
  });
  return inOwnOrder(patches);
}

/** Its diff as git writes one. A damaged diff stays as it came, for whoever can repair it. */
export function diffText({ files, lines, diffAt }: Patch): Bytes {
  return files.some(damageOf) ? `${lines.slice(diffAt).join("\n")}\n` : formatDiff(files, true);
}

/** The patch under its real author, in UTF-8, with nothing that the way through a list has added. */
export function plainText(patch: Patch): Bytes {
  const { author, date, subject, message } = patch;
  const headers = present([
    `From: ${formatPerson(author)}`,
    date && `Date: ${formatDate(date)}`,
    `Subject: [PATCH] ${subject.title}`,
    "Content-Type: text/plain; charset=UTF-8",
  ]);
  return utf8Bytes(`${headers.join("\n")}\n\n${message && `${message}\n`}---\n`) + diffText(patch);
}

/** Cuts the text at a signature or a list's footer. */
export function withoutSignature(lines: string[]): string[] {
  const at = lines.findIndex((line) => /^(?:--[ \u00a0]?|_{20,}|-=-=-=[-=]*)\r?$/.test(line));
  return at < 0 ? lines : lines.slice(0, at);
}
