import type { MessageId, Oid } from "../common/ids.ts";
import { uniqueBy } from "../common/util.ts";
import { titleKey } from "../patch/subject.ts";
import type { PatchworkStates } from "../project/servers/patchwork-settings.ts";
import type { VersionOverview } from "../series/overview.ts";
import type { PostedPatch, Posting } from "../series/posting.ts";
import type { Series } from "../series/series.ts";
import type { ListedPatch, SeriesListing } from "../series/states.ts";
// The state that each patch of a series should have, by what reroll knows.

export interface Wanted {
  messageId: MessageId;
  version: string;
  resent?: boolean;
  patch: number;
  subject: string;
  reason: keyof PatchworkStates;
  commit?: Oid;
}

/** A lone patch after a longer series may be a new version of just one of its patches. */
function replaces(newer: Posting, older: Posting, { title }: PostedPatch): boolean {
  const isLone = newer.total === 1 && older.total > 1 && !newer.cover;
  return !isLone || newer.patches.some((one) => titleKey(one.title) === titleKey(title));
}

/** Several versions can match one commit. It goes to the mail that it names, else to the newest. */
function commitsByMail(series: Series, { versions }: SeriesListing): Map<MessageId, Oid> {
  const matches = versions.flatMap(({ patches }, at) =>
    patches.flatMap(({ messageId, landed }) => {
      const isNamed = landed?.evidence === "message-id" || landed?.evidence === "record";
      // A backport has the same diff as the commit that it was taken from.
      const counts = landed?.state === "merged" && (isNamed || !series.versions[at]?.posting.tree);
      return counts ? { messageId, commit: landed.commit, isNamed } : [];
    }),
  );
  const best = matches.reverse().sort((a, b) => Number(b.isNamed) - Number(a.isNamed));
  return new Map(uniqueBy(best, ({ commit }) => commit).map((one) => [one.messageId, one.commit]));
}

/** Oldest version first. */
export function wantedStates(series: Series, listing: SeriesListing): Wanted[] {
  const commits = commitsByMail(series, listing);
  const { state, superseded } = listing;
  const wanted = series.versions.flatMap(({ label, posting, postings }, at) => {
    const listed = listing.versions[at] as VersionOverview<ListedPatch>;
    // A patch in a reply may be a mere suggestion.
    const newer = series.versions.filter((_, later) => {
      const { complete, inReply, patches } = listing.versions[later] as typeof listed;
      return (
        later > at &&
        complete &&
        (!inReply || patches.every(({ messageId }) => commits.has(messageId)))
      );
    });
    const isNewest = at === series.versions.length - 1;
    const reasonFor = (patch: PostedPatch, index: number): Wanted["reason"] | undefined => {
      const landed = listed.patches[index]?.landed;
      if (commits.has(patch.messageId)) return "merged";
      if (newer.some((one) => replaces(one.posting, posting, patch))) return "superseded";
      if (index >= posting.patches.length) return listed.complete ? "superseded" : undefined;
      if (superseded) return "superseded";
      // Git has it, but not as this mail's own commit.
      const isElsewhere = landed && landed.state !== "applied";
      return state === "new" ||
        isElsewhere ||
        (!isNewest && (newer.length > 0 || state === "merged"))
        ? undefined
        : state;
    };
    const resent = postings.filter(({ id }) => id !== posting.id).flatMap(({ patches }) => patches);
    return [...posting.patches, ...resent].map((patch, index) => ({
      messageId: patch.messageId,
      version: label,
      resent: index >= posting.patches.length || undefined,
      patch: patch.number,
      subject: patch.title,
      reason: reasonFor(patch, index),
      commit: commits.get(patch.messageId),
    }));
  });
  // A mail that a later version reuses counts there.
  return uniqueBy(wanted.reverse(), ({ messageId }) => messageId)
    .reverse()
    .filter((one): one is Wanted & typeof one => one.reason !== undefined);
}
