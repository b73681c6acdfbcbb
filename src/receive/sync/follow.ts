// Adds, lists and removes follows. Nothing here asks the archive.

import { rmSync } from "node:fs";
import { isoDate, parseSince } from "../../common/dates.ts";
import { notFoundError, usageError } from "../../common/errors.ts";
import { present, publicUrl, unique } from "../../common/util.ts";
import type { Project } from "../../project/project.ts";
import { idInUrl } from "../../project/servers/archive-link.ts";
import {
  type Follow,
  followKey,
  followName,
  followText,
  parseFollow,
  readFollows,
} from "../../project/servers/follows.ts";
import { followCursors } from "../../store/archives.ts";
import { isUrl } from "../urls.ts";
import { mirrorOf } from "./epochs.ts";
import { DEFAULT_SINCE, reachingBack } from "./search.ts";

export interface FollowOptions {
  /** In the archive's own language, such as `dfn:fs/ext4/`. */
  query?: string;
  /** A date or an age. The default is three months. */
  since?: string;
  /** Take the whole inbox through its git epochs. */
  git?: boolean;
}

export interface Followed extends Follow {
  since?: string;
  /** When a sync of it last came to its end. */
  synced?: string;
}

export function followOf(address: string, { query = "", git = false }: FollowOptions): Follow {
  const example = "such as https://lore.kernel.org/git";
  if (!isUrl(address) || !URL.canParse(address))
    throw usageError(
      `"${publicUrl(address)}" is not the address of an archive`,
      `Give the list's page, ${example}.`,
    );
  if (idInUrl(address))
    throw usageError(
      "that is the address of one mail",
      `\`reroll sync <URL>\` fetches its series. To follow a list, give the list's page, ${example}.`,
    );
  const url = new URL(address);
  const queries = present([url.searchParams.get("q")?.trim(), query.trim()]);
  const whole = (queries.length > 1 ? `(${queries.join(") AND (")})` : queries.join()).replace(
    /\s+/g,
    " ",
  );
  // The archive would quietly take such a query for plain words.
  const bare = whole.replace(/"[^"]*"/g, "");
  let depth = 0;
  const closesTooEarly = [...bare].some((one) => {
    depth += Number(one === "(") - Number(one === ")");
    return depth < 0;
  });
  if (bare.includes('"') || closesTooEarly || depth !== 0)
    throw usageError("the query has a quote or a bracket with no partner", "Correct the query.");
  const epoch = /((?<=\/[^/]+)\/git)?\/\d+\.git\/*$/;
  const isGit = git || epoch.test(url.pathname);
  if (isGit && whole)
    throw usageError("--git takes a whole inbox, and no query", "Leave out one of them.");
  url.pathname = url.pathname.replace(epoch, "").replace(/\/(new\.(html|atom)|_\/text\/.*)$/, "");
  url.search = url.hash = "";
  return { url: url.href.replace(/\/+$/, ""), query: whole, git: isGit };
}

/** What `sync` fetches from archives. */
export function listFollows({ db, repo }: Project): Followed[] {
  return readFollows(repo.config).map((follow) => {
    const { since, synced } = followCursors.get(db, followName(follow)) ?? {};
    return {
      ...follow,
      url: publicUrl(follow.url),
      since: since === undefined ? undefined : isoDate(since),
      synced: synced === undefined ? undefined : isoDate(synced),
    };
  });
}

/** Has `sync` fetch from a public-inbox. The address may be that of a search. */
export async function followArchive(
  project: Project,
  address: string,
  options: FollowOptions = {},
): Promise<Followed> {
  const { db, repo } = project;
  const follow = followOf(address, options);
  const name = followName(follow);
  const isNew = !readFollows(repo.config).some((one) => followName(one) === name);
  const cursor = (!isNew && followCursors.get(db, name)) || {};
  const since = options.since === undefined ? cursor.since : parseSince(options.since);
  const start = since ?? parseSince(DEFAULT_SINCE);
  followCursors.set(
    db,
    name,
    cursor.from || cursor.epochs ? reachingBack(cursor, start) : { since: start },
  );
  if (isNew) await repo.addConfig(followKey(follow.git), followText(follow));
  return listFollows(project).find((one) => followName(one) === name) as Followed;
}

/** Ends a follow; with no query, all of that archive. The mail stays in the store. */
export async function unfollowArchive(
  project: Project,
  address: string,
  options: FollowOptions = {},
): Promise<Followed[]> {
  const { db, repo } = project;
  const asked = followOf(address, options);
  const here = listFollows(project).filter(({ url }) => url === publicUrl(asked.url));
  const ended =
    asked.query || asked.git ? here.filter((one) => followName(one) === followName(asked)) : here;
  if (ended.length === 0)
    throw notFoundError(`${followName(asked)} is not followed`, "`reroll follow` lists what is.");
  for (const follow of ended) {
    const [key, name] = [followKey(follow.git), followName(follow)];
    for (const text of unique(repo.config.all(key)))
      if (followName(parseFollow(text, follow.git)) === name) await repo.removeConfig(key, text);
    followCursors.set(db, name, undefined);
    if (follow.git) rmSync(mirrorOf(project, follow), { recursive: true, force: true });
  }
  return ended;
}
