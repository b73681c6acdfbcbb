import { HOUR, MINUTE } from "../../common/dates.ts";
import type { MessageId } from "../../common/ids.ts";
import { groupBy } from "../../common/util.ts";
import { samePerson } from "../../mail/person.ts";
import { fixupTarget } from "../../patch/subject.ts";
import type { Summary } from "../summary.ts";
import type { Threads } from "../thread.ts";
import type { Promoted } from "./reply-patches.ts";

/** A cover letter or patch mail, with what its subject leaves out filled in from its thread. */
export interface Piece {
  mail: Promoted;
  parent: MessageId | undefined;
  /** 0 for a cover letter. */
  number: number;
  total: number;
  version: number;
}

/** The mails that post a patch, as opposed to those that suggest one in a discussion. */
function patchMails(threads: Threads): Summary[] {
  const underPosting = new Set<MessageId | undefined>();
  const found: Summary[] = [];
  for (const { id } of threads.walk()) {
    const mail = threads.get(id);
    const below = underPosting.has(threads.parentOf(id));
    const posts = mail !== undefined && postsPatch(mail, below);
    if (posts) found.push(mail);
    if (below || posts || (mail && isCover(mail))) underPosting.add(id);
  }
  return found;
}

function postsPatch(
  { subject, patches, isEmpty, inReply }: Promoted,
  belowPosting: boolean,
): boolean {
  if (inReply || isEmpty) return true;
  const [first] = patches;
  if (!first || (subject.number === 0 && !subject.reply)) return false;
  if (subject.reply) return !belowPosting && first.standalone;
  if (!belowPosting || (subject.total ?? 1) > 1) return true;
  return fixupTarget(subject.title) === undefined && (subject.saysPatch || first.standalone);
}

function isCover({ subject, pull }: Summary): boolean {
  return pull !== undefined || (!subject.reply && subject.number === 0);
}

function sentTogether(a: Summary, b: Summary, within: number): boolean {
  return samePerson(a.sender, b.sender) && Math.abs(a.date - b.date) <= within;
}

/** A letter without `0/N` is a cover if its writer sent patches right below it. */
function isPlainCover(mail: Summary, below: Summary[]): boolean {
  const { subject, patches } = mail;
  const plain = !subject.reply && subject.number === undefined && patches.length === 0;
  return plain && below.some((patch) => sentTogether(mail, patch, HOUR));
}

function toPiece(mail: Summary, threads: Threads): Piece {
  const { number = 1, total = 1, version = 1 } = mail.subject.reply ? {} : mail.subject;
  return { mail, parent: threads.parentOf(mail.id), number, total, version };
}

/** Fills in what only the cover, or only its patches, say. */
function coverPiece(cover: Summary, below: Piece[], threads: Threads): Piece {
  const soon = below.filter(({ mail }) => sentTogether(cover, mail, HOUR));
  const piece = { ...toPiece(cover, threads), number: 0 };
  // Later versions may answer this cover too; its own patches are those that came first.
  const first = soon[0];
  if (!first) return cover.pull ? { ...piece, total: 0 } : piece;
  const unversioned = soon.some(({ mail }) => mail.subject.version === undefined);
  const immediate = sentTogether(cover, first.mail, cover.subject.total ? MINUTE : HOUR);
  if (cover.subject.version === undefined && !unversioned && immediate)
    piece.version = first.version;
  if (first.mail.subject.total !== undefined) {
    const agreed = soon.some(({ total }) => total === cover.subject.total);
    return immediate && !agreed ? { ...piece, total: first.total } : piece;
  }
  const unnumbered = soon.filter(
    ({ mail }) =>
      mail.subject.total === undefined && mail.subject.version === first.mail.subject.version,
  );
  piece.total = cover.subject.total ?? unnumbered.length;
  for (const [at, patch] of unnumbered.slice(0, piece.total).entries()) {
    Object.assign(patch, { number: at + 1, total: piece.total });
  }
  return piece;
}

/** Picks out the cover letters and patches of a set of threads. */
export function findPieces(threads: Threads): Piece[] {
  const patches = patchMails(threads).map((mail) => toPiece(mail, threads));
  const below = groupBy(patches, ({ parent }) => parent);
  const covers = threads.mails.flatMap((mail) => {
    const pieces = below.get(mail.id) ?? [];
    const cover =
      isCover(mail) ||
      isPlainCover(
        mail,
        pieces.map((piece) => piece.mail),
      );
    return cover ? [coverPiece(mail, pieces, threads)] : [];
  });
  // Parents come first here, so a version reaches the end of a deep thread.
  const pieces = new Map([...covers, ...patches].map((piece) => [piece.mail.id, piece]));
  for (const piece of patches) {
    const above = piece.parent && pieces.get(piece.parent);
    if (!above || piece.mail.subject.version !== undefined) continue;
    if (piece.mail.subject.dotted === above.version) piece.version = above.version;
    const follows = above.number < piece.number && above.total === piece.total;
    if (follows && (above.number === 0 || sentTogether(above.mail, piece.mail, HOUR))) {
      piece.version = above.version;
    }
  }
  return [...pieces.values()];
}
