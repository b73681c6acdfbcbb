import type { MessageId } from "../ids.ts";
import { samePerson } from "../mail/person.ts";
import { titleStart } from "../patch/subject.ts";
import { groupBy } from "../util.ts";
import { HOUR, MINUTE } from "../when.ts";
import type { Piece } from "./roles.ts";
import { byDate, type Threads } from "./thread.ts";

/** Pieces of one version and total that seem to have been sent together. */
class Bundle {
  readonly pieces = new Map<number, Piece>();
  readonly ids = new Set<MessageId | undefined>();
  readonly parents = new Set<MessageId | undefined>();
  readonly first: Piece;
  last: Piece;

  constructor(first: Piece) {
    this.first = first;
    this.last = first;
    this.add(first);
  }

  add(piece: Piece): void {
    this.pieces.set(piece.number, piece);
    this.ids.add(piece.mail.id);
    if (piece.parent) this.parents.add(piece.parent);
    this.last = piece;
  }
}

/** How surely a piece was sent along with a bundle; 0 if it was not. */
function affinity(piece: Piece, bundle: Bundle, threads: Threads): number {
  const { mail, parent } = piece;
  const near = bundle.last.mail;
  const gap = Math.abs(mail.date - near.date);
  if (mail.batch !== undefined || near.batch !== undefined)
    return Number(mail.batch === near.batch);
  if (gap > HOUR) return 0;
  const closeness = 1 - gap / (2 * HOUR);
  // A stale file that was sent along can bring a number twice. The shortlog names the right one.
  const listed = bundle.first.mail.lists?.includes(titleStart(mail.subject.title));
  if (bundle.ids.has(parent)) return 3 + Number(listed ?? false) + closeness;
  if (bundle.parents.has(parent)) return 2 + closeness;
  if (!samePerson(mail.sender, near.sender)) return 0;
  if (!parent) return closeness;
  const above = threads.get(parent);
  // A server that replaces Message-IDs cuts the first mail off from the rest. Otherwise a missing
  // parent means the head of another series.
  if (!above) return bundle.pieces.size === 1 && gap <= 2 * MINUTE ? closeness : 0;
  const { reply, version = 1, total, number = 0 } = above.subject;
  const ownHead =
    !reply && version === piece.version && total === piece.total && number < piece.number;
  return ownHead ? 0 : closeness;
}

function bundleSentTogether(pieces: Piece[], threads: Threads): Bundle[] {
  const bundles: Bundle[] = [];
  const byNumber = [...groupBy(pieces, ({ number }) => number)].sort(([a], [b]) => a - b);
  for (const [number, candidates] of byNumber) {
    const pairs = candidates.flatMap((piece) =>
      bundles
        .map((bundle) => ({ piece, bundle, score: affinity(piece, bundle, threads) }))
        .filter(({ score }) => score > 0),
    );
    const left = new Set(candidates);
    for (const { piece, bundle } of pairs.sort((a, b) => b.score - a.score)) {
      if (!bundle.pieces.has(number) && left.delete(piece)) bundle.add(piece);
    }
    for (const piece of left) bundles.push(new Bundle(piece));
  }
  return bundles;
}

/** Whether `late` is the rest of `bundle`, such as a patch that bounced and was sent next day. */
function completes(late: Bundle, bundle: Bundle): boolean {
  const { mail, parent } = late.first;
  const files = mail.batch !== undefined && bundle.first.mail.batch !== undefined;
  const threaded = bundle.ids.has(parent) || bundle.parents.has(parent);
  if (!threaded && !(files && samePerson(mail.sender, bundle.first.mail.sender))) return false;
  return ![...late.pieces.keys()].some((number) => bundle.pieces.has(number));
}

/** Sorts pieces into postings, each in order of number. Versions never fill each other's gaps. */
export function gather(pieces: Piece[], threads: Threads): Piece[][] {
  const sorted = pieces.toSorted((a, b) => byDate(a.mail, b.mail));
  const kinds = groupBy(sorted, ({ version, total }) => `${version}/${total}`);
  return [...kinds.values()].flatMap((kind) => {
    const kept: Bundle[] = [];
    const open = new Set<Bundle>();
    for (const bundle of bundleSentTogether(kind, threads)) {
      const home = [...open].findLast((other) => completes(bundle, other));
      for (const piece of home ? bundle.pieces.values() : []) home?.add(piece);
      if (home) continue;
      kept.push(bundle);
      if (bundle.first.total > 1 || bundle.first.number === 0) open.add(bundle);
    }
    return kept.map((bundle) => [...bundle.pieces.values()].sort((a, b) => a.number - b.number));
  });
}
