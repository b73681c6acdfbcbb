import { configError } from "../common/errors.ts";
import type { Config } from "../git/config.ts";
import type { Repository } from "../git/repository.ts";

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

/** git's configuration with the identity, and then the flags, laid over it. */
export function mailConfig(
  { config }: Repository,
  { settings = {}, to, cc, bcc }: MailOptions,
): Config {
  const named =
    settings["sendemail.identity"] === false ? "" : config.with(settings).get("sendemail.identity");
  const identity = named || undefined;
  if (identity && !config.subsections("sendemail").includes(identity)) {
    const hint = `The identities are: ${config.subsections("sendemail").join(", ") || "none"}.`;
    throw configError(`there are no sendemail.${identity}.* settings`, hint);
  }
  const lists = { "sendemail.to": to, "sendemail.cc": cc, "sendemail.bcc": bcc };
  // A server given as a flag outranks a program in the configuration, as in git.
  const server =
    settings["sendemail.smtpServer"] === undefined ? {} : { "sendemail.sendmailCmd": "" };
  const chosen = config.preferring("sendemail", identity);
  // In git this flag adds to the setting, where the others replace theirs.
  const kinds = [chosen, config.with(settings)].flatMap((one) => one.all("sendemail.suppressCc"));
  const added = {
    "sendemail.suppressCc": settings["sendemail.suppressCc"] === undefined ? undefined : kinds,
  };
  return chosen.with(server).with(settings).with(lists).with(added);
}

/** Settings that would change what git sends, and what happens in their place. */
const UNSUPPORTED = {
  "sendemail.composeEncoding": "the cover letter is sent as UTF-8",
  "sendemail.mailmap": "addresses are not mapped",
  "format.attach": "patches are sent inline",
  "format.encodeEmailHeaders": "headers are always encoded",
  "format.noprefix": "diffs keep a/ and b/",
  "format.commitListFormat": "the cover letter comes from its template",
};

const HARMLESS = {
  "sendemail.composeEncoding": /^utf-?8$/i,
  "format.encodeEmailHeaders": /^(true|yes|on|1)$/i,
};

export function settingWarnings(config: Config): string[] {
  const warnings = Object.entries(UNSUPPORTED).flatMap(([key, instead]) => {
    const value = config.get(key);
    const harmless = HARMLESS[key as keyof typeof HARMLESS] ?? /^(false|no|off|0|)$/i;
    return value === undefined || harmless.test(value) ? [] : `${key} is not supported: ${instead}`;
  });
  const slip = config.keys().find((key) => key.startsWith("sendmail."));
  return slip ? [...warnings, `${slip} is ignored; git's section is called sendemail`] : warnings;
}
