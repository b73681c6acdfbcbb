import type { ReplyTrailer } from "../patch/reply-trailers.ts";
import { trailerKey } from "../patch/trailers.ts";
import { matchPatches } from "./match.ts";
import type { PostedPatch } from "./posting.ts";
import type { Series, Version } from "./series.ts";

/** A trailer from a reply, with where it was given. */
export interface CollectedTrailer extends Pick<ReplyTrailer, "trailer" | "messageId"> {
  version: number;
}

export interface LeftOut extends CollectedTrailer {
  reason: string;
  /** It is for this very diff, and can be had on request. */
  doubtful: boolean;
}

export interface Collected {
  taken: CollectedTrailer[];
  leftOut: LeftOut[];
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
      for (const { trailer, messageId, doubt } of other.replyTrailers) {
        const one = { trailer, messageId, version: other.reusedFrom ?? posting.version };
        const reason = same ? doubt : `the patch has changed since v${one.version}`;
        if (reason) collected.leftOut.push({ ...one, reason, doubtful: same });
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
