import { present, unique } from "../common/util.ts";
import type { CheckResult } from "./findings.ts";
import type { Overview, PatchOverview, VersionOverview } from "./overview.ts";
import type { Landing } from "./standing.ts";

export const STATES = [
  "new",
  "reviewing",
  "changes-requested",
  "applied",
  "merged",
  "rejected",
] as const;
export type State = (typeof STATES)[number];

/** What a Patchwork server said of a patch when it was last asked. */
export interface PatchworkPatch {
  state: string;
  delegate?: string;
  commit?: string;
  archived?: boolean;
  url?: string;
  /** `state` is `pending`, `success`, `warning` or `fail`. */
  checks: { name: string; state: string; description?: string; url?: string }[];
}

/** The same for a version. Where its patches differ, a field has each value, with commas between. */
export interface PatchworkSummary {
  state: string;
  delegate?: string;
  /** The worst state of any check. */
  check?: string;
}

export function summarisePatchwork(patches: PatchworkPatch[]): PatchworkSummary | undefined {
  const joined = (key: "state" | "delegate") =>
    unique(patches.flatMap((one) => one[key] ?? [])).join();
  const states = patches.flatMap(({ checks }) => checks.map(({ state }) => state));
  const check = ["fail", "warning", "pending", "success"].find((one) => states.includes(one));
  return patches.length > 0
    ? { state: joined("state"), delegate: joined("delegate") || undefined, check }
    : undefined;
}

export function patchworkText({ state, delegate, check }: PatchworkSummary): string {
  return present([
    state,
    delegate && `@${delegate}`,
    check && `CI:${check === "success" ? "ok" : check}`,
  ]).join(" ");
}

export interface ListedPatch extends PatchOverview {
  patchwork?: PatchworkPatch;
  /** Where it is in git, if it is. */
  landed?: Omit<Landing, "date"> & { date: string };
}

export interface SeriesListing extends Overview {
  state: State;
  /** It edits only files that this repository never had. */
  foreign?: true;
  /** Later series have taken up all its patches that are not merged. */
  superseded?: true;
  /** The worst result of the checks that were run on the newest version. */
  checked?: CheckResult;
  /** What Patchwork said of the newest version. */
  patchwork?: PatchworkSummary;
  versions: VersionOverview<ListedPatch>[];
}

export function isOpen({ state, superseded }: SeriesListing): boolean {
  return state !== "merged" && state !== "rejected" && !superseded;
}

/** The state, or for an open series how much of it is in git. */
export function stateText({ state, versions, foreign, superseded }: SeriesListing): string {
  if (superseded) return "superseded";
  const { patches = [], total = 0 } = versions.at(-1) ?? {};
  const part = (["reverted", "merged", "applied"] as const)
    .map((kind) => ({ kind, count: patches.filter(({ landed }) => landed?.state === kind).length }))
    .find(({ count }) => count > 0);
  if (state !== "new") return state;
  const undone = versions.findLast((one) =>
    one.patches.some(({ landed }) => landed?.state === "reverted"),
  );
  if (!part) return foreign ? "foreign" : undone ? `${undone.label} reverted` : state;
  return part.count === total ? part.kind : `${part.kind} ${part.count}/${total}`;
}

/** For a list, where a series that lacks patches should not pass for a new one. */
export function listedState(series: SeriesListing): string {
  const text = stateText(series);
  return text === "new" && !series.versions.at(-1)?.complete ? "incomplete" : text;
}
