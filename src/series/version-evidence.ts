import { DAY } from "../common/dates.ts";
import type { MessageId } from "../common/ids.ts";
import { present, unique } from "../common/util.ts";
import { nameKey, samePerson } from "../mail/person.ts";
import { titleKey } from "../patch/subject.ts";
import { ownMessages, type Posting, pathsOf } from "./posting.ts";
import { byDate } from "./thread.ts";
import { compare, explain, scoreOf } from "./version-rules.ts";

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
/** The two are not versions of each other, but have a patch in common. */
export const RELATED = 0;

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
  // People change the spelling of their name, and their address, but seldom both at once.
  const who = present([nameKey(sender.name), sender.email.toLowerCase()]);
  const paths = pathsOf(posting).sort().slice(0, MOST_PATHS);
  return [
    ...(declared.changeId ? [{ key: `change ${declared.changeId}` }] : []),
    ...(posting.pull ? [{ key: `pull ${posting.pull.url} ${posting.pull.ref}`, days: 60 }] : []),
    ...titles.map((key) => ({ key: `title ${key}`, days: 1500 })),
    ...patches.map(({ digest }) => ({ key: `diff ${digest}`, days: 1500 })),
    ...paths.map((path) => ({ key: `work ${who[0]} ${path}`, days: 400 })),
    ...who.map((one) => ({ key: `sent ${one}`, days: 7 })),
  ];
}

function referred({ mentions, answers, revises, declared }: Posting): MessageId[] {
  return unique([...mentions, declared.supersedes ?? [], answers ?? [], revises ?? []].flat());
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
export function onlyRepliesChanged(before: Posting, after: Posting): boolean {
  const sent = ({ patches, ...posting }: Posting) =>
    JSON.stringify([
      { ...posting, activity: 0, replies: 0 },
      patches.map((patch) => ({ ...patch, replyTrailers: [], fixups: [] })),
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
  if (later.revises === earlier.id)
    return link(CERTAIN, [
      later.total > 1 ? "replaces some of its patches" : "replaces it in a reply",
    ]);
  const supersedes = later.declared.supersedes?.some((id) => ownMessages(earlier).includes(id));
  if (supersedes && samePerson(later.sender, earlier.sender))
    return link(CERTAIN, ["says that it supersedes it"]);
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
  // An author who has lost the branch starts the same work again, under a new change-id.
  const isRestarted = c.sameTitle ? c.lines >= 0.5 : c.step > 0 && c.lines >= 0.8 && c.files >= 0.5;
  const isOtherChange = change && earlierChange && !isRestarted;
  const score = isOtherChange ? undefined : scoreOf(c);
  if (score) return link(score, explain(c));
  return c.sameAuthor && c.kept > 0 && c.more > 1 ? link(RELATED, []) : undefined;
}
