import { DAY } from "../common/dates.ts";
import type { MessageId } from "../common/ids.ts";
import { plural, unique } from "../common/util.ts";
import { nameKey, samePerson } from "../mail/person.ts";
import { resemblance, smallest } from "../patch/diff/identity.ts";
import { titleKey } from "../patch/subject.ts";
import { matchPatches, overlap, titleLikeness } from "./match.ts";
import { ownMessages, type Posting, pathsOf } from "./posting.ts";
import { byDate } from "./thread.ts";

/** Why one posting seems to follow another. */
export interface Link {
  later: MessageId;
  earlier: MessageId;
  score: number;
  reasons: string[];
}

/** The sender or the user said so. */
export const CERTAIN = 100;
/** Enough to join two postings even where their version numbers collide. */
export const STRONG = 70;

/** How to find the postings that may be linked to this one, among those within `days` of it. */
export interface Lookup {
  key: string;
  days?: number;
  /** One of the two names the other, so it counts however many lie between them. */
  direct?: boolean;
}

const MOST_PATHS = 40;

function sharedKeys(posting: Posting): Lookup[] {
  const { declared, title, patches, sender } = posting;
  const titles = unique([title, ...patches.map((patch) => patch.title)].map(titleKey));
  const who = nameKey(sender.name) || sender.email.toLowerCase();
  const paths = pathsOf(posting).sort().slice(0, MOST_PATHS);
  return [
    ...(declared.changeId ? [{ key: `change ${declared.changeId}` }] : []),
    ...(posting.pull ? [{ key: `pull ${posting.pull.url} ${posting.pull.ref}`, days: 60 }] : []),
    ...titles.map((key) => ({ key: `title ${key}`, days: 1500 })),
    ...patches.map(({ digest }) => ({ key: `diff ${digest}`, days: 1500 })),
    ...paths.map((path) => ({ key: `work ${who} ${path}`, days: 120 })),
  ];
}

function referred({ mentions, answers, revises }: Posting): MessageId[] {
  return unique([...mentions, answers ?? [], revises ?? []].flat());
}

/** The keys under which other postings find this one. */
export function linkKeys(posting: Posting): string[] {
  return [
    ...sharedKeys(posting).map(({ key }) => key),
    ...ownMessages(posting).map((id) => `is ${id}`),
    ...referred(posting).map((id) => `names ${id}`),
  ];
}

/** The mirror of `linkKeys`: if A finds B, then B finds A, whichever arrives first. */
export function linkLookups(posting: Posting): Lookup[] {
  return [
    ...sharedKeys(posting),
    ...ownMessages(posting).map((id) => ({ key: `names ${id}`, direct: true })),
    ...referred(posting).map((id) => ({ key: `is ${id}`, direct: true })),
  ];
}

/** Whether a posting has changed only by its discussion, which has no bearing on its links. */
export function weighsTheSame(before: Posting, after: Posting): boolean {
  const sent = ({ patches, ...posting }: Posting) =>
    JSON.stringify([
      { ...posting, activity: 0, replies: 0 },
      patches.map((patch) => ({ ...patch, given: [], fixups: [] })),
    ]);
  return sent(before) === sent(after);
}

function dependsOn({ declared }: Posting, other: Posting): boolean {
  const names = new Set<string | undefined>([
    other.declared.changeId,
    ...ownMessages(other),
    ...other.patches.map(({ patchId }) => patchId),
  ]);
  return declared.prerequisites.some(({ value }) => names.has(value.replace(/:v\d+$/, "")));
}

function compare(later: Posting, earlier: Posting) {
  const [mine, theirs] = [later.patches, earlier.patches];
  const matches = [...matchPatches(mine, theirs)];
  const sample = ({ patches }: Posting) => smallest(patches.flatMap((patch) => patch.sketch));
  const own = new Set(ownMessages(earlier));
  const [author, earlierAuthor] = [mine[0]?.author, theirs[0]?.author];
  return {
    author:
      samePerson(later.sender, earlier.sender) ||
      Boolean(author && earlierAuthor && samePerson(author, earlierAuthor)),
    step: later.version - earlier.version,
    days: Math.abs(later.date - earlier.date) / DAY,
    sameTitle: titleKey(later.title) === titleKey(earlier.title) && titleKey(later.title) !== "",
    title: titleLikeness(later.title, earlier.title),
    answers: later.answers === earlier.id,
    mentions: later.mentions.some((id) => own.has(id)),
    /** Undefined where one of them has no patch yet. */
    files: mine.length && theirs.length ? overlap(pathsOf(later), pathsOf(earlier)) : undefined,
    lines: resemblance(sample(later), sample(earlier)),
    identical: matches.filter(([a, b]) => a.digest === b.digest).length,
    /** Patches that kept their diff or their title. */
    kept: matches.filter(
      ([a, b]) => a.digest === b.digest || titleKey(a.title) === titleKey(b.title),
    ).length,
    matched: matches.length,
    fewer: Math.max(1, Math.min(mine.length, theirs.length)),
    more: Math.max(1, mine.length, theirs.length),
  };
}

type Comparison = ReturnType<typeof compare>;

