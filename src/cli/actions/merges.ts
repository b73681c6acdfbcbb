import { RerollError } from "../../common/errors.ts";
import { short } from "../../git/commits.ts";
import { graduate, type MergeOptions, mergeUp } from "../../maintain/graduate.ts";
import type { MergeResult } from "../../maintain/merging/merge-job.ts";
import { dropTopic, type RebuildPlan, rebuild } from "../../maintain/rebuild.ts";
import { revertTopic } from "../../maintain/revert.ts";
import { type ResumeFlags, required } from "../shared/flags.ts";
import { resume } from "../shared/resume.ts";
import type { Context } from "../shared/spec.ts";
import type { Paint, Ui } from "../shared/ui.ts";
import { refLines } from "./undo.ts";

interface Flags extends MergeOptions, ResumeFlags {
  without?: string[];
  keepGoing?: boolean;
}

const HOW = {
  clean: "",
  "fast-forward": " (fast-forward)",
  remembered: " (as last time)",
  resolved: " (resolved by you)",
};

const WHERE = { merge: "into", revert: "out of", restore: "to" };

function lostLines(lost: RebuildPlan["lost"] = []): string[] {
  return lost.length > 0
    ? [
        "These commits are left behind:",
        ...lost.map(({ commit, subject }) => `  ${short(commit)} ${subject}`),
      ]
    : [];
}

function render(
  { description, steps, leftOut, refs, lost, announcement }: MergeResult,
  dryRun: boolean | undefined,
  paint: Paint,
): string[] {
  const stepLine = ({ kind, name, into, method }: MergeResult["steps"][0]) =>
    `  ${kind} ${paint.yellow(name)} ${WHERE[kind]} ${into}${HOW[method]}`;
  return [
    ...steps.map(stepLine),
    ...leftOut.map(({ name, reason }) => `  ${paint.red("left out")} ${name}: ${reason}`),
    ...lostLines(lost),
    refs.length === 0
      ? "Already up to date; no branch has moved."
      : `${dryRun ? "Would" : "Done:"} ${description}`,
    ...refLines(refs, paint),
    ...(announcement
      ? [`Tell the list: edit the draft, then \`reroll send ${announcement}\``]
      : []),
  ];
}

export function reportMerges(ui: Ui, result: MergeResult): void {
  ui.report(result, (safe, paint) => render(safe, ui.flags.dryRun, paint));
  ui.remark(result);
}

function merging(start: (context: Context, args: string[], flags: Flags) => Promise<MergeResult>) {
  return async (context: Context, args: string[], flags: Flags): Promise<void> => {
    if (await resume(context, args, flags)) return;
    if (flags.branch !== undefined)
      throw new RerollError("usage", "--branch goes with --continue, --skip or --abort");
    reportMerges(context.ui, await start(context, args, flags));
  };
}

export function confirmRewind(ui: Ui) {
  return async ({ branch, onto, topics, lost }: RebuildPlan) => {
    const plan = `This rewinds ${branch} to ${onto}, and merges again: ${topics.join(", ") || "nothing"}.`;
    if (!ui.flags.yes) ui.say([plan, ...lostLines(lost)].join("\n"));
    await ui.confirm(`Rewind ${branch}?`, `${branch} was not rewound`);
  };
}

const TOPIC = "the topic";

export const graduateAction = merging(({ project }, [topic, branch], flags) =>
  graduate(project, required(topic, TOPIC), branch, flags),
);
export const revertAction = merging(({ project }, [topic, branch], flags) =>
  revertTopic(project, required(topic, TOPIC), branch, flags),
);
export const dropAction = merging(({ project }, [topic], flags) =>
  dropTopic(project, required(topic, TOPIC), flags),
);
export const mergeUpAction = merging(({ project }, _, flags) => mergeUp(project, flags));
export const rebuildAction = merging(({ project, ui }, [branch], flags) =>
  rebuild(project, required(branch, "the branch to rebuild: seen or next"), {
    ...flags,
    confirm: confirmRewind(ui),
  }),
);
