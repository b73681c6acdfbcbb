import { DAY } from "../../common/dates.ts";
import type { MessageId } from "../../common/ids.ts";
import { samePerson } from "../../mail/person.ts";
import { resemblance } from "../../patch/diff/identity.ts";
import type { Subject } from "../../patch/subject.ts";
import { titleKey } from "../../patch/subject.ts";
import { overlap } from "../match.ts";
import type { PostedPatch, Posting } from "../posting.ts";
import type { PatchSummary, Summary } from "../summary.ts";
import type { Target } from "./target.ts";

// A diff in a reply is the next version of a patch, a new patch of its own, or else a fix-up.

/** A reply that posts, with the subject that it would have had. */
export interface Promoted extends Summary {
  /** The mail of the patch that it is the next version of. */
  replaces?: MessageId;
  inReply?: boolean;
  /** The files of that patch which it no longer changes. */
  drops?: string[];
  /** It stands for a patch whose diff cannot be read, so that the mail does not vanish. */
  isEmpty?: boolean;
}

const shares = (a: string[], b: string[]) => a.some((one) => b.includes(one));

/** Whether a diff starts from the same files as a patch, so that only one of the two can be applied. */
export function standsInFor(diff: PatchSummary, patch: PatchSummary): boolean {
  if (diff.needs.some((blob) => patch.makes.includes(blob) && !patch.needs.includes(blob)))
    return false;
  if (shares(diff.needs, patch.needs) || shares(diff.creates, patch.creates)) return true;
  // With no hashes, or after a rebase, the same lines with the same signs tell it from a fix-up.
  return overlap(diff.paths, patch.paths) >= 0.5 && resemblance(diff.sketch, patch.sketch) >= 0.25;
}

/** The patch that a reply's diff could replace: the one with its title, else the one it answers. */
function rivalOf(diff: PatchSummary, { posting, patches }: Target): PostedPatch | undefined {
  const among = patches.length > 0 ? patches : posting.patches;
  const named = posting.patches.filter(({ title }) => titleKey(title) === titleKey(diff.title));
  const [only, other] = (named.length === 1 ? named : among).filter(
    (patch) => among.length === 1 || named.length === 1 || standsInFor(diff, patch),
  );
  return other ? undefined : only;
}

/** Many mail programs repeat the patch that they answer, with no quote marks and with other spaces. */
export function isEcho(diff: PatchSummary, patch: PatchSummary): boolean {
  const hashed = diff.makes.length > 0 && patch.makes.length > 0;
  return hashed
    ? diff.makes.every((blob) => patch.makes.includes(blob))
    : diff.patchId === patch.patchId;
}

/** Whether two diffs change the same place, as opposed to two places in one file. */
export function collides(a: PatchSummary, b: PatchSummary): boolean {
  const meet = a.spans.some(([file, from, to]) =>
    b.spans.some(
      ([other, start, end]) => a.paths[file] === b.paths[other] && from < end && start < to,
    ),
  );
  return meet || shares(a.creates, b.creates) || resemblance(a.sketch, b.sketch) > 0;
}

const isSigned = ({ trailers }: PatchSummary) =>
  trailers.some((line) => /^signed-off-by/i.test(line));

/** The author's whole patch, with its message, in place of the one that was posted. */
function asNextVersion(mail: Summary, diff: PatchSummary, target: Target): Promoted | undefined {
  const { posting } = target;
  const rival = rivalOf(diff, target);
  const raised = (mail.subject.version ?? 1) > posting.version;
  const isAuthor = [posting.sender, rival?.author].some(
    (one) => one && samePerson(one, mail.sender),
  );
  const isWhole =
    isSigned(diff) || (diff.described && (diff.standalone || (raised && diff.separated)));
  if (!isAuthor || !isWhole || target.broken) return undefined;
  const version = raised ? mail.subject.version : posting.version;
  const next = (replaces: MessageId, number: number, total: number) => ({
    ...posted(mail, { version, number, total }),
    replaces,
  });
  if (mail.patches.length > 1) return raised ? next(posting.id, 1, 1) : undefined;
  if (!rival) return undefined;
  const drops = rival.paths.filter((path) => !diff.paths.includes(path));
  const sameTitle =
    titleKey(diff.title) === titleKey(rival.title) || diff.title === mail.subject.title;
  const isAlike =
    titleKey(diff.title) === titleKey(rival.title) || drops.length < rival.paths.length;
  // Without a higher version, it must not look like a part of the patch, or like other work on its files.
  const replaces = raised
    ? (standsInFor(diff, rival) || !isOnTop(diff, posting)) && (isAlike || posting.total === 1)
    : standsInFor(diff, rival) &&
      2 * drops.length < rival.paths.length &&
      (collides(diff, rival) || (sameTitle && diff.described && !mail.addsTo));
  return replaces ? { ...next(rival.messageId, rival.number, posting.total), drops } : undefined;
}

/** A patch with a title of its own, or someone else's signed patch in place of the one posted. */
function asOwnPatch(mail: Summary, diff: PatchSummary, target: Target): Promoted | undefined {
  const { posting } = target;
  const titles = [mail.subject, posting, ...posting.patches].map(({ title }) => titleKey(title));
  const hasOwnTitle = !titles.includes(titleKey(diff.title));
  const isOwnWork = samePerson(diff.author, mail.sender);
  // People paste old commits to point at them.
  if (!isOwnWork && mail.date - diff.authored > 30 * DAY) return undefined;
  const isAlternative = posting.patches.some((patch) => standsInFor(diff, patch));
  const touches = posting.patches.some(({ paths }) => shares(diff.paths, paths));
  const isOwn = isSigned(diff)
    ? hasOwnTitle ||
      (!touches && isOwnWork) ||
      (isAlternative && isOwnWork && !samePerson(mail.sender, posting.sender))
    : hasOwnTitle && diff.standalone && !touches;
  return isOwn
    ? posted(mail, { version: undefined, number: undefined, total: undefined })
    : undefined;
}

function isOnTop(diff: PatchSummary, { patches }: Posting): boolean {
  return patches.some(({ makes }) => shares(diff.needs, makes));
}

function posted(mail: Summary, place: Pick<Subject, "version" | "number" | "total">): Promoted {
  const title = mail.patches[0]?.title ?? "";
  const subject = { ...mail.subject, reply: false, saysPatch: true, title, ...place };
  return { ...mail, subject, inReply: true, quotes: undefined };
}

/** `earlier` are the patches in the mails before this one. */
export function promoteReply(
  mail: Summary,
  target: Target,
  earlier: PatchSummary[],
): Promoted | undefined {
  const [diff] = mail.patches;
  if (!diff || mail.patches.some(({ title }) => /^\W*(fixup|squash|amend)\b/i.test(title)))
    return undefined;
  const raised = (mail.subject.version ?? 1) > target.posting.version;
  if (!earlier.some((patch) => isEcho(diff, patch)))
    return asNextVersion(mail, diff, target) ?? asOwnPatch(mail, diff, target);
  // A new version may change only the commit message, or go back to an earlier diff.
  const isExact = earlier.some(({ digest }) => digest === diff.digest);
  const last = earlier.findLast(({ paths }) => shares(paths, diff.paths));
  const isPosted = last?.digest === diff.digest && last.wording === diff.wording;
  return (raised || diff.cutOff) && isExact && !isPosted
    ? asNextVersion(mail, diff, target)
    : undefined;
}
