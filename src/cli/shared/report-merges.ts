import { short } from "../../git/commits.ts";
import { type RefChange, shortName } from "../../git/refs.ts";
import type { MergeResult } from "../../maintain/merging/merge-job.ts";
import type { RebuildPlan } from "../../maintain/rebuild.ts";
import { table } from "./text.ts";
import type { Paint, Ui } from "./ui.ts";

export function refLines(refs: RefChange[], paint: Paint): string[] {
  const move = ({ from, to }: RefChange) =>
    from && to
      ? `${short(from)} -> ${short(to)}`
      : to
        ? `new, at ${short(to)}`
        : `deleted, was ${short(from ?? "")}`;
  return table(
    refs.map((change) => [shortName(change.ref), move(change)]),
    [paint.green],
  ).map((line) => `  ${line}`);
}

const HOW = {
  clean: "",
  "fast-forward": " (fast-forward)",
  remembered: " (as last time)",
  resolved: " (resolved by you)",
};

const WHERE = { merge: "into", revert: "out of", restore: "to", rebase: "onto" };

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
    // A rebase, and a fast-forward that is checked, have a step for each commit.
    ...steps
      .map(stepLine)
      .filter((line, at, all) => steps[at]?.kind === "revert" || all.indexOf(line) === at),
    ...leftOut.map(({ name, reason }) => `  ${paint.red("left out")} ${name}: ${reason}`),
    ...lostLines(lost),
    refs.length === 0
      ? `${leftOut.length > 0 ? "No" : "Already up to date; no"} branch has moved.`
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

export function confirmRewind(ui: Ui) {
  return async ({ branch, onto, topics, lost }: RebuildPlan) => {
    const plan = `This rewinds ${branch} to ${onto}, and merges again: ${topics.join(", ") || "nothing"}.`;
    if (!ui.flags.yes) ui.say([plan, ...lostLines(lost)].join("\n"));
    await ui.confirm(`Rewind ${branch}?`, `${branch} was not rewound`);
  };
}
