import type { SeriesId } from "../../common/ids.ts";
import type { CheckResult } from "../../series/findings.ts";
import type { PatchworkSummary } from "../../series/states.ts";
export const STATUS_KINDS = ["finish", "answer", "collect", "review", "apply", "thank"] as const;

export interface StatusItem {
  kind: (typeof STATUS_KINDS)[number];
  /** Missing for unfinished work that belongs to no series. */
  series?: SeriesId;
  /** For a review that is not sent yet: the label of the version that it is on. */
  draft?: string;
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

export const STATUS_HEADINGS: Record<StatusItem["kind"], string> = {
  finish: "To finish",
  answer: "To answer",
  collect: "Tags to collect",
  review: "To review",
  apply: "To apply",
  thank: "To thank for",
};
