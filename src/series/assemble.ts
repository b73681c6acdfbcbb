import type { MessageId } from "../common/ids.ts";
import { groupBy, unique, uniqueBy } from "../common/util.ts";
import { readDiscussion, type Target } from "./discussion.ts";
import { gather } from "./gather.ts";
import { isComplete, type PostedPatch, type Posting } from "./posting.ts";
import { withImpliedReplies } from "./replies.ts";
import { findPieces, type Piece } from "./roles.ts";
import type { Summary } from "./summary.ts";
import { byDate, Threads } from "./thread.ts";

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
      patches.push({ ...patch, ...place, replyTrailers: [], fixups: [] });
    }
    extra += mail.patches.length - 1;
  }
  return { patches, total: Math.max((pieces[0]?.total ?? 1) + extra, patches.at(-1)?.number ?? 0) };
}

function toPosting(pieces: Piece[]): Posting {
  const { mail, number, version } = pieces[0] as Piece;
  const { patches, total } = postedPatches(pieces);
  const declared = pieces.flatMap((piece) => piece.mail.declared ?? []);
  const titled = number === 0 || mail.patches.length > 1;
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
      prerequisites: uniqueBy(
        declared.flatMap((one) => one.prerequisites),
        ({ value }) => value,
      ),
    },
    mentions: unique(pieces.slice(0, 2).flatMap((piece) => piece.mail.mentions ?? [])),
    activity: pieces.reduce((latest, piece) => Math.max(latest, piece.mail.date), 0),
    replies: 0,
  };
}

/** The posting whose patches these replace one for one, as `v4 2/3` sent in reply to v3's 2/3. */
function revised(posting: Posting, above: (id: MessageId) => Target | undefined) {
  if (posting.cover || isComplete(posting)) return undefined;
  const earlier = above(posting.id)?.posting;
  const replaces = ({ messageId, number }: PostedPatch) => {
    const target = above(messageId);
    return target?.posting === earlier && !target?.broken && target?.patches[0]?.number === number;
  };
  const fits = earlier?.total === posting.total && earlier.version <= posting.version;
  return fits && posting.patches.every(replaces) ? earlier : undefined;
}

/** Completes partial revisions. Each builds on the one before it, whichever of them it answers. */
function reusePatches(postings: Posting[], above: (id: MessageId) => Target | undefined): void {
  const originals = new Map<Posting, Posting>();
  const newest = new Map<Posting, Posting>();
  const revisions = postings.map((posting) => [posting, revised(posting, above)] as const);
  for (const [posting, answered] of revisions) {
    if (!answered) continue;
    const original = originals.get(answered) ?? answered;
    const source = newest.get(original) ?? original;
    const own = new Set(posting.patches.map(({ number }) => number));
    const reused = source.patches
      .filter(({ number }) => !own.has(number))
      .map((patch) => ({ ...patch, reusedFrom: patch.reusedFrom ?? source.version }));
    posting.patches = [...posting.patches, ...reused].sort((a, b) => a.number - b.number);
    posting.revises = source.id;
    posting.title = source.title;
    posting.declared = { ...source.declared, ...(posting.declared.baseCommit && posting.declared) };
    originals.set(posting, original);
    newest.set(original, posting);
  }
}

/** Finds the postings among some threads. The result does not depend on the order of the mails. */
export function assemble(summaries: Summary[]): Assembly {
  const threads = new Threads(withImpliedReplies(summaries));
  const postings = gather(findPieces(threads), threads).map(toPosting).sort(byDate);
  const targets = new Map<MessageId, Target>();
  for (const posting of postings) {
    if (posting.cover) targets.set(posting.cover, { posting, patches: [] });
    for (const [id, patches] of groupBy(posting.patches, ({ messageId }) => messageId)) {
      targets.set(id, { posting, patches });
    }
  }
  readDiscussion(threads, targets);
  const above = (id: MessageId) => targets.get(threads.parentOf(id) as MessageId);
  for (const posting of postings) posting.answers = above(posting.id)?.posting.id;
  reusePatches(postings, above);
  return { postings, members: new Map([...targets].map(([id, { posting }]) => [id, posting.id])) };
}
