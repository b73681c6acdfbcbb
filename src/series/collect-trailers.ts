import type { ReplyTrailer } from "../patch/reply-trailers.ts";
import { trailerKey } from "../patch/trailers.ts";
import { matchPatches } from "./match.ts";
import type { PostedPatch } from "./posting.ts";
import type { Series, Version } from "./series.ts";

/** A trailer from a reply, with where it was given. */
export interface CollectedTrailer
  extends Pick<ReplyTrailer, "trailer" | "messageId" | "condition"> {
  version: number;
}

export interface LeftOut extends CollectedTrailer {
  reason: string;
  /** It may be meant for this diff, and can be had on request. */
  doubtful: boolean;
}

export type IsIgnored = (given: Pick<ReplyTrailer, "trailer" | "messageId">) => boolean;

export interface Collected {
  taken: CollectedTrailer[];
  leftOut: LeftOut[];
}

/** A trailer for an earlier diff. If it asked for a change, this may be that change. */
export function afterChange(one: CollectedTrailer): LeftOut {
  const { version, condition } = one;
  const reason = condition
    ? `given on v${version} with the condition "${condition}"`
    : `the patch has changed since v${version}`;
  return { ...one, reason, doubtful: Boolean(condition) };
}

/** Each patch's counterpart in the version before, for every version of a series. */
export function earlierPatches({ versions }: Series): Map<PostedPatch, PostedPatch> {
  return new Map(
    versions.flatMap(({ postings }, at) => {
      const before = versions[at - 1]?.posting.patches ?? [];
      return postings.flatMap(({ patches }) => [...matchPatches(patches, before)]);
    }),
  );
}

/**
 * Collects the trailers for the patches of a version. One that was given on an earlier version
 * counts only if the diff is still the same.
 */
export function trailerCollector(
  series: Series,
  version: Version,
  isIgnored?: IsIgnored,
): (patch: PostedPatch) => Collected {
  const upTo = series.versions.findIndex(({ label }) => label === version.label);
  const reviewed = series.versions
    .slice(0, upTo + 1)
    .flatMap(({ postings }) => postings)
    .flatMap((posting) => posting.patches.map((patch) => ({ patch, posting })))
    .filter(({ patch }) => patch.replyTrailers.length > 0);
  const before = reviewed.length > 0 ? earlierPatches(series) : new Map();

  return (patch) => {
    const lineage = new Set<PostedPatch>();
    for (let step = before.get(patch); step; step = before.get(step)) lineage.add(step);
    const collected: Collected = { taken: [], leftOut: [] };
    for (const { patch: other, posting } of reviewed) {
      // Two patches of one posting may have one diff: a change, its revert, the change again.
      const itself = other.messageId === patch.messageId && other.index === patch.index;
      const twin = !itself && posting.id === version.posting.id;
      const same = other.digest === patch.digest && !twin;
      if (!same && !lineage.has(other)) continue;
      for (const { trailer, messageId, doubt, condition } of other.replyTrailers) {
        const one = { trailer, messageId, version: other.reusedFrom ?? posting.version, condition };
        if (isIgnored?.(one))
          collected.leftOut.push({
            ...one,
            condition: undefined,
            reason: "its sender is in reroll.ignoreTrailersFrom",
            doubtful: false,
          });
        else if (!same)
          collected.leftOut.push(afterChange(doubt ? { ...one, condition: undefined } : one));
        else if (doubt) collected.leftOut.push({ ...one, reason: doubt, doubtful: true });
        else collected.taken.push(one);
      }
    }
    const known = new Set(patch.trailers.map(trailerKey));
    const isNew = ({ trailer }: CollectedTrailer) =>
      !known.has(trailerKey(trailer)) && known.add(trailerKey(trailer));
    return {
      taken: collected.taken.filter(isNew),
      leftOut: collected.leftOut.reverse().filter(isNew).reverse(),
    };
  };
}
