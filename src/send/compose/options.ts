/** What every command that writes mail takes. */
export interface MailOptions {
  /** As in git send-email, these take the place of `sendemail.to`, `cc` and `bcc`. */
  to?: string[];
  cc?: string[];
  bcc?: string[];
  /** Addresses to leave out, wherever they come from. */
  without?: string[];
  /** Git settings for this call alone, such as `{ "sendemail.identity": "work" }`. */
  settings?: Record<string, string | string[] | boolean | undefined>;
  /** Send what has been sent before. */
  resend?: boolean;
  /** Deliver to the sender alone, and record nothing. */
  reflect?: boolean;
}

export interface SendOptions extends MailOptions {
  base?: string;
  version?: number;
  /** Lines for "Changes in vN", in place of the generated ones. */
  changes?: string[];
  /** A stored series of which this is the next version. */
  takeOver?: string;
  /** Start a new series, although the branch has been sent before. */
  fresh?: boolean;
  rfc?: boolean;
  inReplyTo?: string;
  replyTo?: string;
  /** Gets the mails as files to edit in place, before they are checked. */
  annotate?(paths: string[]): Promise<void>;
}
