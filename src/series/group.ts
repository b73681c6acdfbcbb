import type { MessageId } from "../common/ids.ts";
import { compareText, countBefore, unique } from "../common/util.ts";
import { overlap } from "./match.ts";
import { isComplete, type Posting, pathsOf } from "./posting.ts";
import { byDate } from "./thread.ts";
import { CERTAIN, type Link, RELATED, STRONG } from "./version-evidence.ts";

/** The user's word on two postings. */
export interface ManualLink {
  a: MessageId;
  b: MessageId;
  joined: boolean;
}

/** The postings of one series, oldest first, and the links that hold them together. */
export interface Group {
  postings: Posting[];
  links: Link[];
}

/** A group while it grows. No question about it looks at all its postings, of which there may be thousands. */
class GrowingGroup {
  readonly postings: Posting[] = [];
  readonly links: Link[] = [];
  /** Those that have all their patches, oldest first. */
  readonly dated: Posting[] = [];
  /** By version number, the dates of its first and last posting. */
  readonly spans = new Map<number, { first: number; last: number }>();

  add(posting: Posting): this {
    const { version, date, patches } = posting;
    const { first = date, last = date } = this.spans.get(version) ?? {};
    this.spans.set(version, { first: Math.min(first, date), last: Math.max(last, date) });
    this.postings.push(posting);
    if (patches.length > 0 && isComplete(posting))
      this.dated.splice(this.placeOf(posting), 0, posting);
    return this;
  }

  placeOf(posting: Posting): number {
    return countBefore(this.dated, (other) => byDate(other, posting) > 0);
  }
}

const bySize = (a: GrowingGroup, b: GrowingGroup) =>
  a.postings.length <= b.postings.length ? ([a, b] as const) : ([b, a] as const);

/** Whether one of the two already has a neighbour with the other's number, on that side of it. */
function versionsCollide(
  a: GrowingGroup,
  b: GrowingGroup,
  later: Posting,
  earlier: Posting,
): boolean {
  const [successors, predecessors] = [b.spans.get(later.version), a.spans.get(earlier.version)];
  return Boolean(
    (successors && successors.last >= earlier.date) ||
      (predecessors && predecessors.first <= later.date),
  );
}

/**
 * Whether the joined history would jump between unrelated files. That is how two pieces of work
 * look that once travelled in one series.
 */
function wouldJump(a: GrowingGroup, b: GrowingGroup, link: Link): boolean {
  const [small, large] = bySize(a, b);
  const jumps = (before: Posting | undefined, after: Posting | undefined) =>
    before &&
    after &&
    !(after.id === link.later && before.id === link.earlier) &&
    overlap(pathsOf(before), pathsOf(after)) === 0;
  return small.dated.some((posting, at) => {
    const place = large.placeOf(posting);
    const borders = (own: Posting | undefined) => !own || large.placeOf(own) !== place;
    return (
      (borders(small.dated[at - 1]) && jumps(large.dated[place - 1], posting)) ||
      (borders(small.dated[at + 1]) && jumps(posting, large.dated[place]))
    );
  });
}

/** `placed` says that the later posting already has an earlier version. */
function numbersAllow(collide: boolean, placed: boolean, link: Link, raised: boolean): boolean {
  if (!collide && !(placed && link.score < STRONG)) return true;
  // One posting has one earlier version: a series that swallows another stays apart from it.
  return raised ? !placed && link.score >= STRONG : !placed || link.score >= STRONG;
}

const surestFirst = (x: Link, y: Link) =>
  y.score - x.score || compareText(x.later + x.earlier, y.later + y.earlier);

/** Joins postings into series, the surest link first. */
export function groupPostings(postings: Posting[], links: Link[], ties: ManualLink[]): Group[] {
  const byId = new Map(postings.map((posting) => [posting.id, posting]));
  const groups = new Map(postings.map((one) => [one.id, new GrowingGroup().add(one)]));
  const byHand = ties
    .filter(({ joined }) => joined)
    .map(({ a, b }) => ({ later: a, earlier: b, score: CERTAIN + 1, reasons: ["linked by hand"] }));
  const apart = ties.filter(({ joined }) => !joined);
  const placed = new Set<MessageId>();
  for (const link of [...byHand, ...links.filter(({ score }) => score > RELATED)].sort(
    surestFirst,
  )) {
    const [a, b] = [groups.get(link.later), groups.get(link.earlier)];
    const [later, earlier] = [byId.get(link.later), byId.get(link.earlier)];
    if (!a || !b || !later || !earlier || a === b) continue;
    const sides = (tie: ManualLink) => new Set([groups.get(tie.a), groups.get(tie.b)]);
    if (apart.some((tie) => sides(tie).has(a) && sides(tie).has(b))) continue;
    const collide = versionsCollide(a, b, later, earlier);
    const allowed = numbersAllow(
      collide,
      placed.has(link.later),
      link,
      later.version > earlier.version,
    );
    if (link.score < CERTAIN && (!allowed || wouldJump(a, b, link))) continue;
    const [small, large] = bySize(a, b);
    for (const posting of small.postings) groups.set(posting.id, large.add(posting));
    large.links.push(...small.links, link);
    placed.add(link.later);
  }
  return unique(groups.values())
    .map((group) => ({
      postings: group.postings.sort(byDate),
      links: group.links.sort(surestFirst),
    }))
    .sort((a, b) => byDate(a.postings[0] as Posting, b.postings[0] as Posting));
}
