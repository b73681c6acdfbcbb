import { present, publicUrl, unique, uniqueBy } from "../../common/util.ts";
import type { Config } from "../../git/config.ts";
import { inboxOf } from "./archive-link.ts";
// The archives that the user follows, as git's configuration has them.

export interface Follow {
  /** The inbox, such as `https://lore.kernel.org/git`. */
  url: string;
  /** In the archive's own language; empty for all its mail. */
  query: string;
  /** The whole inbox comes through its git epochs. */
  git: boolean;
}

export const followKey = (git: boolean) => (git ? "reroll.followGit" : "reroll.follow");

export const followText = ({ url, query }: Follow) => `${url} ${query}`.trim();

/** How it is shown, and what its cursor is kept under. */
export const followName = (follow: Follow) =>
  publicUrl(followText(follow)) + (follow.git ? " (git)" : "");

export function parseFollow(text: string, git: boolean): Follow {
  const [, url = "", query = ""] = /^\s*(\S*?)\/*(?:\s+(.*?))?\s*$/s.exec(text) ?? [];
  return { url, query, git };
}

export function readFollows(config: Config): Follow[] {
  const all = [false, true].flatMap((git) =>
    config.all(followKey(git)).map((text) => parseFollow(text, git)),
  );
  return uniqueBy(
    all.filter(({ url }) => url),
    followName,
  );
}

/** Where to ask for a thread: `reroll.archiveUrl`, then the inboxes that are followed. */
export function archivesOf(config: Config): string[] {
  const named = inboxOf(config.get("reroll.archiveUrl"));
  return unique(present([named, ...readFollows(config).map(({ url }) => url)]));
}
