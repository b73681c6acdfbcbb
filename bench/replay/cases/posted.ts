import type { Commit } from "../corpus/history.ts";
import { byDate, type Mail } from "../corpus/mail.ts";
import { indexThreads, POSTING_SPAN, samePosting } from "../corpus/threads.ts";
import type { Case } from "./case.ts";

const TWO_WEEKS = 14 * 24 * 3600;

/** Each complete posting for this project, whether or not it ever landed. */
export function postedCases(mails: Mail[], history: Commit[]): Case[] {
  const threadOf = indexThreads(mails);
  const projectPaths = new Set(history.flatMap((commit) => commit.paths));
  const firstPatches = mails.filter((mail) => mail.fingerprint && mail.number === 1);

  return firstPatches.sort(byDate).flatMap((first) => {
    const patches = completePosting(first, threadOf(first));
    if (!patches || !editsMostly(first, projectPaths)) return [];
    // Without `index` lines there is nothing to check a result against.
    if (patches.some((patch) => patch.blobs.size === 0)) return [];
    const tip = tipWhenApplied(patches, history);
    if (!tip) return [];
    const sent = (patches.at(-1) ?? first).date + POSTING_SPAN;
    const thread = threadOf(first).filter((mail) => mail.date <= sent);
    return [{ thread, patches, tip, landed: [] }];
  });
}

/** The patches from 1 to the total, if each is there exactly once. */
function completePosting(first: Mail, thread: Mail[]): Case["patches"] | undefined {
  if (first.total === 1) return [first];
  const others = thread
    .filter((mail) => mail !== first && mail.fingerprint && samePosting(first, mail))
    .sort((a, b) => a.number - b.number);
  const patches: Case["patches"] = [first, ...others];
  const inSequence = patches.every((patch, at) => patch.number === at + 1);
  return inSequence && patches.length === first.total ? patches : undefined;
}

/** A list also carries patches for other repositories. */
function editsMostly(patch: Mail, paths: Set<string>): boolean {
  const known = [...patch.blobs.keys()].filter((path) => paths.has(path));
  return known.length > patch.blobs.size / 2;
}

/** The project two weeks after the posting, or just before any of it landed if that is sooner. */
function tipWhenApplied(patches: Case["patches"], history: Commit[]): Commit | undefined {
  const posted = patches[0].date;
  const firstAfter = history.findIndex((commit) => commit.commitDate > posted);
  if (firstAfter === 0) return undefined;
  if (firstAfter < 0) return history.at(-1);
  const fingerprints = new Set(patches.map((patch) => patch.fingerprint));
  const tooLate = history.findIndex(
    (commit, at) =>
      at >= firstAfter &&
      (commit.commitDate > posted + TWO_WEEKS || fingerprints.has(commit.fingerprint)),
  );
  return tooLate < 0 ? history.at(-1) : history[tooLate - 1];
}
