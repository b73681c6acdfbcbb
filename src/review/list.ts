import type { MessageId } from "../common/ids.ts";
import { States } from "../landed/marks.ts";
import { ownAddresses } from "../project/own-addresses.ts";
import type { OnProgress, Project } from "../project/project.ts";
import { isOpen, type SeriesListing, type State } from "../series/states.ts";
import { searchSeries } from "../store/search.ts";
import { parseState } from "./mark.ts";
import { asksFor, parseQuery, planQuery } from "./query.ts";
import { unansweredReviews, waitsForUser } from "./waiting.ts";

export interface ListOptions {
  /** As for `reroll list`. */
  query?: string;
  /** Merged, rejected and superseded series too. */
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

/** With no query, `reroll.listFilter` is the query, unless all series are wanted. */
export function queryOf({ repo }: Project, { query, all }: ListOptions): string {
  return query?.trim() || (all ? "" : (repo.config.get("reroll.listFilter") ?? ""));
}

/**
 * As `listSeries`, keeping only what `view` takes of each: holding them all costs more than reading
 * them. A series of which it takes nothing does not count towards the limit.
 */
export async function viewSeries<T>(
  project: Project,
  options: ListOptions,
  view: (series: ListedSeries) => T | undefined,
): Promise<T[]> {
  const { mine, limit = Number.POSITIVE_INFINITY } = options;
  const wanted = (options.states ?? []).map(parseState);
  const query = parseQuery(queryOf(project, options));
  const all = options.all || asksFor(query, "merged", "rejected", "superseded", "-open");
  const states = await States.read(project, { onProgress: options.onProgress });
  const { groups, holds } = planQuery(project.db, query);
  const addresses = mine ? [...ownAddresses(project.repo.config)] : undefined;
  const withMerged = wanted.length > 0 ? wanted.includes("merged") : all;
  const unmergedOr = withMerged ? undefined : states.marked();
  const listed: T[] = [];
  for (const row of searchSeries(project.db, { groups, addresses, unmergedOr })) {
    if (listed.length >= limit) break;
    const series: ListedSeries = states.listing(row);
    const isWanted = wanted.length > 0 ? wanted.includes(series.state) : all || isOpen(series);
    if (!isWanted || !holds(series)) continue;
    const newest = series.versions.at(-1);
    if (options.waiting && !waitsForUser(project, series)) continue;
    if (mine && newest)
      series.unanswered = unansweredReviews(project, series.id, [
        newest.messageId,
        ...newest.resends,
      ]);
    const viewed = view(series);
    if (viewed !== undefined) listed.push(viewed);
  }
  return listed;
}

/** Series, newest activity first. */
export function listSeries(project: Project, options: ListOptions = {}): Promise<ListedSeries[]> {
  return viewSeries(project, options, (series) => series);
}
