import { configError } from "../common/errors.ts";
import type { Config } from "../git/config.ts";
import type { Repository } from "../git/repository.ts";
import { splitHost } from "../transport/login.ts";
import { type Provider, providerOfServer } from "./servers/providers.ts";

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
  /**
   * Gets the mails as files to edit in place, before they are checked. `edited` are those among
   * them that hold changes from an earlier call.
   */
  annotate?(paths: string[], edited: string[]): Promise<void>;
}

/** git's configuration with the identity, and then the flags, laid over it. */
export function mailConfig(
  { config }: Repository,
  { settings = {}, to, cc, bcc }: MailOptions,
): Config {
  const named =
    settings["sendemail.identity"] === false ? "" : config.with(settings).get("sendemail.identity");
  const identity = named || undefined;
  // The setting may be global, with its keys in only some repositories. The flag is meant for this one.
  if (
    settings["sendemail.identity"] &&
    identity &&
    !config.subsections("sendemail").includes(identity)
  ) {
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

/** The provider whose SMTP server the mail goes through, if it is a known one. */
export function sendingProvider(config: Config): Provider | undefined {
  if (config.get("sendemail.sendmailCmd")) return undefined;
  const { host } = splitHost(config.get("sendemail.smtpServer") ?? "");
  return providerOfServer(host, config.get("sendemail.smtpUser"));
}
