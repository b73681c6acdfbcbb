import type { Config } from "../git/config.ts";

/** A message's page in the archive that `reroll.archiveUrl` names, if it names one. */
export function archiveLink(config: Config, id: string): string | undefined {
  const archive = config.get("reroll.archiveUrl")?.replace(/\/+$/, "");
  const path = encodeURIComponent(id).replace(/%(40|2B|3D|24)/g, (code) =>
    decodeURIComponent(code),
  );
  if (archive?.includes("%s")) return archive.replace("%s", () => path);
  return archive ? `${archive}/${path}` : undefined;
}
