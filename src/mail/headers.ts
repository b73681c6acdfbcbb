import type { Bytes, MessageId } from "../common/ids.ts";
import { decodeText, utf8Bytes } from "./charset.ts";
import { LIMITS, MEGABYTE, pastLimit } from "./limits.ts";
import { decodeTransfer } from "./transfer.ts";

const WORD = /=\?([^?\s*]{1,40})(?:\*[\w-]{0,20})?\?([bq])\?([^?]{0,2000})\?=/gi;
const RUN_OF_WORDS = new RegExp(`${WORD.source}(?:\\s*${WORD.source})*`, "gi");

/**
 * Clients split a character between two words, so neighbours in one charset are decoded together.
 * libmime would do this too, but loading its tables takes as long as starting Node.
 */
function decodeWords(run: string): string {
  const pieces: { charset: string; bytes: Bytes }[] = [];
  for (const [, label = "", kind = "", text = ""] of run.matchAll(WORD)) {
    const charset = label.toLowerCase();
    const bytes = /b/i.test(kind)
      ? decodeTransfer(text, "base64")
      : decodeTransfer(utf8Bytes(text.replaceAll("_", " ")), "quoted-printable");
    const last = pieces.at(-1);
    // Each ISO-2022 word starts and ends in its own shift state.
    if (last?.charset === charset && !charset.startsWith("iso-2022")) last.bytes += bytes;
    else pieces.push({ charset, bytes });
  }
  return pieces.map(({ charset, bytes }) => decodeText(bytes, charset)).join("");
}

/** Decodes raw 8-bit text and RFC 2047 words, to one line. */
export function decodeHeader(value: Bytes, charset?: string): string {
  return decodeText(value, charset)
    .replace(RUN_OF_WORDS, decodeWords)
    .replace(/[\0\t\r\n ]+/g, " ")
    .trim();
}

export class Headers {
  private readonly fields = new Map<string, Bytes[]>();

  add(name: string, folded: Bytes): void {
    const values = this.fields.get(name);
    if (values) values.push(folded);
    else this.fields.set(name, [folded]);
  }

  has(name: string): boolean {
    return this.fields.has(name);
  }

  /** The first field of this lower-case name, unfolded but not decoded. */
  get(name: string): Bytes | undefined {
    const folded = this.fields.get(name)?.[0];
    return folded === undefined ? undefined : unfold(folded);
  }

  all(name: string): Bytes[] {
    return (this.fields.get(name) ?? []).map(unfold);
  }
}

function unfold(folded: Bytes): Bytes {
  const line = folded.replace(/\r?\n[ \t]/g, " ");
  // `trim` would also eat 0xA0, which ends many UTF-8 characters.
  let [start, end] = [0, line.length];
  while (start < end && line.charCodeAt(start) <= 32) start++;
  while (end > start && line.charCodeAt(end - 1) <= 32) end--;
  return line.slice(start, end);
}

const FIELD_NAME = /([!-9;-~]{1,200})[ \t]{0,8}:/y;

/** Reads the header block. A line that is no header starts the body, as in git. */
export function splitHeaders(text: Bytes): { headers: Headers; body: Bytes } {
  const headers = new Headers();
  let at = 0;
  for (;;) {
    FIELD_NAME.lastIndex = at;
    const name = FIELD_NAME.exec(text)?.[1];
    if (name === undefined) break;
    const start = FIELD_NAME.lastIndex;
    let end = text.indexOf("\n", start);
    while (end >= 0 && (text[end + 1] === " " || text[end + 1] === "\t")) {
      end = text.indexOf("\n", end + 1);
    }
    if (end < 0) end = text.length;
    if (end > LIMITS.headerBytes) {
      throw pastLimit("the size of the headers", `${LIMITS.headerBytes / MEGABYTE} MB`);
    }
    headers.add(name.toLowerCase(), text.slice(start, end));
    at = end + 1;
  }
  if (text[at] === "\r") at++;
  if (text[at] === "\n") at++;
  return { headers, body: text.slice(at) };
}

/** The ids inside `<…>`. Comments and stray words around them are not ids. */
export function messageIdsIn(value: Bytes = ""): MessageId[] {
  const uncommented = value.replace(/<[^<>]*>|\([^()]*\)/g, (part) =>
    part[0] === "<" ? part : "",
  );
  return [...uncommented.matchAll(/<([^<>]{1,998})>/g)]
    .map((match) => decodeText(match[1] ?? "").replace(/[\s\0]/g, "") as MessageId)
    .filter(Boolean);
}

/** A mail's own Message-ID, and those that it answers. */
export const threadIdsOf = (headers: Headers): MessageId[] =>
  ["message-id", "in-reply-to", "references"].flatMap((name) =>
    messageIdsIn(headers.all(name).join(" ")),
  );

/** Splits `text/plain; charset="x"` into its lower-case value and its parameters. */
export function parseParameters(field: Bytes = ""): { value: string; params: Map<string, string> } {
  const params = new Map<string, string>();
  for (const match of field.matchAll(/;\s*([\w*-]+)\s*=\s*(?:"([^"]*)"|([^;\s]*))/g)) {
    params.set((match[1] ?? "").toLowerCase(), match[2] ?? match[3] ?? "");
  }
  return { value: (field.split(";", 1)[0] ?? "").trim().toLowerCase(), params };
}
