import type { Overview, PatchOverview, VersionOverview } from "../series/overview.ts";
import type { Landing } from "../series/standing.ts";

export const STATES = [
  "new",
  "reviewing",
  "changes-requested",
  "applied",
  "merged",
  "rejected",
] as const;
export type State = (typeof STATES)[number];

export interface ListedPatch extends PatchOverview {
  /** Where it is in git, if it is. */
  landed?: Omit<Landing, "date"> & { date: string };
}

export interface SeriesListing extends Overview {
  state: State;
  versions: VersionOverview<ListedPatch>[];
}

export function isOpen(state: State): boolean {
  return state !== "merged" && state !== "rejected";
}

/** The state, or for an open series how much of it is in git. */
export function stateText({ state, versions }: SeriesListing): string {
  const { patches = [], total = 0 } = versions.at(-1) ?? {};
  const part = (["reverted", "merged", "applied"] as const)
    .map((kind) => ({ kind, count: patches.filter(({ landed }) => landed?.state === kind).length }))
    .find(({ count }) => count > 0);
  if (!part || state !== "new") return state;
  return part.count === total ? part.kind : `${part.kind} ${part.count}/${total}`;
}
