import type { Oid } from "../../common/ids.ts";
import type { RefChange } from "../../git/refs.ts";
import type { RecordChange } from "../../operations/journal.ts";
import type { LostCommit } from "./lost-commits.ts";

/** One commit to make on an integration branch. */
export interface MergeStep {
  /** `restore` reverts a revert, and `rebase` copies one commit of a topic. */
  kind: "merge" | "revert" | "restore" | "rebase";
  /** The topic or branch that it is about. */
  name: string;
  into: string;
  /** What to merge or revert. Without it, the branch `name` as this job has left it. */
  commit?: Oid;
  message: string;
  fastForward?: boolean;
  /** For the revert of a merge: commits that came along with it, and stay. */
  keeps?: Oid[];
  /** An earlier merge of the same topic, whose resolution may serve again. */
  model?: Oid;
  /** The first commit that is the topic's own. Whatever else has it is built on the topic. */
  own?: Oid;
}

export interface MergeResult {
  description: string;
  steps: {
    kind: MergeStep["kind"];
    name: string;
    into: string;
    commit: Oid;
    method: "clean" | "fast-forward" | "remembered" | "resolved";
  }[];
  leftOut: { name: string; reason: string }[];
  refs: RefChange[];
  /** Commits that a rewound branch no longer has. */
  lost?: LostCommit[];
  /** The file that holds the announcement's draft. */
  announcement?: string;
  notes: string[];
  warnings: string[];
}

/** Merges to make and how far they have come, as plain data that a stop can save. */
export interface MergeJob {
  command: string;
  /** The branch that a stop is filed under. */
  branch: string;
  todo: MergeStep[];
  /** Each branch's ref as it was found, and its tip so far. */
  tips: Record<string, { from?: Oid; to: Oid }>;
  check?: string;
  verify?: boolean;
  /** Leave out what conflicts or fails the check, in place of stopping. */
  keepGoing?: boolean;
  /** A public branch's old tip and the branch that it is rewound to, which others have to be told. */
  rewinds?: { from: Oid; onto: string };
  /** The topic that is being rebased onto the branch, and the copy of each of its commits so far. */
  rebases?: { topic: string; from: Oid; onto: Oid; made: Record<Oid, Oid> };
  records: RecordChange[];
  result: MergeResult;
}

export const builtOnLeftOut = (name: string) => `it is built on ${name}, which is left out`;

export function newJob(
  command: string,
  branch: string,
  description: string,
  { check, verify, keepGoing }: Pick<MergeJob, "check" | "verify" | "keepGoing">,
): MergeJob {
  const result = { description, steps: [], leftOut: [], refs: [], notes: [], warnings: [] };
  return { command, branch, check, verify, keepGoing, todo: [], tips: {}, records: [], result };
}
