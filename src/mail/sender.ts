import { parseAddressList, parseMailbox } from "./address.ts";
import type { Headers } from "./headers.ts";
import { nameKey, type Person, sameAddress } from "./person.ts";

export interface Sender {
  person: Person;
  /** A list or relay put its own address in `From:`. */
  rewritten: boolean;
  /** It did, and no header tells the real address. */
  hidden: boolean;
}

/** `A via list`, `'A' via list`, `A (via list)`, `A via B4 Relay`: the name before the relay's. */
export function nameBeforeRelay(name: string): string | undefined {
  const at = name.search(/(^| )\(?via \S| via$/);
  return at < 0 ? undefined : name.slice(0, at).replace(/^'(.*)'$/, "$1");
}

function listAddress(headers: Headers): Person {
  return { name: "", email: /<mailto:([^>?]+)/.exec(headers.get("list-post") ?? "")?.[1] ?? "" };
}

/** Who really wrote the mail, behind a `From:` that a list rewrote to pass DMARC. */
export function findSender(headers: Headers, charset?: string): Sender | undefined {
  const from = parseMailbox(headers.get("from"), charset);
  if (!from) return undefined;
  const list = listAddress(headers);
  // Some lists spoil the address with a suffix, and some put one of their own in its place.
  const mended = from.email.replace(/(?<=@.+\..+)\.INVALID$/, "");
  if (mended !== from.email)
    return { person: { ...from, email: mended }, rewritten: true, hidden: false };
  const relayed =
    nameBeforeRelay(from.name) ??
    (/^dmarc[-_.]?no-?reply/i.test(from.email) ? from.name : undefined);
  const original = parseMailbox(headers.get("x-original-from"), charset);
  if (relayed === undefined && !sameAddress(from, list)) {
    // Some lists change the address alone, and say so only with this header.
    const moved = original && !sameAddress(original, from);
    return { person: moved ? original : from, rewritten: Boolean(moved), hidden: false };
  }
  const name = relayed ?? from.name;
  const others = (field: string) =>
    parseAddressList(headers.all(field).join(","), charset).filter(
      (person) => !sameAddress(person, from) && !sameAddress(person, list),
    );
  const named = (person: Person) => name !== "" && nameKey(person.name) === nameKey(name);
  const replyTo = others("reply-to");
  const folded = /^([^=@+]+)=([^=@]+\.[^=@]+)@/.exec(from.email);
  const real =
    original ??
    replyTo.find(named) ??
    others("x-original-sender")[0] ??
    others("x-mailfrom")[0] ??
    (folded ? { name, email: `${folded[1]}@${folded[2]}` } : undefined) ??
    // Mailman moves the sender to Cc where Reply-To is taken.
    others("cc").find(named) ??
    replyTo.find(
      (person) => !person.name || !name || person.name.split(" ")[0] === name.split(" ")[0],
    );
  // A Reply-To under another name may be the sender's, or one more address of the list.
  if (!real)
    return { person: { name, email: (replyTo[0] ?? from).email }, rewritten: true, hidden: true };
  const person = { name: original?.name || name || real.name, email: real.email };
  return { person, rewritten: true, hidden: false };
}

/** A bounce, an out-of-office note or a list's own notice (RFC 3834). Nobody is to be answered. */
export function isAutomatic(headers: Headers, { email }: Person): boolean {
  return (
    /^auto-(replied|notified)/i.test(headers.get("auto-submitted") ?? "") ||
    headers.has("x-autoreply") ||
    /^multipart\/report/i.test(headers.get("content-type") ?? "") ||
    /^(mailer-daemon|postmaster)@|-(bounces|owner|request)[+@]/i.test(email)
  );
}
