import { unescape as percentDecoded } from "node:querystring";
import type { MessageId } from "../../common/ids.ts";
import type { Config } from "../../git/config.ts";

function urlFrom(mask: string | undefined, id: string): string | undefined {
  const archive = mask?.replace(/\/+$/, "");
  const path = encodeURIComponent(id).replace(/%(40|2B|3D|24)/g, (code) =>
    decodeURIComponent(code),
  );
  if (archive?.includes("%s")) return archive.replace("%s", () => path);
  return archive ? `${archive}/${path}` : undefined;
}

/** A message's page in the archive that `reroll.archiveUrl` names, if it names one. */
export const archiveLink = (config: Config, id: string) =>
  urlFrom(config.get("reroll.archiveUrl"), id);

/** The address to give others for a message. */
export const publicLink = (config: Config, id: string) =>
  urlFrom(config.get("reroll.linkMask"), id) ?? archiveLink(config, id);

/** The trailer that leads from a commit to its mail. */
export function linkTrailer(config: Config, id: string): string {
  const mask = config.get("reroll.linkTrailer");
  if (mask)
    return mask.includes("://") ? (urlFrom(mask, id) as string) : mask.replace("%s", () => id);
  const link = publicLink(config, id);
  return link ? `Link: ${link}` : `Message-Id: <${id}>`;
}

/** The Message-ID in the address of an archive's or Patchwork's page. */
export function idInUrl(text: string): MessageId | undefined {
  if (!/^https?:\/\//i.test(text) || !URL.canParse(text)) return undefined;
  const part = new URL(text).pathname.split("/").findLast((one) => /.(@|%40)./.test(one));
  return part === undefined ? undefined : (percentDecoded(part) as MessageId);
}

export const threadUrl = (archive: string, id: string) =>
  `${urlFrom(archive, id)?.replace(/\/$/, "")}/t.mbox.gz`;

/** The inbox that a value of `reroll.archiveUrl` names. */
export const inboxOf = (mask: string | undefined) => mask?.replace(/(\/%s)?\/*$/, "");
