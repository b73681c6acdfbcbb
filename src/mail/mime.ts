import type { Bytes } from "../common/ids.ts";
import { toBuffer, utf8Bytes } from "./charset.ts";
import { type Headers, parseParameters, splitHeaders } from "./headers.ts";
import { LIMITS, pastLimit } from "./limits.ts";
import { decodeTransfer, unflow } from "./transfer.ts";

// mailparser transcodes text and merges inline parts, and its splitter strips trailing spaces from
// quoted-printable. A diff survives neither, so parts are cut out here, byte for byte.

export interface Part {
  type: string;
  charset: string | undefined;
  filename: string | undefined;
  attached: boolean;
  content: Bytes;
}

const MAY_HOLD_TEXT = /^(text\/|message\/rfc822|application\/(octet-stream|mbox|.*(patch|diff)))/;

function splitMultipart(body: Bytes, boundary: string): Bytes[] {
  const pieces: Bytes[] = [];
  const text = `\n${body}`;
  const marker = `\n--${boundary}`;
  const ending = /(--)?[ \t\r]*(?:\n|$)/y;
  let start = -1;
  for (let at = text.indexOf(marker); at >= 0; at = text.indexOf(marker, at + 1)) {
    ending.lastIndex = at + marker.length;
    const end = ending.exec(text);
    if (!end) continue;
    if (start >= 0) pieces.push(text.slice(start, at));
    if (pieces.length > LIMITS.mimeParts) break;
    if (end[1]) return pieces;
    start = ending.lastIndex;
  }
  return start < 0 ? [] : [...pieces, text.slice(start)];
}

/** A file that PowerShell wrote, attached as it was. */
function fromUtf16(content: Bytes, charset = ""): Bytes {
  const bigEndian = content.startsWith("\xfe\xff") || charset === "utf-16be";
  if (!bigEndian && !content.startsWith("\xff\xfe") && charset !== "utf-16le") return content;
  return utf8Bytes(new TextDecoder(bigEndian ? "utf-16be" : "utf-16le").decode(toBuffer(content)));
}

function collect(headers: Headers, body: Bytes, depth: number, parts: Part[]): void {
  if (depth > LIMITS.mimeDepth) throw pastLimit("the depth of MIME nesting", LIMITS.mimeDepth);
  if (parts.length >= LIMITS.mimeParts) throw pastLimit("the number of parts", LIMITS.mimeParts);
  const { value, params } = parseParameters(headers.get("content-type"));
  const multipart = value.startsWith("multipart/");
  const boundary = multipart ? params.get("boundary") : undefined;
  const pieces = boundary ? splitMultipart(body, boundary) : [];
  for (const piece of pieces) {
    const inner = splitHeaders(piece);
    collect(inner.headers, inner.body, depth + 1, parts);
  }
  if (pieces.length > 0) return;

  const type = multipart || !value.includes("/") ? "text/plain" : value;
  const disposition = parseParameters(headers.get("content-disposition"));
  const charset = params.get("charset")?.toLowerCase();
  const encoding = headers.get("content-transfer-encoding");
  const decoded = MAY_HOLD_TEXT.test(type)
    ? fromUtf16(decodeTransfer(body, encoding), charset)
    : "";
  const content = decoded.startsWith("\xef\xbb\xbf") ? decoded.slice(3) : decoded;
  const flowed = params.get("format")?.toLowerCase() === "flowed";
  parts.push({
    type,
    charset,
    filename: disposition.params.get("filename") ?? params.get("name"),
    attached: disposition.value === "attachment",
    content: flowed ? unflow(content, params.get("delsp")?.toLowerCase() === "yes") : content,
  });
}

/** The leaves of the MIME tree, in order. Those that cannot hold text have no content. */
export function readParts(headers: Headers, body: Bytes): Part[] {
  const parts: Part[] = [];
  collect(headers, body, 0, parts);
  return parts;
}
