import type { Oid } from "../common/ids.ts";
import type { Evidence } from "./commit-evidence.ts";
import type { Overview, VersionOverview } from "./overview.ts";

/** Where a patch is in git. */
export interface Landing {
  state: "applied" | "merged" | "reverted";
  commit: Oid;
  branch: string;
  evidence: Evidence;
  /** When it was committed, in seconds. */
  date: number;
}

/** By version label, one entry for each patch that is present. A version with none in git is left out. */
export type Standing = Record<string, (Landing | null)[]>;

export function stateInGit(
  { versions }: Overview,
  standing: Standing,
): "applied" | "merged" | undefined {
  const newest = versions.at(-1) as VersionOverview;
  const whole = ({ label, complete }: VersionOverview, states: string[]) => {
    const landings = standing[label];
    return complete && landings?.every((landing) => states.includes(landing?.state ?? ""))
      ? landings
      : undefined;
  };
  if (whole(newest, ["merged"])) return "merged";
  return whole(newest, ["merged", "applied"]) && "applied";
}
