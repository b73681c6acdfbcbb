import { refusedError } from "../common/errors.ts";
import type { MessageId, SeriesId } from "../common/ids.ts";
import { unique } from "../common/util.ts";
import type { Project } from "../project/project.ts";
import { type Selection, select } from "../project/select.ts";
import { newestVersion, postingsOf } from "../series/series.ts";
import { placeOf } from "../store/catalog.ts";
import { postingIdOf, setManualLink, ties } from "../store/grouping.ts";

export interface LinkResult {
  /** The series that the postings are in now. */
  series: SeriesId[];
}

const idsOf = (postings: { id: MessageId }[]) => postings.map(({ id }) => id);

/** Replaces whatever the user said about these two sides before. */
async function decide(
  project: Project,
  left: MessageId[],
  right: MessageId[],
  pairs: [MessageId, MessageId][],
  joined: boolean,
) {
  const { db } = project;
  const spans = (a?: MessageId, b?: MessageId) => a && b && left.includes(a) && right.includes(b);
  db.transaction(() => {
    for (const [key, tie] of ties.all(db)) {
      const [a, b] = [postingIdOf(db, tie.a), postingIdOf(db, tie.b)];
      if (spans(a, b) || spans(b, a)) ties.set(db, key, undefined);
    }
    for (const [a, b] of pairs) setManualLink(db, { a, b, joined });
  });
  await project.refresh();
  return { series: unique([...right, ...left].flatMap((id) => placeOf(db, id)?.series ?? [])) };
}

/** Makes two series one, for good. */
export async function linkSeries(
  project: Project,
  first: string,
  second: string,
): Promise<LinkResult> {
  const [a, b] = [select(project, first), select(project, second)];
  const [left, right] = [idsOf(postingsOf(a.series)), idsOf(postingsOf(b.series))];
  // Each posting is tied, or the new link could push out a weaker one within either series.
  const [anchor, ...others] = unique([...left, ...right]) as [MessageId, ...MessageId[]];
  const pairs = others.map((id): [MessageId, MessageId] => [id, anchor]);
  return decide(project, left, right, pairs, true);
}

function versionMeant({ series, version, pinned }: Selection) {
  return pinned ? version : newestVersion(series);
}

/** Takes a version out of its series for good; with `from`, only keeps it apart from that one. */
export async function unlinkVersion(
  project: Project,
  name: string,
  options: { version?: string | number; from?: string } = {},
): Promise<LinkResult> {
  const selection = select(project, name, options.version);
  const left = idsOf(versionMeant(selection).postings);
  const others = options.from
    ? versionMeant(select(project, options.from)).postings
    : postingsOf(selection.series);
  const right = idsOf(others).filter((id) => !left.includes(id));
  if (right.length === 0) {
    const hint = "Name the version to take out by one of its Message-IDs, or with -v.";
    throw refusedError(`${selection.series.id} has no other version to unlink it from`, hint);
  }
  const pairs = left.flatMap((a) => right.map((b): [MessageId, MessageId] => [a, b]));
  return decide(project, left, right, pairs, false);
}
