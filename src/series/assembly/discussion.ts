import type { MessageId } from "../../common/ids.ts";
import { present } from "../../common/util.ts";
import { samePerson } from "../../mail/person.ts";
import type { ReplyTrailer } from "../../patch/reply-trailers.ts";
import { fixupTarget, titleKey } from "../../patch/subject.ts";
import { inScope } from "../../patch/trailer-scope.ts";
import { personIn } from "../../patch/trailers.ts";
import { overlap } from "../match.ts";
import type { PostedPatch } from "../posting.ts";
import type { PatchSummary, Summary } from "../summary.ts";
import type { Threads } from "../thread.ts";
import type { Promoted } from "./reply-patches.ts";
import { collides, isEcho, standsInFor } from "./reply-patches.ts";
import type { Target } from "./target.ts";

/** Past a gap in the thread, only the subject can tell what was answered. */
function mend(target: Target, { subject }: Summary): Target {
  const { posting } = target;
  const title = titleKey(subject.title);
  if ((subject.version ?? posting.version) !== posting.version) return target;
  const patch = posting.patches.find(
    (one) => titleKey(one.title) === title && (subject.number ?? one.number) === one.number,
  );
  if (patch) return { posting, patches: [patch] };
  const cover = posting.cover && !subject.number && titleKey(posting.title) === title;
  return cover ? { posting, patches: [] } : target;
}

function attachTrailer(found: ReplyTrailer, mail: Summary, target: Target, threads: Threads): void {
  const { posting, patches, fixup, broken } = target;
  const { trailer, scope } = found;
  const answered = patches.length > 0 ? patches : posting.patches;
  const scoped = scope && posting.total > 1;
  const named = scoped
    ? posting.patches.filter(({ number }) => inScope(scope, number, posting.total))
    : answered;
  const astray = scoped && "only" in scope && scope.only.every((number) => number > posting.total);
  const meant = astray ? answered : named;
  const [doubt] = present([
    broken && "it answers a mail that is not in the store",
    astray && "its sentence names patches that this version does not have",
    target.diverted && !fixup && "it answers a reply that has another diff for this patch",
    found.doubt,
  ]);
  const signer = /^signed-off-by/i.test(trailer) ? personIn(trailer) : undefined;
  const receivers = fixup ? [fixup] : meant;
  for (const patch of receivers) {
    // A sign-off certifies origin. From anyone else it mostly belongs to a snippet in their reply.
    const signedByOther = signer && !samePerson(signer, patch.author);
    const reason = threads.get(patch.messageId)?.contested
      ? "two different patches have the Message-ID that it answers"
      : (doubt ?? (signedByOther ? "a sign-off by someone other than the author" : undefined));
    patch.replyTrailers.push({
      trailer,
      messageId: mail.id,
      doubt: reason,
      condition: found.condition,
    });
  }
}

/** The patch that a fix-up names, else the one it answers, else the last to touch its files. */
function patchToFix(fixup: PatchSummary, { posting, patches }: Target): PostedPatch | undefined {
  const named = titleKey(fixupTarget(fixup.title) ?? "");
  const among = patches.length > 0 ? patches : posting.patches;
  return (
    [...patches, ...posting.patches].find(({ title }) => named && titleKey(title) === named) ??
    posting.patches.find(({ title }) => named && titleKey(title).startsWith(named)) ??
    among.findLast(({ paths }) => paths.some((path) => fixup.paths.includes(path))) ??
    among.at(-1)
  );
}

function readReply(mail: Summary, target: Target, threads: Threads): Target {
  const { posting } = target;
  posting.activity = Math.max(posting.activity, mail.date);
  if (!mail.automatic && !samePerson(mail.sender, posting.sender)) posting.replies++;
  for (const found of mail.replyTrailers) attachTrailer(found, mail, target, threads);
  if (target.broken) return target;
  let below = target;
  for (const [index, patch] of mail.patches.entries()) {
    const isRepeat = posting.patches.some((other) => isEcho(patch, other));
    if (isRepeat && mail.subject.reply && !patch.title.startsWith("fixup!")) continue;
    const fixup = {
      ...patch,
      messageId: mail.id,
      index,
      sender: mail.sender,
      date: mail.date,
      replyTrailers: [],
    };
    const fixed = patchToFix(patch, target);
    fixed?.fixups.push(fixup);
    if (fixed && standsInFor(patch, fixed) && collides(patch, fixed))
      below = { ...below, diverted: true };
    if (!mail.subject.reply && patch.standalone) below = { ...target, fixup };
  }
  const emptyPatch = !mail.subject.reply && mail.subject.saysPatch && mail.patches.length === 0;
  return emptyPatch ? { ...target, broken: true } : below;
}

/**
 * Hands each reply's trailers and fix-ups to the nearest patch above it. `targets` comes with the
 * covers and patches, and leaves with every mail below them.
 */
export function readDiscussion(threads: Threads, targets: Map<MessageId, Target>): void {
  for (const { id } of threads.walk()) {
    const parent = threads.parentOf(id);
    const above = parent && targets.get(parent);
    const mail: Promoted | undefined = threads.get(id);
    const own = targets.get(id);
    if (above && own && mail?.inReply && !mail.replaces) {
      // A patch of its own in a reply can still review the one above, and go on top of it.
      const onTop = mail.patches.filter(({ paths }) =>
        above.posting.patches.some((other) => overlap(paths, other.paths) > 0),
      );
      readReply(onTop.length > 0 ? mail : { ...mail, patches: [] }, above, threads);
    }
    if (!above || own) continue;
    if (!mail) targets.set(id, { ...above, broken: true });
    else targets.set(id, readReply(mail, above.broken ? mend(above, mail) : above, threads));
  }
}
