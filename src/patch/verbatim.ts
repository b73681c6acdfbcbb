import type { Mail } from "../mail/mail.ts";

// Mail cannot carry every commit message: `---`, scissors and a leading [prefix] are cut off. The mail
// that reroll makes of a fetched commit therefore has the message in a header too.

const HEADER = "X-Reroll-Message";

export function verbatimHeader(message: string): [string, string] {
  return [HEADER, Buffer.from(message).toString("base64").replace(/.{72}/g, "$& ")];
}

export function verbatimMessage({ id, headers }: Mail): string | undefined {
  const encoded = id?.endsWith("@reroll.invalid") ? headers.get(HEADER.toLowerCase()) : undefined;
  return encoded && Buffer.from(encoded, "base64").toString();
}
