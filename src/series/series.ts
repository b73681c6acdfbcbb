import type { MessageId, SeriesId } from "../ids.ts";
import type { Link } from "./evidence.ts";
import type { Group } from "./group.ts";
import { isComplete, type Posting } from "./posting.ts";
import { byDate } from "./thread.ts";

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

function isResend(posting: Posting, version: Version): boolean {
  const before = version.posting;
  if (posting.version !== version.number || posting.pull?.tip !== before.pull?.tip) return false;
  if (posting.resend || posting.revises === before.id)
    return posting.resend || Boolean(before.revises);
  const digests = new Map(before.patches.map(({ number, digest }) => [number, digest]));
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
  const files = postings.every(({ id }) => id.endsWith("@reroll.invalid"));
  return distinct && files ? dated.sort((a, b) => a.version - b.version) : dated;
}

export function toSeries(id: SeriesId, { postings, links }: Group): Series {
  const versions: Version[] = [];
  for (const posting of inOrder(postings)) {
    const number = posting.version;
    const namesakes = versions.filter((version) => version.number === number);
    const same = namesakes.at(-1);
    if (same && isResend(posting, same)) {
      same.postings.push(posting);
      if (isComplete(posting) || !isComplete(same.posting)) same.posting = posting;
    } else {
      const label = same ? `v${number}.${namesakes.length + 1}` : `v${number}`;
      versions.push({ number, label, posting, postings: [posting] });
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
