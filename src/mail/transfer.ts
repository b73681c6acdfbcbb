import type { Bytes } from "../common/ids.ts";

/** Literal trailing spaces stay, as in `git mailinfo`: in a diff they are content. */
function decodeQuotedPrintable(text: Bytes): Bytes {
  return text.replace(/=(?:([0-9A-Fa-f]{2})|[ \t]{0,80}\r?\n|$)/g, (_, hex?: string) =>
    hex ? String.fromCharCode(Number.parseInt(hex, 16)) : "",
  );
}

function decodeBase64(text: Bytes): Bytes {
  // A list may append a plain-text footer, and some clients pad every line.
  const end = text.search(/^(?:-- ?|_{4,}|-{4,}.*)$/m);
  const pieces = (end < 0 ? text : text.slice(0, end)).split(/=+/);
  return pieces.map((piece) => Buffer.from(piece, "base64").toString("latin1")).join("");
}

export function decodeTransfer(text: Bytes, encoding = ""): Bytes {
  if (/base64/i.test(encoding)) return decodeBase64(text);
  return /quoted-printable/i.test(encoding) ? decodeQuotedPrintable(text) : text;
}

/** Undoes `format=flowed` (RFC 3676): space-stuffing, and soft breaks within one quote depth. */
export function unflow(text: Bytes, deleteSpace: boolean): Bytes {
  const lines: Bytes[] = [];
  let openQuote: string | undefined;
  for (const line of text.split(/\r?\n/)) {
    const quote = /^>*/.exec(line)?.[0] ?? "";
    const rest = line.slice(quote.length + Number(line[quote.length] === " "));
    const signature = rest === "-- ";
    const soft = rest.endsWith(" ") && !signature;
    const content = soft && deleteSpace ? rest.slice(0, -1) : rest;
    if (openQuote === quote && !signature) lines[lines.length - 1] += content;
    else lines.push(quote && content ? `${quote} ${content}` : quote + content);
    openQuote = soft ? quote : undefined;
  }
  return lines.join("\n");
}
