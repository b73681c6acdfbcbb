import type { MessageId, SeriesId } from "../common/ids.ts";
import { groupBy } from "../common/util.ts";
import type { Person } from "../mail/person.ts";
import { ownAddresses } from "../project/own-addresses.ts";
import type { Project } from "../project/project.ts";
import type { Posting } from "../series/posting.ts";
import type { Series } from "../series/series.ts";
import { mailCount, messagesSince, readSeries, readSummary } from "../store/catalog.ts";

/** Something that came in: a series, a version of one, or a reply to the user's own patches. */
export interface News {
  kind: "series" | "version" | "review";
  series: SeriesId;
  /** The version's label. */
  version: string;
  title: string;
  from: Person;
  messageId: MessageId;
  /** The trailers that a review gives. */
  trailers: string[];
}

function newsOf({ db, repo }: Project, series: Series, fresh: Map<MessageId, MessageId[]>): News[] {
  const own = ownAddresses(repo.config);
  const isMine = ({ email }: Person) => own.has(email.toLowerCase());
  const isNew = (posting: Posting) => fresh.get(posting.id)?.length === mailCount(db, posting.id);
  const newSeries = series.versions.every(({ postings }) => postings.every(isNew));
  return series.versions.flatMap(({ label, posting, postings }, at) => {
    const common = { series: series.id, version: label, title: posting.title };
    const announced = newSeries ? at === series.versions.length - 1 : postings.every(isNew);
    const kind = newSeries ? "series" : "version";
    const posted: News[] = announced
      ? [{ kind, ...common, from: posting.sender, messageId: posting.id, trailers: [] }]
      : [];
    const replies = isMine(posting.sender) ? postings.flatMap(({ id }) => fresh.get(id) ?? []) : [];
    const reviews = replies
      .flatMap((id) => readSummary(db, id) ?? [])
      .filter(({ sender }) => !isMine(sender));
    return [
      ...posted,
      ...reviews.map(
        ({ id, sender, replyTrailers }): News => ({
          kind: "review",
          ...common,
          from: sender,
          messageId: id,
          trailers: replyTrailers.map(({ trailer }) => trailer),
        }),
      ),
    ];
  });
}

export function newsSince(project: Project, mail: number): News[] {
  const { db } = project;
  return [...groupBy(messagesSince(db, mail), ({ series }) => series)].flatMap(([id, messages]) => {
    const series = readSeries(db, id);
    const fresh = [...groupBy(messages, ({ posting }) => posting)].map(
      ([posting, all]) => [posting, all.map(({ name }) => name)] as const,
    );
    return series ? newsOf(project, series, new Map(fresh)) : [];
  });
}
