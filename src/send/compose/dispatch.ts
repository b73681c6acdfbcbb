import { isoDate } from "../../common/dates.ts";
import { refusedError } from "../../common/errors.ts";
import type { MessageId, Oid } from "../../common/ids.ts";
import { type Person, sameAddress } from "../../mail/person.ts";
import type { RecordChange } from "../../operations/journal.ts";
import type { MailOptions } from "../../project/mail-settings.ts";
import type { Project } from "../../project/project.ts";
import { Records } from "../../store/sqlite/records.ts";
import type { Envelope } from "../../transport/mailer.ts";
import type { Recipient } from "../recipients/addresses.ts";

export interface OutgoingMail {
  messageId: MessageId;
  subject: string;
  to: Recipient[];
  cc: Recipient[];
  bcc: Recipient[];
  envelope: Envelope;
  /** The mail as it will be sent, with LF line ends. */
  raw: Uint8Array;
  /** @internal What it stands for. Once one of these has been sent, it is not sent again unasked. */
  once: string[];
  /** @internal Records that are written when the mail has gone out. */
  effects: RecordChange[];
}

/** The version of a series that a dispatch posts. */
export interface Posted {
  branch?: string;
  version: number;
  changeId: string;
  base: Oid;
  tip: Oid;
  /** @internal The ref that was given as the base, to use again next time. */
  baseRef?: string;
  /** @internal The posting before this one. */
  follows?: MessageId;
}

/** Mail that is ready to go: what `--dry-run` shows, and what `deliver` sends. */
export interface Dispatch {
  title: string;
  from: Person;
  mails: OutgoingMail[];
  posted?: Posted;
  reflect: boolean;
  resend: boolean;
  notes: string[];
  warnings: string[];
  /** @internal */
  settings: NonNullable<MailOptions["settings"]>;
}

/** A sign-off puts the sender on Cc, which must not pass for having an audience. */
export function isUnaddressed({ mails, reflect, from }: Dispatch): boolean {
  const alone = ({ to, cc, bcc }: OutgoingMail) =>
    to.length + bcc.length === 0 && cc.every((one) => sameAddress(one, from));
  return !reflect && mails.some(alone);
}

/** By the keys in `OutgoingMail.once`. */
export const sentOnce = new Records<{ messageId: MessageId; at: number }>("sent");

export function refuseRepeats({ db }: Project, { mails, resend, reflect }: Dispatch): void {
  for (const { once, subject, messageId } of mails) {
    const keys = [`mail ${messageId}`, ...(resend || reflect ? [] : once)];
    const earlier = keys.map((key) => sentOnce.get(db, key)).find(Boolean);
    if (!earlier) continue;
    const message = `"${subject}" was already sent on ${isoDate(earlier.at).slice(0, 10)}, as <${earlier.messageId}>`;
    throw refusedError(message, "To send it again, add --resend.");
  }
}
