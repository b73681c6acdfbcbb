import type { MessageId } from "../../common/ids.ts";
import { samePerson } from "../../mail/person.ts";
import { resemblance } from "../../patch/diff/identity.ts";
import { fixupTarget, titleKey } from "../../patch/subject.ts";
import { overlap } from "../match.ts";
import type { PostedPatch } from "../posting.ts";
import type { PatchSummary, Summary } from "../summary.ts";
import type { Target } from "./target.ts";

// A diff in a reply is the next version of a patch, a new patch of its own, or else a fix-up.

/** A reply that posts, with the subject that it would have had. */
export interface Promoted extends Summary {
  /** The mail of the patch that it is the next version of. */
  replaces?: MessageId;
  inReply?: boolean;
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

export function promoteReply(mail: Summary, target: Target): Promoted | undefined {
  const [diff] = mail.patches;
  const { posting } = target;
  if (!diff || mail.patches.some(({ title }) => fixupTarget(title) !== undefined)) return undefined;
  const posts = { ...mail.subject, reply: false, saysPatch: true, title: diff.title };
  const promoted = { ...mail, inReply: true, quotes: undefined };
  const rival = rivalOf(diff, target);
  const raised = (mail.subject.version ?? 1) > posting.version;
  const version = raised ? mail.subject.version : posting.version;
  const isAuthor = [posting.sender, rival?.author].some(
    (one) => one && samePerson(one, mail.sender),
  );
  const isOnTop = posting.patches.some(({ makes }) => shares(diff.needs, makes));
  const isWhole =
    diff.standalone || (diff.separated && overlap(diff.paths, rival?.paths ?? []) >= 0.5);
  if (isAuthor && raised && isWhole && mail.patches.length > 1)
    return {
      ...promoted,
      replaces: posting.id,
      subject: { ...posts, version, number: 1, total: 1 },
    };
  if (isAuthor && rival && mail.patches.length === 1) {
    const replaces = standsInFor(diff, rival);
    // A bare diff with other files than the patch is a suggestion, whatever it starts from.
    if (isWhole && (replaces || (raised && !isOnTop))) {
      const subject = { ...posts, version, number: rival.number, total: posting.total };
      return { ...promoted, replaces: rival.messageId, subject };
    }
  }
  const answered = [posting.title, ...posting.patches.map(({ title }) => title)].map(titleKey);
  const hasOwnTitle = !answered.includes(titleKey(diff.title)) && diff.title !== mail.subject.title;
  const isAlternative = rival && !isAuthor && standsInFor(diff, rival);
  const isSigned = diff.trailers.some((trailer) => /^signed-off-by/i.test(trailer));
  if (!(hasOwnTitle ? diff.standalone : isAlternative && isSigned)) return undefined;
  const touches = posting.patches.some(({ paths }) => shares(diff.paths, paths));
  // One that goes on top is a patch too if it is ready to be committed by itself.
  if ((isOnTop || (touches && !isAlternative)) && !isSigned) return undefined;
  return {
    ...promoted,
    subject: { ...posts, version: undefined, number: undefined, total: undefined },
  };
}
