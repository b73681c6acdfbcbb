import { HOUR, MINUTE } from "../../common/dates.ts";
import type { MessageId } from "../../common/ids.ts";
import { countBefore, groupBy, unique } from "../../common/util.ts";
import { samePerson } from "../../mail/person.ts";
import { titleStart } from "../../patch/subject.ts";
import { byDate, type Threads } from "../thread.ts";
import type { Piece } from "./roles.ts";

/** Pieces of one version and total that seem to have been sent together. */
class Bundle {
  readonly pieces = new Map<number, Piece>();
  readonly ids = new Set<MessageId | undefined>();
  readonly parents = new Set<MessageId | undefined>();
  last: Piece;

  constructor(readonly first: Piece) {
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

/** Of many bundles that a piece could join in one way, only the nearest in time are tried. */
const NEAREST = 16;

/** What a piece shares with any bundle that it may belong to. */
function waysIn({ mail, parent }: Piece): string[] {
  const sent = mail.batch === undefined ? "mailed" : `batch ${mail.batch}`;
  return [sent, ...(parent ? [`thread ${parent}`] : [])];
}

function waysInto({ ids, parents, last }: Bundle): string[] {
  return unique([...waysIn(last), ...[...ids, ...parents].map((id) => `thread ${id}`)]);
}

/** Finds the bundles that are worth trying for a piece, in their own order. */
function bundleFinder(bundles: Bundle[]): (piece: Piece) => Bundle[] {
  if (bundles.length <= NEAREST) return () => bundles;
  const entries = bundles
    .flatMap((bundle, at) => waysInto(bundle).map((way) => ({ way, at, mail: bundle.last.mail })))
    .sort((a, b) => byDate(a.mail, b.mail));
  const byWay = groupBy(entries, ({ way }) => way);
  return (piece) => {
    const near = waysIn(piece).flatMap((way) => {
      const all = byWay.get(way) ?? [];
      const place = countBefore(all, ({ mail }) => byDate(mail, piece.mail) > 0);
      return all.slice(Math.max(0, place - NEAREST), place + NEAREST).map(({ at }) => at);
    });
    return unique(near.sort((a, b) => a - b)).map((at) => bundles[at] as Bundle);
  };
}

function bundleSentTogether(pieces: Piece[], threads: Threads): Bundle[] {
  const bundles: Bundle[] = [];
  const byNumber = [...groupBy(pieces, ({ number }) => number)].sort(([a], [b]) => a - b);
  for (const [number, candidates] of byNumber) {
    const near = bundleFinder(bundles);
    const pairs = candidates.flatMap((piece) =>
      near(piece)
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

/** The bundles that a later one may complete, by the mails that it would answer. */
class Gaps {
  private readonly byWay = new Map<string, Bundle[]>();
  private readonly order = new Map<Bundle, number>();

  /** `added` is the part of the bundle that is new. */
  note(bundle: Bundle, added: Bundle): void {
    this.order.set(bundle, this.order.get(bundle) ?? this.order.size);
    for (const way of [
      ...waysInto(added),
      ...(added.first.mail.batch === undefined ? [] : ["files"]),
    ])
      this.byWay.set(way, [...(this.byWay.get(way) ?? []).slice(-NEAREST), bundle]);
  }

  filledBy(late: Bundle): Bundle | undefined {
    return [`thread ${late.first.parent}`, "files"]
      .flatMap((way) => this.byWay.get(way) ?? [])
      .sort((a, b) => (this.order.get(a) ?? 0) - (this.order.get(b) ?? 0))
      .findLast((other) => completes(late, other));
  }
}

/** Sorts pieces into postings, each in order of number. Versions never fill each other's gaps. */
export function gather(pieces: Piece[], threads: Threads): Piece[][] {
  const sorted = pieces.toSorted((a, b) => byDate(a.mail, b.mail));
  const kinds = groupBy(sorted, ({ version, total }) => `${version}/${total}`);
  return [...kinds.values()].flatMap((kind) => {
    const kept: Bundle[] = [];
    const gaps = new Gaps();
    for (const bundle of bundleSentTogether(kind, threads)) {
      const home = gaps.filledBy(bundle);
      if (home) for (const piece of bundle.pieces.values()) home.add(piece);
      else kept.push(bundle);
      const { total, number } = (home ?? bundle).first;
      if (total > 1 || number === 0) gaps.note(home ?? bundle, bundle);
    }
    return kept.map((bundle) => [...bundle.pieces.values()].sort((a, b) => a.number - b.number));
  });
}
