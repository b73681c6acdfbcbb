import type { MailOptions } from "../../project/mail-settings.ts";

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
