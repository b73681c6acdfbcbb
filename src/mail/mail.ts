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
  sender: Sender;
  date: Timestamp | undefined;
  subject: string;
  parts: Part[];
}

/** Drops what a file or the wire adds around a mail: a BOM, an envelope line, CRLF. */
function normalise(raw: Bytes): Bytes {
  const text = raw.replace(/^(?:\xef\xbb\xbf)?[\r\n]*(?:>?From [^\n]*\n)?/, "");
  const crlf = text[text.indexOf("\n") - 1] === "\r";
  return crlf ? text.replaceAll("\r\n", "\n") : text;
}

function ownId(headers: Headers): MessageId | undefined {
  const value = headers.get("message-id") ?? "";
  const bare = /^[!-;=?-~]{1,998}$/.test(value) ? (value as MessageId) : undefined;
  return messageIdsIn(value)[0] ?? bare;
}

function parentsOf(headers: Headers, id: MessageId | undefined): MessageId[] {
  const references = messageIdsIn(headers.all("references").join(" "));
  const answered = messageIdsIn(headers.get("in-reply-to"));
  // Old clients name the author's address in In-Reply-To too; References tells which is the id.
  const known = new Set(references);
  const direct = answered.find((other) => known.has(other)) ?? answered[0];
  const above = [...known].filter((other) => other !== direct);
  return [...above, ...(direct ? [direct] : [])].filter((other) => other !== id);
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
    parents: parentsOf(headers, id),
    sender,
    date: parseDate(headers.get("date")) ?? parseDate(headers.get("received")?.split(";").at(-1)),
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