/** The same author raised the version number, so some earlier posting is its forerunner. */
function scoreNextVersion(c: Comparison): number {
  const refers = c.answers || c.mentions;
  const shared = c.files === undefined || c.files > 0;
  const files = c.files ?? 0;
  if (c.sameTitle && (shared || refers || c.lines >= 0.2 || c.days <= 30)) return 90;
  if (c.kept >= c.more / 2 && shared) return 85;
  if (refers && (c.matched > 0 || files >= 0.3 || c.title >= 0.5)) return 80;
  if (c.kept >= c.fewer / 2 && shared) return 68;
  if (refers && files > 0) return 65;
  if (c.lines >= 0.3 && files >= 0.3) return 60;
  if (c.step > 1 || c.days > 120) return 0;
  if (c.matched >= c.fewer / 2 && files >= 0.2) return 55;
  if (c.kept > 0 && shared) return 50;
  if (c.title >= 0.5 && files >= 0.3) return 45;
  if (c.days > 21) return 0;
  // Its files were moved or renamed.
  if (c.title >= 0.75 && c.lines >= 0.7) return 44;
  if (files >= 0.2 && (c.title >= 0.5 || c.lines >= 0.25)) return 43;
  if (c.answers && c.title >= 0.2) return 42;
  if (files === 1 && c.days <= 7 && c.title > 0) return 41;
  return files >= 0.5 && (c.title >= 0.2 || c.lines >= 0.1) ? 40 : 0;
}

/** The number did not go up: a resend, an RFC that became a patch, or a forgotten `-v2`. */
function scoreUnnumbered(c: Comparison): number {
  const files = c.files ?? 1;
  if (c.identical === c.more) return 95;
  if (c.sameTitle && files > 0 && c.lines >= 0.25) return 75;
  if (c.sameTitle && files >= 0.5 && (c.days <= 14 || c.answers)) return 72;
  if (c.kept > c.more / 2 && c.lines >= 0.25) return 71;
  if (c.lines >= 0.6 && files >= 0.6 && c.title >= 0.4 && c.days <= 60 && c.days > 0.002) return 58;
  return 0;
}

/** A title alone never joins two authors: they may well fix one bug at one time. */
function scoreTakeOver(c: Comparison): number {
  const refers = c.answers || c.mentions;
  if (c.step <= 0) return 0;
  if (refers && (c.sameTitle || c.kept >= c.fewer / 2 || c.lines >= 0.3)) return 66;
  if (refers && (c.files ?? 0) >= 0.5 && c.title >= 0.4) return 52;
  return c.kept >= c.fewer / 2 && c.lines >= 0.4 ? 48 : 0;
}

function explain(c: Comparison): string[] {
  const similar = c.matched - c.identical;
  return [
    c.author ? "same author" : "another author",
    c.answers && "sent in reply to it",
    c.mentions && "links to it",
    c.sameTitle ? "same title" : c.title >= 0.4 && "similar title",
    c.identical > 0 && plural(c.identical, "identical patch", "identical patches"),
    similar > 0 && plural(similar, "similar patch", "similar patches"),
    c.files === 1 ? "same files" : (c.files ?? 0) > 0 && "files in common",
  ].filter((reason) => typeof reason === "string");
}

/** A subsystem asks for one branch under one title every few weeks, each time with other work on it. */
function followsPull(later: Posting, earlier: Posting): string[] | undefined {
  const sameBranch = later.pull?.url === earlier.pull?.url && later.pull?.ref === earlier.pull?.ref;
  const sameTitle = titleKey(later.title) === titleKey(earlier.title);
  const sameBase = later.pull?.base !== undefined && later.pull.base === earlier.pull?.base;
  const raised = later.version > earlier.version && later.date - earlier.date < 60 * DAY;
  const follows = (raised && (sameBranch || sameTitle)) || (sameBranch && sameTitle && sameBase);
  if (!follows || !samePerson(later.sender, earlier.sender)) return undefined;
  return ["same author", sameBranch ? "same branch" : "same title"];
}

/** Weighs the evidence that two postings are versions of one series. */
export function weigh(a: Posting, b: Posting): Link | undefined {
  // Patch files carry their author's date, which a new version does not change.
  const backwards =
    Math.abs(a.date - b.date) < 60 ? a.version - b.version || byDate(a, b) : byDate(a, b);
  const [earlier, later] = backwards > 0 ? [b, a] : [a, b];
  const link = (score: number, reasons: string[]) => ({
    later: later.id,
    earlier: earlier.id,
    score,
    reasons,
  });
  const [change, earlierChange] = [later.declared.changeId, earlier.declared.changeId];
  if (later.revises === earlier.id) return link(CERTAIN, ["replaces some of its patches"]);
  if (change && change === earlierChange)
    return link(CERTAIN + 1 / (2 + Math.abs(later.date - earlier.date)), ["same change-id"]);
  if (dependsOn(later, earlier) || dependsOn(earlier, later)) return undefined;
  // Backports of one fix are alike in all else, and each has to be applied.
  const raised = later.version > earlier.version;
  if (later.tree !== earlier.tree && (!raised || (later.tree && earlier.tree))) return undefined;
  // A pull request has no patches to compare or apply, so it is no version of a mailed series.
  if (later.pull || earlier.pull) {
    const reasons = later.pull && earlier.pull && followsPull(later, earlier);
    return reasons && link(STRONG + 10, reasons);
  }
  const c = compare(later, earlier);
  if (change && earlierChange && !(c.sameTitle && c.lines >= 0.5)) return undefined;
  const score = c.author
    ? c.step > 0
      ? scoreNextVersion(c)
      : scoreUnnumbered(c)
    : scoreTakeOver(c);
  // Among equals, the more alike and the nearer in time comes first.
  const nudge = (c.lines + c.title + 1 / (1 + c.days)) / 4;
  return score > 0 ? link(score + nudge, explain(c)) : undefined;
}
