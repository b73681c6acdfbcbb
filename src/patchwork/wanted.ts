import type { MessageId, Oid } from "../common/ids.ts";
import type { PatchworkStates } from "../project/servers/patchwork-settings.ts";
import type { VersionOverview } from "../series/overview.ts";
import type { Series } from "../series/series.ts";
import type { ListedPatch, SeriesListing } from "../series/states.ts";
// The state that each patch of a series should have, by what reroll knows.

export interface Wanted {
  messageId: MessageId;
  version: string;
  patch: number;
  subject: string;
  reason: keyof PatchworkStates;
  commit?: Oid;
}

export function wantedStates(series: Series, listing: SeriesListing): Wanted[] {
  const wanted = new Map<MessageId, Wanted | undefined>();
  const claimed = new Set<Oid>();
  let isReplaced = false;
  // Newest first: a commit goes to the last patch that it matches, and a reused mail counts where it is reused.
  for (const [at, { label, posting, postings }] of [...series.versions.entries()].reverse()) {
    const listed = listing.versions[at] as VersionOverview<ListedPatch>;
    const { state } = listing;
    const isSilent = state === "new" || (state === "merged" && at < series.versions.length - 1);
    const own = listing.superseded ? "superseded" : isSilent ? undefined : state;
    const resent = postings.filter(({ id }) => id !== posting.id).flatMap(({ patches }) => patches);
    for (const [index, patch] of [...posting.patches, ...resent].entries()) {
      const { messageId, number, title } = patch;
      if (wanted.has(messageId)) continue;
      const landed = listed.patches[index]?.landed;
      const commit =
        landed?.state === "merged" && !claimed.has(landed.commit) ? landed.commit : undefined;
      if (commit) claimed.add(commit);
      const isOutdated = isReplaced || (index >= posting.patches.length && listed.complete);
      const isUnsure =
        landed?.state === "reverted" || (index >= posting.patches.length && !listed.complete);
      const reason = commit ? "merged" : isOutdated ? "superseded" : isUnsure ? undefined : own;
      wanted.set(
        messageId,
        reason && { messageId, version: label, patch: number, subject: title, reason, commit },
      );
    }
    // A patch in a reply may be a mere suggestion.
    isReplaced ||=
      listed.complete &&
      (!listed.inReply || listed.patches.every(({ landed }) => landed?.state === "merged"));
  }
  const place = ({ version }: Wanted) =>
    series.versions.findIndex(({ label }) => label === version);
  return [...wanted.values()].flatMap((one) => one ?? []).sort((a, b) => place(a) - place(b));
}
