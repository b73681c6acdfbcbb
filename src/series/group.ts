import type { MessageId } from "../ids.ts";
import { compareText, unique } from "../util.ts";
import { CERTAIN, type Link, STRONG } from "./evidence.ts";
import { overlap } from "./match.ts";
import { type Posting, pathsOf } from "./posting.ts";
import { byDate } from "./thread.ts";

/** The user's word on two postings. */
export interface Tie {
  a: MessageId;
  b: MessageId;
  joined: boolean;
}

/** The postings of one series, oldest first, and the links that hold them together. */
export interface Group {
  postings: Posting[];
  links: Link[];
}

/** Whether one of the two already has a neighbour with the other's number, on that side of it. */
function versionsCollide(a: Group, b: Group, later: Posting, earlier: Posting): boolean {
  const succeeded = b.postings.some(
    ({ version, date }) => version === later.version && date >= earlier.date,
  );
  return (
    succeeded ||
    a.postings.some(({ version, date }) => version === earlier.version && date <= later.date)
  );
}

/**
 * Whether the joined history would jump between unrelated files. That is how two pieces of work
 * look that once travelled in one series.
 */
function wouldJump(a: Group, b: Group, link: Link): boolean {
  const left = new Set(a.postings);
  const all = [...a.postings, ...b.postings]
    .filter(({ patches }) => patches.length > 0)
    .sort(byDate);
  return all.some((posting, at) => {
    const before = all[at - 1];
    if (!before || left.has(before) === left.has(posting)) return false;
    if (posting.id === link.later && before.id === link.earlier) return false;
    return overlap(pathsOf(before), pathsOf(posting)) === 0;
  });
}

function plausible(a: Group, b: Group, link: Link, later: Posting, earlier: Posting): boolean {
  if (link.score >= CERTAIN) return true;
  if (wouldJump(a, b, link)) return false;
  const placed = a.links.some((other) => other.later === link.later);
  if (!versionsCollide(a, b, later, earlier) && !(placed && link.score < STRONG)) return true;
  // One posting has one forerunner: a series that swallows another stays apart from it.
  if (later.version <= earlier.version) return !placed || link.score >= STRONG;
  return !placed && link.score >= STRONG;
}

/** Joins postings into series, the surest link first. */
export function groupPostings(postings: Posting[], links: Link[], ties: Tie[]): Group[] {
  const byId = new Map(postings.map((posting) => [posting.id, posting]));
  const groups = new Map<MessageId, Group>(
    postings.map((one) => [one.id, { postings: [one], links: [] }]),
  );
  const byHand = ties
    .filter(({ joined }) => joined)
    .map(({ a, b }) => ({ later: a, earlier: b, score: CERTAIN + 1, reasons: ["linked by hand"] }));
  const apart = ties.filter(({ joined }) => !joined);
  const ordered = [...byHand, ...links].sort(
    (x, y) => y.score - x.score || compareText(x.later + x.earlier, y.later + y.earlier),
  );
  for (const link of ordered) {
    const [a, b] = [groups.get(link.later), groups.get(link.earlier)];
    const [later, earlier] = [byId.get(link.later), byId.get(link.earlier)];
    if (!a || !b || !later || !earlier || a === b) continue;
    const sides = (tie: Tie) => new Set([groups.get(tie.a), groups.get(tie.b)]);
    if (apart.some((tie) => sides(tie).has(a) && sides(tie).has(b))) continue;
    if (!plausible(a, b, link, later, earlier)) continue;
    b.postings.push(...a.postings);
    b.links.push(...a.links, link);
    for (const { id } of a.postings) groups.set(id, b);
  }
  const found = unique(groups.values());
  for (const group of found) group.postings.sort(byDate);
  return found.sort((a, b) => byDate(a.postings[0] as Posting, b.postings[0] as Posting));
}
