import { inputError, type RerollError } from "../common/errors.ts";
import type { Bytes, MessageId } from "../common/ids.ts";
import { decodeText } from "./charset.ts";
import { parseDate, type Timestamp } from "./date.ts";
import { decodeHeader, type Headers, messageIdsIn, splitHeaders } from "./headers.ts";
import { LIMITS, tooLarge } from "./limits.ts";
import { type Part, readParts } from "./mime.ts";
import { findSender, type Sender } from "./sender.ts";

export interface Mail {
  headers: Headers;
  id: MessageId | undefined;
  /** The mails above this one, nearest last. */
  parents: MessageId[];
  /** Further mails that it answers. One of them is its parent if the nearest is not stored. */
  alsoAnswers: MessageId[];
  sender: Sender;
  date: Timestamp | undefined;
  subject: string;
  parts: Part[];
}

const MOST_ANSWERED = 5;
const YEAR_1980 = 315_532_800;

export const withoutEnvelope = (raw: Bytes): Bytes =>
  raw.replace(/^(?:\xef\xbb\xbf)?[\r\n]*(?:>?From [^\n]*\n)?/, "");

/** Drops what a file or the wire adds around a mail: a BOM, an envelope line, CRLF. */
function normalise(raw: Bytes): Bytes {
  const text = withoutEnvelope(raw);
  const crlf = text[text.indexOf("\n") - 1] === "\r";
  return crlf ? text.replaceAll("\r\n", "\n") : text;
}

function ownId(headers: Headers): MessageId | undefined {
  const value = headers.get("message-id") ?? "";
  const bare = /^[!-;=?-~]{1,998}$/.test(value) ? (value as MessageId) : undefined;
  return messageIdsIn(value)[0] ?? bare;
}

function threadingOf(headers: Headers, id: MessageId | undefined) {
  const references = messageIdsIn(headers.all("references").join(" "));
  const answered = headers
    .all("in-reply-to")
    .flatMap((value) => messageIdsIn(/^[^\s<>]+@[^\s<>]+$/.test(value) ? `<${value}>` : value));
  // Old clients name the author's address in In-Reply-To too; References tells which is the id.
  const known = new Set(references);
  const direct = answered.find((other) => known.has(other)) ?? answered[0];
  const above = [...known].filter((other) => other !== direct);
  const parents = [...above, ...(direct ? [direct] : [])].filter((other) => other !== id);
  const others = answered.filter((other) => other !== direct && other !== id);
  return { parents, alsoAnswers: others.slice(0, MOST_ANSWERED) };
}

/** A clock that was never set says 1970, so the servers that passed the mail on know better. */
function dateOf(headers: Headers): Timestamp | undefined {
  const own = parseDate(headers.get("date"));
  if (own && own.seconds > YEAR_1980) return own;
  const stamps = ["received", "x-received", "delivery-date", "resent-date"].flatMap((name) =>
    headers.all(name),
  );
  return stamps.map((stamp) => parseDate(stamp.split(";").at(-1))).find(Boolean);
}

function notMail(headers: Headers, text: Bytes): RerollError {
  if (headers.has("from")) return inputError("its From: header has no address");
  const start = text.slice(0, 2000);
  if (start.includes("\x1b[") && /From:? /.test(start))
    return inputError("it holds a terminal's colour codes", "Write it with `git format-patch`.");
  if (/\nFrom: .*@/.test(start))
    return inputError(
      "a line above its From: is not a header",
      "Delete the text above the headers.",
    );
  if (!headers.has("subject") && /^(diff -|\+\+\+ )/m.test(text)) {
    return inputError(
      "it is a bare diff, with no author or subject",
      "Write it with `git format-patch`, or apply it with `git apply`.",
    );
  }
  return inputError("it is not mail: there is no From: header");
}

export function parseMail(raw: Buffer): Mail {
  if (raw.length > LIMITS.messageBytes) throw tooLarge();
  const text = normalise(raw.toString("latin1"));
  const { headers, body } = splitHeaders(text);
  const parts = readParts(headers, body);
  const charset = parts[0]?.charset;
  const sender = findSender(headers, charset);
  if (!sender) throw notMail(headers, text);
  const id = ownId(headers);
  return {
    headers,
    id,
    ...threadingOf(headers, id),
    sender,
    date: dateOf(headers),
    subject: decodeHeader(headers.get("subject") ?? "", charset),
    parts,
  };
}

export function isBodyText(part: Part): boolean {
  return part.type === "text/plain" && !part.attached;
}

/** What a person reads. HTML counts only where it is not a second copy of plain text. */
export async function readableText(mail: Mail): Promise<string> {
  const first = mail.parts.find((part) => part.type.startsWith("text/") && part.content.trim());
  const plain = mail.parts
    .filter(isBodyText)
    .map((part) => decodeText(part.content, part.charset).replaceAll("\r\n", "\n"));
  if (first?.type !== "text/html" || first.attached) return plain.join("\n");
  return [await htmlToText(decodeText(first.content, first.charset)), ...plain].join("\n");
}

async function htmlToText(html: string): Promise<string> {
  const { simpleParser } = await import("mailparser");
  const source = `Content-Type: text/html; charset=utf-8\n\n${html}`;
  const options = { skipTextToHtml: true, skipImageLinks: true, skipTextLinks: true };
  try {
    return (await simpleParser(source, options)).text ?? "";
  } catch {
    return "[HTML that could not be turned into text]";
  }
}
