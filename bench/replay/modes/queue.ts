import { groupBy } from "../collections.ts";
import { isAbsent } from "../corpus/diff.ts";
import { type Commit, readHistory } from "../corpus/history.ts";
import type { Mail } from "../corpus/mail.ts";
import { lines } from "../git.ts";
import { countVerdicts, percent, reportMiss, type Score } from "../report.ts";
import { importMails, type ListedSeries, listSeries } from "../reroll.ts";
import { ScratchRepo } from "../scratch-repo.ts";
import type { Mode } from "./mode.ts";

/** With the whole list and the whole history, does `reroll list` tell what is left to do? */
export const queue: Mode = (mails, folder, { project, rev }) => {
  const history = readHistory(project, rev, mails);
  const repo = new ScratchRepo(folder, project);
  repo.resetTo((history.at(-1) as Commit).id);
  importMails(repo, mails);

  const verdicts = judgeCommits(history, mails, listSeries(repo, "--all"));
  const counts = countVerdicts(verdicts);
  const projectPaths = new Set(lines(repo.git(["log", "--format=", "--name-only"])));
  return {
    cases: verdicts.length,
    ...counts,
    percent: percent(counts.right ?? 0, verdicts.length),
    ...countWrongFlags(listSeries(repo), mails, projectPaths),
  };
};

/** Each commit whose diff had been mailed must be listed as a patch that has landed. */
function judgeCommits(history: Commit[], mails: Mail[], listed: ListedSeries[]): string[] {
  const byDiff = groupBy(mails, (mail) => mail.fingerprint ?? mail.inlineFingerprint);
  const patches = listed.flatMap((series) => series.versions).flatMap((one) => one.patches);
  // reroll tells the patches of one mail apart by a suffix after "#".
  const byMail = groupBy(patches, (patch) => patch.messageId.split("#")[0]);

  const verdicts: string[] = [];
  for (const commit of history) {
    const sameDiff = byDiff.get(commit.fingerprint ?? "") ?? [];
    const sources = sameDiff.filter((mail) => mail.date <= commit.commitDate);
    const latest = sources.at(-1);
    if (!latest) continue;
    const shown = sources.flatMap((mail) => byMail.get(mail.id) ?? []);
    const miss = shown.length > 0 ? "not-merged" : "unlisted";
    const isRight = shown.some((patch) => "landed" in patch);
    if (!isRight) reportMiss(miss, commit.id.slice(0, 12), `<${latest.id}>`);
    verdicts.push(isRight ? "right" : miss);
  }
  return verdicts;
}

/**
 * An open series is foreign if the project never had any file that it edits, and the project's own
 * if it had them all. One in between, or one that only adds files, could be either.
 */
function countWrongFlags(open: ListedSeries[], mails: Mail[], projectPaths: Set<string>): Score {
  const byId = new Map(mails.map((mail) => [mail.id, mail]));
  const counts = { "foreign-shown": 0, "own-hidden": 0 };
  for (const series of open) {
    const edited = (series.versions.at(-1)?.patches ?? [])
      .flatMap((patch) => [...(byId.get(patch.messageId)?.blobs ?? [])])
      .filter(([, { before }]) => !isAbsent(before));
    if (edited.length === 0) continue;
    const known = edited.filter(([path]) => projectPaths.has(path));
    if (known.length === 0 && !series.foreign) counts["foreign-shown"]++;
    if (known.length === edited.length && series.foreign) counts["own-hidden"]++;
  }
  return counts;
}
