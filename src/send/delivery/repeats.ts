import { nowSeconds } from "../../common/dates.ts";
import { fingerprint } from "../../common/fingerprint.ts";
import { type Person, sameAddress } from "../../mail/person.ts";
import { parseSubject } from "../../patch/subject.ts";
import type { Project } from "../../project/project.ts";
import { Records } from "../../store/sqlite/records.ts";
import { type OutgoingMail, sentOnce } from "../compose/dispatch.ts";
import type { Draft } from "../compose/draft.ts";
import { summariseDraft } from "../compose/read-patches.ts";

/** For mail that was written to a file, by its Message-ID: what it stands for once it is sent. */
export const unsent = new Records<string[]>("unsent");

const addressesOf = (people: Person[]) => people.map(({ email }) => email.toLowerCase()).sort();

/**
 * Gives the mails of a send the keys by which a repeat is known: the same patches for any of the
 * same people, from whichever branch or files they come. The sender's own copy does not count.
 */
export function markRepeats(
  { db }: Project,
  sender: Person,
  drafts: Draft[],
  mails: OutgoingMail[],
): void {
  const patches = drafts.flatMap((draft, at) => {
    const summary = parseSubject(draft.subject).number === 0 ? undefined : summariseDraft(draft);
    if (!summary) return [];
    const mail = mails[at] as OutgoingMail;
    const text = [draft.subject, summary.digest, summary.wording];
    const people = [...mail.to, ...mail.cc, ...mail.bcc].filter((one) => !sameAddress(one, sender));
    const keyFor = (address: string) => `patch ${fingerprint(...text)} ${address}`;
    return { mail, text, keyFor, addresses: addressesOf(people), isFile: !draft.commit };
  });
  const [first] = patches;
  if (!first) return;
  const whole = patches.map(({ text, mail }) => JSON.stringify([...text, addressesOf(mail.to)]));
  // Stores of format 1 have this key alone.
  mails[0]?.once.push(`patches ${fingerprint(...whole)}`);
  // A new series from a branch may well share a patch with an old one, so there it takes all of them.
  const hasAll = (address: string) =>
    patches.every(({ keyFor }) => sentOnce.get(db, keyFor(address)));
  first.mail.once.push(...first.addresses.filter(hasAll).map(first.keyFor));
  for (const { mail, keyFor, addresses, isFile } of patches) {
    const sent = { messageId: mail.messageId, at: nowSeconds() };
    const keys = addresses.map(keyFor);
    if (isFile) mail.once.push(...keys);
    else mail.effects.push(...keys.map((key) => ({ kind: sentOnce.kind, key, to: sent })));
  }
}
