// The modes in which a tool turns mail into commits, one case at a time.
import type { Case } from "../cases/case.ts";
import { damagedCases } from "../cases/damaged.ts";
import { landedCases } from "../cases/landed.ts";
import { postedCases } from "../cases/posted.ts";
import { sample } from "../collections.ts";
import { type Commit, readHistory } from "../corpus/history.ts";
import type { Mail } from "../corpus/mail.ts";
import { judgeLanded, judgeTree } from "../judge/landed.ts";
import { hasRightAnswer, judgePosted } from "../judge/posted.ts";
import type { Options } from "../options.ts";
import { countVerdicts, percent, reportMiss } from "../report.ts";
import { CommandFailed, ScratchRepo } from "../scratch-repo.ts";
import type { Tool } from "../tools.ts";
import type { Mode } from "./mode.ts";

interface Rules {
  find: (mails: Mail[], history: Commit[]) => Case[];
  choose: (available: Case[], count: number) => Case[];
  judge: (repo: ScratchRepo, testCase: Case, result: string) => string;
  /** Cases that fail this are counted apart, and are no part of the percentage. */
  canJudge?: (repo: ScratchRepo, testCase: Case) => boolean;
}

export const landed = applyMode({ find: landedCases, choose: sample, judge: judgeLanded });
export const damaged = applyMode({ find: landedCases, choose: damagedCases, judge: judgeTree });
export const posted = applyMode({
  find: postedCases,
  choose: sample,
  judge: judgePosted,
  canJudge: hasRightAnswer,
});

function applyMode(rules: Rules): Mode {
  return (mails, folder, options) => {
    const available = rules.find(mails, readHistory(options.project, options.rev, mails));
    const cases = chooseCases(rules, available, options);
    const repo = new ScratchRepo(folder, options.project);
    const outcomes = cases.map((testCase) => runCase(rules, repo, options.tool, testCase));

    const judged = outcomes.filter((outcome) => outcome.judged);
    const right = judged.filter((outcome) => outcome.verdict === "right");
    const milliseconds = outcomes.reduce((sum, outcome) => sum + outcome.milliseconds, 0);
    return {
      cases: cases.length,
      available: available.length,
      ...countVerdicts(outcomes.map((outcome) => outcome.verdict)),
      percent: percent(right.length, judged.length),
      ms_per_case: Math.round(milliseconds / Math.max(cases.length, 1)),
    };
  };
}

function chooseCases({ choose }: Rules, available: Case[], { cases, only }: Options): Case[] {
  const chosen = choose(available, cases);
  if (only === undefined) return chosen;
  const isWanted = ({ patches }: Case) => patches[0].id === only;
  // A case's damage depends on its place in the sample, so a miss is looked for there first.
  const found = chosen.find(isWanted) ?? choose(available.filter(isWanted), 0)[0];
  if (!found) throw new Error(`no case starts with <${only}>`);
  return [found];
}

function runCase({ judge, canJudge }: Rules, repo: ScratchRepo, tool: Tool, testCase: Case) {
  repo.resetTo(testCase.tip.id);
  const started = performance.now();
  const { result, refusal } = attempt(() => tool(repo, testCase));
  const milliseconds = performance.now() - started;

  if (canJudge && !canJudge(repo, testCase)) {
    const verdict = result ? "unjudged-applied" : "unjudged-refused";
    return { verdict, judged: false, milliseconds };
  }
  const verdict = result ? judge(repo, testCase, result) : "refused";
  if (verdict !== "right")
    reportMiss(verdict, testCase.damage, `<${testCase.patches[0].id}>`, refusal);
  return { verdict, judged: true, milliseconds };
}

function attempt(apply: () => string): { result?: string; refusal?: string } {
  try {
    return { result: apply() };
  } catch (error) {
    if (error instanceof CommandFailed) return { refusal: error.message };
    throw error;
  }
}
