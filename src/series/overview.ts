import { isoDate } from "../common/dates.ts";
import type { MessageId, SeriesId } from "../common/ids.ts";
import { unique } from "../common/util.ts";
import type { Person } from "../mail/person.ts";
import type { PullRequest } from "../patch/pull.ts";
import { personIn } from "../patch/trailers.ts";
import { type IsIgnored, trailerCollector } from "./collect-trailers.ts";
import { authorOf, isComplete, type Posting } from "./posting.ts";
import type { Related, Relations } from "./related.ts";
import { newestVersion, postingsOf, type Series, type Version } from "./series.ts";

export interface PatchOverview {
  number: number;
  messageId: MessageId;
  subject: string;
}

export interface VersionOverview<Patch = PatchOverview> {
  number: number;
  label: string;
  /** Its cover letter, else its first patch. */
  messageId: MessageId;
  date: string;
  complete: boolean;
  total: number;
  patches: Patch[];
  /** The other postings of this version. */
  resends: MessageId[];
  pull?: PullRequest;
  /** It came in a reply to the version before. */
  inReply?: boolean;
}

/** What `list` knows of a series without asking git. */
export interface Overview {
  id: SeriesId;
  title: string;
  author: Person;
  /** The date of the newest mail. */
  activity: string;
  /** For the newest version: how many people gave each trailer, and how many replies others sent. */
  reviews: { reviewed: number; acked: number; tested: number; replies: number };
  versions: VersionOverview[];
  related?: Related[];
}

export type StoredOverview = Overview & Partial<Pick<Relations, "continued">>;

function versionOverview({ number, label, posting, postings }: Version): VersionOverview {
  return {
    number,
    label,
    messageId: posting.id,
    date: isoDate(posting.date),
    complete: isComplete(posting),
    total: posting.total,
    patches: posting.patches.map(({ number, messageId, title }) => ({
      number,
      messageId,
      subject: title,
    })),
    resends: postings
      .filter(
        ({ id }) => id !== posting.id && !posting.patches.some(({ messageId }) => messageId === id),
      )
      .map(({ id }) => id),
    pull: posting.pull,
    inReply:
      posting.patches.some(({ inReply, reusedFrom }) => inReply && reusedFrom === undefined) ||
      undefined,
  };
}

/** Without a cover letter or patch 1, a posting is titled after whatever arrived. */
function hasTitle({ cover, patches }: Posting): boolean {
  return cover !== undefined || patches[0]?.number === 1;
}

export function reviewCounts(series: Series, isIgnored?: IsIgnored): Overview["reviews"] {
  const newest = newestVersion(series);
  const collect = trailerCollector(series, newest, isIgnored);
  const trailers = newest.posting.patches.flatMap((patch) => [
    ...patch.trailers,
    ...collect(patch).taken.map(({ trailer }) => trailer),
  ]);
  const people = (kind: string) => {
    const given = trailers.filter((trailer) => trailer.toLowerCase().startsWith(`${kind}-by`));
    return unique(given.map((trailer) => personIn(trailer)?.email.toLowerCase())).length;
  };
  return {
    reviewed: people("reviewed"),
    acked: people("acked"),
    tested: people("tested"),
    replies: newest.postings.reduce((sum, { replies }) => sum + replies, 0),
  };
}

export function overviewOf(series: Series, relations?: Relations): StoredOverview {
  const { posting } = newestVersion(series);
  const all = postingsOf(series);
  return {
    id: series.id,
    title: (hasTitle(posting) ? posting : (all.findLast(hasTitle) ?? posting)).title,
    author: authorOf(posting),
    activity: isoDate(all.reduce((latest, { activity }) => Math.max(latest, activity), 0)),
    reviews: reviewCounts(series),
    versions: series.versions.map(versionOverview),
    ...(relations?.related.length ? relations : {}),
  };
}
