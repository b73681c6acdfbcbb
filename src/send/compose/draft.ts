import { inputError } from "../../common/errors.ts";
import type { Bytes, MessageId } from "../../common/ids.ts";
import type { Commit } from "../../git/commits.ts";
import { parseAddressList } from "../../mail/address.ts";
import { isAscii, toBuffer, utf8Bytes } from "../../mail/charset.ts";
import { decodeHeader } from "../../mail/headers.ts";
import { parseMail } from "../../mail/mail.ts";
import type { Person } from "../../mail/person.ts";
import { parseSubject } from "../../patch/subject.ts";
import { slug } from "../../series/series.ts";

/** A mail before it has its sender, its recipients and its place in a thread. */
export interface Draft {
  subject: string;
  author: Person;
  body: Bytes;
  charset?: string;
  /** Those that it names itself. */
  to: Person[];
  cc: Person[];
  headers: [string, string][];
  messageId?: MessageId;
  parents: MessageId[];
  commit?: Commit;
}

export function newDraft(subject: string, author: Person, body: Bytes): Draft {
  return { subject, author, body, to: [], cc: [], headers: [], parents: [] };
}

/** As format-patch names its files. `place` is the number of a mail whose subject has none. */
export function patchFileName(subject: string, place: number, ending: string): string {
  const { title, number = place, version } = parseSubject(subject);
  const name = number === 0 ? "cover-letter" : slug(title);
  return `${version ? `v${version}-` : ""}${String(number).padStart(4, "0")}-${name}.${ending}`;
}

/** What reroll writes itself, and `Bcc`, which must never go out. */
export const OWN_HEADERS =
  /^(from|to|cc|bcc|subject|date|message-id|in-reply-to|references|mime-version|content-.*|x-mailer|received|return-path)$/i;

/** Reads a patch file, or a draft that the user has edited. */
export function readDraft(raw: Buffer, fallbackCharset?: string): Draft {
  const mail = parseMail(raw);
  const { headers, parts } = mail;
  if (headers.get("bcc"))
    throw inputError("it has a Bcc: header", "Give hidden recipients with --bcc.");
  const people = (name: string) => {
    const list = headers.all(name).join(", ");
    const aliases = list
      .replace(/"[^"]*"/g, "")
      .split(",")
      .filter((word) => /^ *[a-z][\w.+-]* *$/.test(word));
    const addresses = parseAddressList(
      list
        .split(",")
        .filter((word) => !aliases.includes(word))
        .join(),
    );
    return [...addresses, ...aliases.map((word) => ({ name: "", email: word.trim() }))];
  };
  const body = parts.map(({ content }) => content).join("\n");
  const written = /^[!-9;-~]+(?=:)/gm;
  const names =
    raw
      .toString("latin1")
      .split(/\r?\n\r?\n/, 1)[0]
      ?.match(written) ?? [];
  const extra = [...new Set(names)].filter((name) => !OWN_HEADERS.test(name));
  return {
    subject: mail.subject,
    author: mail.sender.person,
    body,
    charset: isAscii(body) ? undefined : (parts[0]?.charset ?? fallbackCharset),
    to: people("to"),
    cc: people("cc"),
    headers: extra.flatMap((name) =>
      headers.all(name.toLowerCase()).map((value): [string, string] => [name, decodeHeader(value)]),
    ),
    messageId: mail.id,
    parents: mail.parents,
  };
}

function readable({ name, email }: Person): string {
  if (!name) return email;
  return `${/[,<>@;:"()]/.test(name) ? `"${name.replace(/["\\]/g, "\\$&")}"` : name} <${email}>`;
}

/** As format-patch would write it, but with nothing encoded: for editors, hooks and scripts. */
export function writeDraft({
  subject,
  author,
  to,
  cc,
  headers,
  body,
  charset,
  commit,
}: Draft): Buffer {
  const fields = [
    ["From", readable(author)],
    ["To", to.map(readable).join(",\n    ")],
    ["Cc", cc.map(readable).join(",\n    ")],
    ["Subject", subject.replace(/[\r\n]+/g, " ")],
    ["Content-Type", charset && `text/plain; charset=${charset}`],
    ...headers,
  ];
  const head = fields.filter(([, value]) => value).map(([name, value]) => `${name}: ${value}\n`);
  return toBuffer(
    `${commit ? `From ${commit.oid} Mon Sep 17 00:00:00 2001\n` : ""}${utf8Bytes(head.join(""))}\n${body}`,
  );
}
