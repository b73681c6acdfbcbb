// Just enough MIME to reach a patch's exact bytes. The judge has its own reader, so that a fault
// in reroll's cannot hide itself. All text here holds one byte in each character.

export interface Entity {
  /** Each header as it was written, with its name and its continuation lines. */
  headers: string[];
  body: string;
}

const EMPTY_LINE = /(?:^|\n)\r?\n/;
const BEFORE_HEADER = /\n(?![ \t])/;
const BOUNDARY = /;\s*boundary\s*=\s*(?:"(?<quoted>[^"]*)"|(?<bare>[^;\s]+))/i;
const SOFT_BREAK_OR_BYTE = /=(?:\r?\n|$|([0-9a-f]{2}))/gi;
const ENCODED_WORD = /=\?[^?]*\?([bq])\?([^?]*)\?=/gi;
const SPACE_BETWEEN_ENCODED_WORDS = /(?<=\?=)\s+(?==\?)/g;

export function parseEntity(raw: string): Entity {
  const gap = EMPTY_LINE.exec(raw);
  return {
    headers: raw.slice(0, gap?.index).split(BEFORE_HEADER),
    body: gap ? raw.slice(gap.index + gap[0].length) : "",
  };
}

export function isHeader(line: string, name: string): boolean {
  return line.slice(0, name.length + 1).toLowerCase() === `${name}:`;
}

/** The value of the first header with this lower-case name, or the empty string. */
export function header({ headers }: Entity, name: string): string {
  const found = headers.find((line) => isHeader(line, name)) ?? "";
  return found.slice(name.length + 1).trim();
}

export function contentType(entity: Entity): string {
  const [type = ""] = header(entity, "content-type").split(";");
  return type.includes("/") ? type.trim().toLowerCase() : "text/plain";
}

/** Undoes the transfer encoding of a header's encoded words, and leaves their charset alone. */
export function decodeWords(value: string): string {
  return value
    .replace(SPACE_BETWEEN_ENCODED_WORDS, "")
    .replace(ENCODED_WORD, (_, encoding: string, text: string) =>
      encoding.toLowerCase() === "b" ? base64(text) : quotedPrintable(text.replaceAll("_", " ")),
    );
}

/** Every `text/plain` part, decoded, at any depth. */
export function plainText(entity: Entity): string {
  return plainParts(entity).map(decodeBody).join("\n");
}

function plainParts(entity: Entity): Entity[] {
  const type = contentType(entity);
  if (type.startsWith("multipart/")) return splitMultipart(entity).flatMap(plainParts);
  if (type === "message/rfc822") return plainParts(parseEntity(entity.body));
  return type === "text/plain" ? [entity] : [];
}

function splitMultipart(entity: Entity): Entity[] {
  const boundary = BOUNDARY.exec(header(entity, "content-type"))?.groups;
  if (!boundary) return [];
  const delimiter = `--${boundary.quoted ?? boundary.bare}`;
  const parts: string[][] = [];
  for (const line of entity.body.split("\n")) {
    const trimmed = line.trimEnd();
    if (trimmed === `${delimiter}--`) break;
    if (trimmed === delimiter) parts.push([]);
    else parts.at(-1)?.push(line);
  }
  // The line ending before a delimiter belongs to the delimiter, its CR too.
  return parts.map((part) => parseEntity(part.join("\n").replace(/\r$/, "")));
}

function decodeBody(entity: Entity): string {
  const encoding = header(entity, "content-transfer-encoding").toLowerCase();
  if (encoding === "base64") return base64(entity.body);
  return encoding === "quoted-printable" ? quotedPrintable(entity.body) : entity.body;
}

function base64(text: string): string {
  return Buffer.from(text, "base64").toString("latin1");
}

function quotedPrintable(text: string): string {
  return text.replace(SOFT_BREAK_OR_BYTE, (_, hex?: string) =>
    hex ? String.fromCharCode(Number.parseInt(hex, 16)) : "",
  );
}
