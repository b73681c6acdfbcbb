import type { PostedPatch } from "../series/posting.ts";
import { newestVersion, type Series, type Version } from "../series/series.ts";
import type { ListedPatch, SeriesListing } from "../series/states.ts";
export interface MergedPatch {
  patch: PostedPatch;
  version: Version;
  /** Missing where only the user's mark says so. */
  landed?: ListedPatch["landed"];
}

/** The patches of a series that `list` calls merged, so that no other command has its own opinion. */
export function mergedPatches(series: Series, { state, versions }: SeriesListing): MergedPatch[] {
  return series.versions.flatMap((version, at) =>
    version.posting.patches.flatMap((patch, index) => {
      const landed = versions[at]?.patches[index]?.landed;
      if (landed?.state === "merged") return { patch, version, landed };
      return state === "merged" && version === newestVersion(series) ? { patch, version } : [];
    }),
  );
}
