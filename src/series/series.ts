import { type MessageId, mailedId, type SeriesId } from "../common/ids.ts";
import type { Group } from "./group.ts";
import { matchPatches } from "./match.ts";
import { completedFrom, isComplete, type Posting } from "./posting.ts";
import { byDate } from "./thread.ts";
import type { Link } from "./version-evidence.ts";

export interface Version {
  number: number;
  /** `v2`, or `v2.2` for other patches that were posted under a number already used. */
  label: string;
  /** The one that stands for the version: the newest that is complete. */
  posting: Posting;
  /** With resends, oldest first. */
  postings: Posting[];
}

export interface Series {
  id: SeriesId;
  /** Oldest first; never empty. */
  versions: Version[];
  links: Link[];
}

/** The same patches again, or some of them. The word RESEND in a subject proves nothing. */
function isResend(posting: Posting, version: Version): boolean {
  const before = version.posting;
  if (posting.pull?.tip !== before.pull?.tip) return false;
  if (posting.total < before.total) {
    const digests = new Set(before.patches.map(({ digest }) => digest));
    return posting.patches.length > 0 && posting.patches.every(({ digest }) => digests.has(digest));
  }
  // A version that replaces patches one at a time grows with each, until it replaces one twice.
  const posted = before.patches.filter(({ reusedFrom }) => reusedFrom === undefined);
  const digests = new Map(posted.map(({ number, digest }) => [number, digest]));
  const same = posting.patches.every(
    ({ number, digest }) => (digests.get(number) ?? digest) === digest,
  );
  return same && posting.total === before.total;
}

/** By date, except that a rising run of numbers is trusted over clocks and authors' dates. */
function inOrder(postings: Posting[]): Posting[] {
  const distinct = new Set(postings.map(({ version }) => version)).size === postings.length;
  const dated = postings.toSorted(
    (a, b) => a.date - b.date || a.version - b.version || byDate(a, b),
  );
  const files = postings.every(({ id }) => !mailedId(id));
  return distinct && files ? dated.sort((a, b) => a.version - b.version) : dated;
}

/**
 * With no threading headers, `v2 2/3` alone replaces that patch of the version before. A lone first
 * patch may be the start of a series that is still arriving, unless that series had a cover letter.
 */
function withReused(posting: Posting, before: Posting | undefined): Posting {
  const { patches, total, version, unthreaded, cover } = posting;
  if (!before || !unthreaded || cover || patches.length === 0 || isComplete(posting))
    return posting;
  const matches = matchPatches(patches, before.patches);
  const isRevision =
    total === before.total &&
    version >= before.version &&
    isComplete(before) &&
    (patches[0]?.number !== 1 || before.cover !== undefined) &&
    patches.every((patch) => matches.get(patch)?.number === patch.number) &&
    (version > before.version ||
      patches.some((patch) => matches.get(patch)?.digest !== patch.digest));
  return isRevision ? completedFrom(posting, before) : posting;
}

export function toSeries(id: SeriesId, { postings, links }: Group): Series {
  const versions: Version[] = [];
  const newest = new Map<number, { version: Version; count: number }>();
  for (const sent of inOrder(postings)) {
    const posting = withReused(sent, versions.at(-1)?.posting);
    const number = posting.version;
    const { version: same, count = 0 } = newest.get(number) ?? {};
    if (same && isResend(posting, same)) {
      same.postings.push(posting);
      const isWhole = posting.total === same.posting.total;
      if (isWhole && (isComplete(posting) || !isComplete(same.posting))) same.posting = posting;
    } else {
      const label = same ? `v${number}.${count + 1}` : `v${number}`;
      const version = { number, label, posting, postings: [posting] };
      versions.push(version);
      newest.set(number, { version, count: count + 1 });
    }
  }
  return { id, versions, links };
}

export function newestVersion({ versions }: Series): Version {
  return versions.at(-1) as Version;
}

/** What a bare series id means. */
export function newestComplete(series: Series): Version {
  return series.versions.findLast(({ posting }) => isComplete(posting)) ?? newestVersion(series);
}

export function postingsOf({ versions }: Series): Posting[] {
  return versions.flatMap(({ postings }) => postings);
}

/** The version that holds a posting, with that very posting standing for it. */
export function versionOf({ versions }: Series, id: MessageId): Version | undefined {
  for (const version of versions) {
    const posting = version.postings.find((one) => one.id === id);
    if (posting)
      return isComplete(posting) || !isComplete(version.posting)
        ? { ...version, posting }
        : version;
  }
  return undefined;
}

const LONGEST_SLUG = 48;

/** A title as an id that is also safe as a branch name. */
export function slug(title: string): string {
  const plain = title
    .normalize("NFKD")
    .replace(/\p{M}|['’]/gu, "")
    .toLowerCase();
  const whole = (plain.match(/[a-z0-9]+/g) ?? ["series"]).join("-");
  if (whole.length <= LONGEST_SLUG) return whole;
  const cut = whole.lastIndexOf("-", LONGEST_SLUG);
  const start = whole.slice(0, cut > LONGEST_SLUG / 2 ? cut : LONGEST_SLUG);
  return start.replace(/(-(a|an|and|as|at|by|for|from|in|of|on|or|the|to|when|with))*-?$/, "");
}
