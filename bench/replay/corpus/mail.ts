import { type Blobs, blobsByPath, DIFF_START, fingerprint } from "./diff.ts";
import { decodeWords, header, parseEntity, plainText } from "./mime.ts";
import { reviewTrailers } from "./trailers.ts";

/** The "v2 3/5" of a subject. A cover letter has the number 0. */
interface Numbering {
  version: number;
  number: number;
  total: number;
}

export interface Mail extends Numbering {
  /** The whole mail, one byte in each character. */
  raw: string;
  id: string;
  /** The mails that it answers, the nearest last. */
  ancestors: string[];
  /** In seconds since 1970. */
  date: number;
  trailers: string[];
  changeId?: string;
  /** Set only where the subject says that the mail is a patch. */
  fingerprint?: string;
  /** Set on any other mail, such as a reply, that holds a whole signed-off patch. */
  inlineFingerprint?: string;
  blobs: Map<string, Blobs>;
}

const UNNUMBERED: Numbering = { version: 1, number: 1, total: 1 };
const MESSAGE_ID = /(?<=<)[^<>\s]+(?=>)/g;
const LEADING_BRACKETS = /^(?:\s*\[[^\]]*\])+/;
const ENDS_WITH_TIME = /:\d\d$/;

/** A mail without a Message-ID or a date has no place in a replay. */
export function parseMail(raw: string): Mail | undefined {
  const entity = parseEntity(raw);
  const idsIn = (name: string): string[] => header(entity, name).match(MESSAGE_ID) ?? [];
  const [id] = idsIn("message-id");
  const date = parseDate(header(entity, "date"));
  if (!id || Number.isNaN(date)) return undefined;

  const text = plainText(entity);
  const numbering = parseSubject(decodeWords(header(entity, "subject")));
  const isPatch = numbering !== undefined && numbering.number > 0;
  return {
    raw,
    id,
    date,
    ancestors: [...idsIn("references"), ...idsIn("in-reply-to")],
    trailers: reviewTrailers(text),
    ...(numbering ?? UNNUMBERED),
    changeId: numbering && /^change-id: (\S+)/m.exec(text)?.[1],
    fingerprint: isPatch ? fingerprint(text) : undefined,
    inlineFingerprint: !numbering && holdsWholePatch(text) ? fingerprint(text) : undefined,
    blobs: isPatch ? blobsByPath(text) : new Map(),
  };
}

/** The decoded text, with LF line endings. */
export function textOf(mail: Mail): string {
  return plainText(parseEntity(mail.raw)).replaceAll("\r\n", "\n");
}

export function byDate(a: Mail, b: Mail): number {
  return a.date - b.date;
}

/** A date without a zone is read as UTC, so that the cases are the same on every machine. */
function parseDate(value: string): number {
  return Date.parse(ENDS_WITH_TIME.test(value) ? `${value} +0000` : value) / 1000;
}

/** Gives nothing for a subject that announces neither a patch nor a cover letter. */
function parseSubject(subject: string): Numbering | undefined {
  const [prefix = ""] = LEADING_BRACKETS.exec(subject) ?? [];
  const isReply = /^\s*re:/i.test(subject.slice(prefix.length));
  if (isReply || !/patch|rfc/i.test(prefix)) return undefined;
  const [, version = 1] = /(?:\b|patch)v(\d+)/i.exec(prefix) ?? [];
  const [, number = 1, total = 1] = /(\d+)\/(\d+)/.exec(prefix) ?? [];
  return { version: Number(version), number: Number(number), total: Number(total) };
}

/** A sign-off, then the `---` line, then a diff: more than a sketch of a change. */
function holdsWholePatch(text: string): boolean {
  const signOff = text.search(/^Signed-off-by: /m);
  const diff = text.lastIndexOf(DIFF_START);
  return signOff >= 0 && diff > signOff && /^---$/m.test(text.slice(signOff, diff));
}
