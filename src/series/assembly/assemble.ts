import type { MessageId } from "../../common/ids.ts";
import { groupBy, unique, uniqueBy } from "../../common/util.ts";
import { samePerson } from "../../mail/person.ts";
import { completedFrom, isComplete, type PostedPatch, type Posting } from "../posting.ts";
import type { PatchSummary, Summary } from "../summary.ts";
import { byDate, Threads } from "../thread.ts";
import { readDiscussion } from "./discussion.ts";
import { gather } from "./gather.ts";
import { withImpliedReplies } from "./replies.ts";
import type { Promoted } from "./reply-patches.ts";
import { promoteReply } from "./reply-patches.ts";
import { findPieces, type Piece } from "./roles.ts";
import type { Target } from "./target.ts";

export interface Assembly {
  postings: Posting[];
  /** The posting that each mail belongs to or replies to. */
  members: Map<MessageId, MessageId>;
}

function postedPatches(pieces: Piece[]): { patches: PostedPatch[]; total: number } {
  const patches: PostedPatch[] = [];
  // A mail with several patches attached pushes the later numbers up.
  let extra = 0;
  for (const { mail, number } of pieces.filter((piece) => piece.number > 0)) {
    for (const [index, patch] of mail.patches.entries()) {
      const place = { messageId: mail.id, index, number: number + extra + index };
      patches.push({
        ...patch,
        ...place,
        inReply: mail.inReply,
        drops: mail.drops,
        replyTrailers: [],
        fixups: [],
      });
    }
    extra += Math.max(0, mail.patches.length - 1);
  }
  return { patches, total: Math.max((pieces[0]?.total ?? 1) + extra, patches.at(-1)?.number ?? 0) };
}

function toPosting(pieces: Piece[]): Posting {
  const { mail, number, version } = pieces[0] as Piece;
  const { patches, total } = postedPatches(pieces);
  const declared = pieces.flatMap((piece) => piece.mail.declared ?? []);
  const titled = number === 0 || mail.patches.length !== 1;
  // format-patch leaves a placeholder where the subject of a cover letter goes.
  const title =
    titled && !mail.subject.title.includes("*** SUBJECT HERE ***") && mail.subject.title;
  return {
    id: mail.id,
    cover: number === 0 ? mail.id : undefined,
    title: title || patches[0]?.title || "(no subject)",
    sender: mail.sender,
    date: mail.date,
    version,
    resend: mail.subject.resend,
    tree: mail.subject.tree,
    total,
    patches,
    pull: mail.pull,
    declared: {
      changeId: declared.find((one) => one.changeId)?.changeId,
      baseCommit: declared.find((one) => one.baseCommit)?.baseCommit,
      supersedes: declared.find((one) => one.supersedes)?.supersedes,
      prerequisites: uniqueBy(
        declared.flatMap((one) => one.prerequisites),
        ({ value }) => value,
      ),
    },
    mentions: unique(pieces.slice(0, 2).flatMap((piece) => piece.mail.mentions ?? [])),
    recipients: mail.recipients,
    unthreaded: mail.parents.length === 0 || undefined,
    lacksDiff: pieces.some((piece) => piece.mail.isEmpty) || undefined,
    activity: pieces.reduce((latest, piece) => Math.max(latest, piece.mail.date), 0),
    replies: 0,
  };
}

type Above = (id: MessageId) => Target | undefined;

/** The posting whose patches these replace one for one, as `v4 2/3` sent in reply to v3's 2/3. */
function revised(posting: Posting, above: Above): Posting | undefined {
  const earlier = above(posting.id)?.posting;
  if (posting.cover || posting.patches.length === 0 || isComplete(posting) || !earlier)
    return undefined;
  const replaces = ({ messageId, number }: PostedPatch) => {
    const target = above(messageId);
    return target?.posting === earlier && !target?.broken && target?.patches[0]?.number === number;
  };
  const fits = earlier.total === posting.total && earlier.version <= posting.version;
  // `3/3` in reply to a series of two adds to it.
  const adds =
    posting.patches[0]?.number === earlier.total + 1 &&
    posting.patches.length === posting.total - earlier.total &&
    [1, earlier.version].includes(posting.version) &&
    samePerson(posting.sender, earlier.sender);
  if (adds) posting.version = earlier.version;
  return adds || (fits && posting.patches.every(replaces)) ? earlier : undefined;
}

/** Completes partial revisions. Each builds on the one before it, whichever of them it answers. */
function reusePatches(
  postings: Posting[],
  revisedBy: (posting: Posting) => Posting | undefined,
): void {
  const originals = new Map<Posting, Posting>();
  const newest = new Map<Posting, Posting>();
  const revisions = postings.map((posting) => [posting, revisedBy(posting)] as const);
  for (const [posting, answered] of revisions) {
    if (!answered) continue;
    const original = originals.get(answered) ?? answered;
    const source = newest.get(original) ?? original;
    Object.assign(posting, completedFrom(posting, source));
    originals.set(posting, original);
    newest.set(original, posting);
  }
}

/** So many of the latest patches in a thread may be repeated by a reply. */
const MOST_REMEMBERED = 100;

function assembleOnce(mails: Promoted[]) {
  const threads = new Threads(mails);
  const postings = gather(findPieces(threads), threads).map(toPosting).sort(byDate);
  const targets = new Map<MessageId, Target>();
  for (const posting of postings) {
    targets.set(posting.id, { posting, patches: [], broken: !posting.cover || undefined });
    for (const [id, patches] of groupBy(posting.patches, ({ messageId }) => messageId)) {
      targets.set(id, { posting, patches });
    }
  }
  const posted = new Set(targets.keys());
  readDiscussion(threads, targets);
  return { threads, postings, targets, posted };
}

/** Only the postings tell what a diff in a reply is, and whether a mail with no diff has a place. */
function promote(
  mail: Summary,
  target: Target | undefined,
  earlier: PatchSummary[],
): Promoted | undefined {
  if (!mail.subject.reply) {
    const isLost =
      mail.lacksDiff && !mail.automatic && (!target || (mail.subject.total ?? 1) === 1);
    return isLost ? { ...mail, isEmpty: true } : undefined;
  }
  return target && promoteReply(mail, target, [...target.posting.patches, ...earlier]);
}

/** Finds the postings among some threads. The result does not depend on the order of the mails. */
export function assemble(summaries: Summary[]): Assembly {
  const mails = withImpliedReplies(summaries);
  const first = assembleOnce(mails);
  const promoted = new Map<MessageId, Promoted>();
  let earlier: PatchSummary[] = [];
  for (const mail of first.threads.mails) {
    const found = !first.posted.has(mail.id) && promote(mail, first.targets.get(mail.id), earlier);
    if (found) promoted.set(mail.id, found);
    if (mail.patches.length > 0) earlier = [...earlier, ...mail.patches].slice(-MOST_REMEMBERED);
  }
  const { threads, postings, targets } =
    promoted.size > 0 ? assembleOnce(mails.map((mail) => promoted.get(mail.id) ?? mail)) : first;

  const above = (id: MessageId) => targets.get(threads.parentOf(id) as MessageId);
  for (const posting of postings) posting.answers = above(posting.id)?.posting.id;
  reusePatches(postings, (posting) => {
    const replaced = promoted.get(posting.id)?.replaces;
    return replaced ? targets.get(replaced)?.posting : revised(posting, above);
  });
  return { postings, members: new Map([...targets].map(([id, { posting }]) => [id, posting.id])) };
}
