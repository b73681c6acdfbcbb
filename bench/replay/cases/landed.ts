import { consecutivePairs, groupBy } from "../collections.ts";
import type { Commit } from "../corpus/history.ts";
import type { Mail } from "../corpus/mail.ts";
import { indexThreads, samePosting } from "../corpus/threads.ts";
import type { Case } from "./case.ts";

/** Each run of commits that a maintainer took from one posting without editing a diff. */
export function landedCases(mails: Mail[], history: Commit[]): Case[] {
  const threadOf = indexThreads(mails);
  const byFingerprint = groupBy(mails, (mail) => mail.fingerprint);
  const follows = (patch: Mail, previous: Mail | undefined) =>
    previous !== undefined &&
    threadOf(previous) === threadOf(patch) &&
    samePosting(previous, patch) &&
    previous.number < patch.number;

  const cases: Case[] = [];
  for (const [parent, commit] of consecutivePairs(history)) {
    const patch = sourceOf(commit, byFingerprint.get(commit.fingerprint ?? "") ?? []);
    if (!patch) continue;
    const thread = threadOf(patch).filter((mail) => mail.date <= commit.commitDate);
    const run = cases.at(-1);
    if (run?.landed.at(-1) === parent && follows(patch, run.patches.at(-1))) {
      run.thread = thread;
      run.patches.push(patch);
      run.landed.push(commit);
    } else {
      cases.push({ thread, patches: [patch], tip: parent, landed: [commit] });
    }
  }
  return cases;
}

/**
 * One diff is often mailed in several versions. `git am` keeps the date of the one that was taken,
 * and some maintainers link to it. Where that does not single one out, there is no case.
 */
function sourceOf(commit: Commit, sameDiff: Mail[]): Mail | undefined {
  const [source, rival] = sameDiff.filter(
    (mail) => mail.date === commit.authorDate || commit.message.includes(mail.id),
  );
  return source && !rival && source.date <= commit.commitDate ? source : undefined;
}
