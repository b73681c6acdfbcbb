import { ago, MINUTE, parseSince } from "../../common/dates.ts";
import { usageError } from "../../common/errors.ts";
import { present } from "../../common/util.ts";
import { followName } from "../../project/servers/follows.ts";
import { followArchive, listFollows, unfollowArchive } from "../../receive/sync/follow.ts";
import { oneOf } from "../shared/flags.ts";
import type { Action } from "../shared/spec.ts";

interface Flags {
  since?: string;
  git?: boolean;
  remove?: boolean;
}

export const followAction: Action<Flags> = async ({ project, ui }, [url, ...words], flags) => {
  const { since, git, remove } = flags;
  // The shell has taken the quotes off `s:"two words"`. A single argument is a whole query.
  const query = words
    .map((word) =>
      words.length > 1 && !word.includes('"')
        ? word.replace(/^(\(*[a-z]+:)?(.*\s.*?)(\)*)$/, '$1"$2"$3')
        : word,
    )
    .join(" ");
  if (url === undefined && (remove || git || since !== undefined))
    throw usageError("name the archive", "For example: reroll follow https://lore.kernel.org/git");
  if (url === undefined) {
    const all = listFollows(project);
    if (all.length === 0)
      ui.say("Nothing is followed. `reroll follow <archive URL> [query]` starts.");
    return ui.report(all, (safe, paint) =>
      safe.flatMap((one) => [
        followName(one),
        paint.dim(
          `    ${present([one.since && `since ${one.since.slice(0, 10)}`, one.synced ? `synced ${ago(one.synced)}` : "not synced yet"]).join(", ")}`,
        ),
      ]),
    );
  }
  if (remove) {
    oneOf(flags, "remove", "since");
    const removed = await unfollowArchive(project, url, { query, git });
    return ui.report({ removed }, (safe) => [
      ...safe.removed.map((one) => `No longer following ${followName(one)}`),
      "The mail stays in the store.",
    ]);
  }
  const followed = await followArchive(project, url, { query, since, git });
  if (
    since &&
    followed.synced &&
    Date.parse(followed.since ?? "") / 1000 < parseSince(since) - MINUTE
  )
    ui.say("it has been synced from an earlier date already", "note");
  ui.report(followed, (safe) => [
    `Following ${followName(safe)}`,
    `\`reroll sync\` fetches its mail since ${safe.since?.slice(0, 10)}.`,
  ]);
};
