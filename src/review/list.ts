import { parseSince } from "../common/dates.ts";
import { usageError } from "../common/errors.ts";
import type { MessageId } from "../common/ids.ts";
import { ownAddresses } from "../project/own-addresses.ts";
import type { OnProgress, Project } from "../project/project.ts";
import { type Filter, searchSeries } from "../store/search.ts";
import { parseState, States } from "./marks.ts";
import { isOpen, type SeriesListing, type State } from "./states.ts";
import { unansweredReviews, waitsForUser } from "./waiting.ts";

export interface ListOptions {
  /** Words, `"phrases"`, `from:`, `path:` and `since:`; all must hold. */
  query?: string;
  /** Merged and rejected series too. */
  all?: boolean;
  states?: State[];
  /** Only those that the user sent or wrote; each then has `unanswered`. */
  mine?: boolean;
  /** Only those that wait for the user: for an answer to a review, or for a review. */
  waiting?: boolean;
  limit?: number;
  onProgress?: OnProgress;
}

export interface ListedSeries extends SeriesListing {
  /** Reviews of the newest version with no reply from the user below them. */
  unanswered?: MessageId[];
}

const MOST_TERMS = 100;

function parseQuery(query: string): Filter {
  const filter: Filter = { words: [], from: [], paths: [] };
  const terms = [...query.matchAll(/(?:(from|path|since):)?(?:"([^"]*)"|(\S+))/g)];
  if (terms.length > MOST_TERMS) throw usageError(`a query may have up to ${MOST_TERMS} terms`);
  for (const [, field, quoted, bare] of terms) {
    const value = quoted ?? bare ?? "";
    if (field === "since") filter.since = parseSince(value);
    else if (field) filter[field === "from" ? "from" : "paths"].push(value);
    else if (value.trim()) filter.words.push(value);
  }
  return filter;
}

/** As `listSeries`, keeping only what `view` takes of each: holding them all costs more than reading them. */
export async function viewSeries<T>(
  project: Project,
  options: ListOptions,
  view: (series: ListedSeries) => T,
): Promise<T[]> {
  const { query = "", all, mine, limit = Number.POSITIVE_INFINITY } = options;
  const wanted = (options.states ?? []).map(parseState);
  const filter = parseQuery(query);
  const states = await States.read(project, options.onProgress);
  const own = mine ? [...ownAddresses(project.repo.config)] : undefined;
  const unmergedOr = (wanted.length > 0 ? wanted.includes("merged") : all)
    ? undefined
    : states.marked();
  const listed: T[] = [];
  for (const row of searchSeries(project.db, { ...filter, addresses: own, unmergedOr })) {
    if (listed.length >= limit) break;
    const series: ListedSeries = states.listing(row);
    if (wanted.length > 0 ? !wanted.includes(series.state) : !all && !isOpen(series.state))
      continue;
    const newest = series.versions.at(-1);
    if (options.waiting && !waitsForUser(project, series)) continue;
    if (mine && newest)
      series.unanswered = unansweredReviews(project, series.id, [
        newest.messageId,
        ...newest.resends,
      ]);
    listed.push(view(series));
  }
  return listed;
}

/** Series, newest activity first. */
export function listSeries(project: Project, options: ListOptions = {}): Promise<ListedSeries[]> {
  return viewSeries(project, options, (series) => series);
}
