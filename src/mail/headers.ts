import { createRequire } from "node:module";
import type Libmime from "libmime";
import type { Bytes, MessageId } from "../ids.ts";
import { decodeText } from "./charset.ts";
import { LIMITS, MEGABYTE, pastLimit } from "./limits.ts";

let loaded: typeof Libmime | undefined;

/** Its charset tables are slow to load, and most mail has no encoded word. */
export function libmime(): typeof Libmime {
  loaded ??= createRequire(import.meta.url)("libmime") as typeof Libmime;
  return loaded;
}

/** Decodes raw 8-bit text and RFC 2047 words, to one line. */
export function decodeHeader(value: Bytes, charset?: string): string {
  const text = decodeText(value, charset);
  const decoded = text.includes("=?") ? libmime().decodeWords(text) : text;
  return decoded.replace(/[\0\t\r\n ]+/g, " ").trim();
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

/** Splits `text/plain; charset="x"` into its lower-case value and its parameters. */
export function parseParameters(field: Bytes = ""): { value: string; params: Map<string, string> } {
  const params = new Map<string, string>();
  for (const match of field.matchAll(/;\s*([\w*-]+)\s*=\s*(?:"([^"]*)"|([^;\s]*))/g)) {
    params.set((match[1] ?? "").toLowerCase(), match[2] ?? match[3] ?? "");
  }
  return { value: (field.split(";", 1)[0] ?? "").trim().toLowerCase(), params };
}
