import type { Config } from "../git/config.ts";
import type { Repository } from "../git/repository.ts";
import {
  type Provider,
  providerOfAddress,
  providerOfServer,
} from "../project/servers/providers.ts";
import { findSendmail } from "../send/delivery/route.ts";

export type Settings = Record<string, string | string[] | undefined>;

/** All that git needs to know of a provider's servers. */
export function settingsOf(provider: Provider, login: string): Record<string, string | undefined> {
  return {
    "sendemail.smtpServer": provider.smtpHosts[0],
    "sendemail.smtpServerPort": String(provider.smtpPort),
    "sendemail.smtpEncryption": provider.encryption,
    "sendemail.smtpUser": login,
    "sendemail.smtpAuth": provider.authMethod,
    "imap.host": provider.imapUrl,
    "imap.user": login,
    "imap.authMethod": provider.authMethod,
  };
}

/** The address that the user sends from, if they have told git. */
export function ownAddress({ config }: Repository, given: Settings = {}): string {
  const keys = ["sendemail.smtpUser", "sendemail.from"];
  const texts = [
    ...keys.map((key) => given[key]),
    config.get("sendemail.from"),
    config.get("user.email"),
    process.env.EMAIL,
  ];
  return /[^\s<>"]+@[^\s<>"]+/.exec(texts.join(" "))?.[0] ?? "";
}

/**
 * What a known provider adds to the given settings: for the server that is named, or for the user's
 * address if they have no way to send yet. `config` is the configuration that is being written.
 */
export function fillIn(
  config: Config,
  address: string,
  given: Settings,
): { provider?: Provider; added: Settings } {
  const [server, old] = [
    given["sendemail.smtpServer"]?.toString(),
    config.get("sendemail.smtpServer"),
  ];
  const namesAddress = given["sendemail.from"] ?? given["sendemail.smtpUser"];
  const canSend = old ?? config.get("sendemail.sendmailCmd") ?? (!namesAddress && findSendmail());
  const isSettled = canSend || "sendemail.smtpServer" in given;
  const provider = server
    ? providerOfServer(server, address)
    : isSettled
      ? undefined
      : providerOfAddress(address);
  if (!provider || !address) return { added: {} };
  const hasImap =
    given["imap.host"] ?? config.get("imap.host") ?? config.get("imap.tunnel") ?? server;
  // What was set for another server, or for none, does not count.
  const isChosen = (key: string) =>
    key in given || (old !== undefined && old === server && config.get(key) !== undefined);
  const pair = ["sendemail.smtpServerPort", "sendemail.smtpEncryption"];
  const isOpen = (key: string) =>
    !(pair.includes(key) ? pair : [key]).some(isChosen) && !(hasImap && key.startsWith("imap."));
  const added = Object.entries(settingsOf(provider, address)).filter(
    ([key, value]) => value && isOpen(key),
  );
  return { provider, added: Object.fromEntries(added) };
}

/** Each server's key, and the settings that were made for it. */
const LOGINS = {
  "sendemail.smtpServer": ["sendemail.smtpUser", "sendemail.smtpPass", "sendemail.smtpAuth"],
  "imap.host": ["imap.user", "imap.pass", "imap.authMethod", "imap.port"],
};

/** Warns of an old login that a new server would be given. */
export function leftovers(config: Config, wanted: Settings): string[] {
  return Object.entries(LOGINS).flatMap(([server, keys]) => {
    const isNew = wanted[server] !== undefined && wanted[server] !== config.get(server);
    return keys
      .filter((key) => isNew && wanted[key] === undefined && config.get(key) !== undefined)
      .map(
        (key) =>
          `${key} is still set from before; unset it unless it is right for ${wanted[server]}`,
      );
  });
}
