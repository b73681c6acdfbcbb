import { fingerprint } from "../fingerprint.ts";
import { parseSubject } from "../patch/subject.ts";
import { nowSeconds } from "../when.ts";
import { type Outgoing, sentOnce } from "./dispatch.ts";
import type { Draft } from "./draft.ts";
import { summariseDraft } from "./format.ts";

/**
 * Gives the mails of a send the keys by which a repeat is known: the same patches for any of the
 * same addressees, from whichever branch or files they come.
 */
export function markRepeats(drafts: Draft[], mails: Outgoing[]): void {
  const patches = drafts.flatMap((draft, at) => {
    const summary = parseSubject(draft.subject).number === 0 ? undefined : summariseDraft(draft);
    const mail = mails[at] as Outgoing;
    const to = mail.to.map(({ email }) => email.toLowerCase()).sort();
    const text = summary && [draft.subject, summary.digest, summary.wording];
    return text ? { mail, to, text, isFile: !draft.commit } : [];
  });
  const [first] = patches;
  if (!first) return;
  const whole = fingerprint(...patches.flatMap(({ text }) => text));
  mails[0]?.once.push(
    // Stores of format 1 have this key alone.
    `patches ${fingerprint(...patches.map(({ text, to }) => JSON.stringify([...text, to])))}`,
    ...first.to.map((address) => `patches ${whole} ${address}`),
  );
  for (const { mail, to, text, isFile } of patches) {
    const keys = to.map((address) => `patch ${fingerprint(...text)} ${address}`);
    // A new series from a branch may well share a patch with an old one, so there it is only noted.
    const sent = { messageId: mail.messageId, at: nowSeconds() };
    if (isFile) mail.once.push(...keys);
    else mail.effects.push(...keys.map((key) => ({ kind: sentOnce.kind, key, to: sent })));
  }
}
