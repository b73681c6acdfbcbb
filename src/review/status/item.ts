import type { SeriesId } from "../../common/ids.ts";
import type { CheckResult } from "../../series/findings.ts";
import type { PatchworkSummary } from "../../series/states.ts";
export const STATUS_KINDS = ["finish", "answer", "collect", "review", "apply", "thank"] as const;

export interface StatusItem {
  kind: (typeof STATUS_KINDS)[number];
  /** Missing for unfinished work that belongs to no series. */
  series?: SeriesId;
  title: string;
  /** When it last had news. */
  date: string;
  why: string;
  /** The worst result of the checks on its newest version. */
  checked?: CheckResult;
  patchwork?: PatchworkSummary;
  /** The command that deals with it. */
  next: string;
}
