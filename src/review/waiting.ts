import { DAY, nowSeconds } from "../common/dates.ts";
import type { MessageId, SeriesId } from "../common/ids.ts";
import { splitHeaders } from "../mail/headers.ts";
import { samePerson } from "../mail/person.ts";
import { ownAddresses } from "../project/own-addresses.ts";
import type { Project } from "../project/project.ts";
import { authorOf, ownMessages } from "../series/posting.ts";
import { newestVersion, postingsOf, type Series, type Version } from "../series/series.ts";
import type { SeriesListing } from "../series/states.ts";
import type { Summary } from "../series/summary.ts";
import { Threads } from "../series/thread.ts";
import { rawMessage, seriesMessages } from "../store/catalog.ts";

/** After this long, having been asked no longer means that someone is waiting. */
const PATIENCE = 60 * DAY;

/** A reply that may want an answer: more than a tag, and no robot's. */
const isReview = ({ brief, automatic, subject, parents }: Summary) =>
  !brief && !automatic && (subject.reply || !subject.saysPatch) && parents.length > 0;

/** The mails that have one of these somewhere below them. */
function answeredBy(threads: Threads, answers: Summary[]): Set<MessageId> {
  const answered = new Set<MessageId>();
  for (const { id } of answers)
    for (
      let above = threads.parentOf(id);
      above && !answered.has(above);
      above = threads.parentOf(above)
    )
      answered.add(above);
  return answered;
}

/** Other people's replies that wait for an answer: on the user's own series from the user, else from anyone. */
export function unansweredMails(
  threads: Threads,
  own: Set<string>,
  isOwnSeries: boolean,
): MessageId[] {
  const isMine = ({ sender }: Summary) => own.has(sender.email.toLowerCase());
  const isAnswer = (mail: Summary) => {
    const above = threads.get(threads.parentOf(mail.id));
    return (
      isMine(mail) ||
      (!isOwnSeries && !mail.automatic && !(above && samePerson(above.sender, mail.sender)))
    );
  };
  const answered = answeredBy(threads, threads.mails.filter(isAnswer));
  return threads.mails
    .filter((mail) => !isMine(mail) && isReview(mail) && !answered.has(mail.id))
    .map(({ id }) => id);
}

export function unansweredReviews(
  project: Project,
  id: SeriesId,
  postings: MessageId[],
): MessageId[] {
  const mails = seriesMessages(project.db, id).filter(({ posting }) => postings.includes(posting));
  return unansweredMails(new Threads(mails), ownAddresses(project.repo.config), true);
}

/** Whether the user sent or wrote the newest version. */
export function isOwnSeries(series: Series, own: Set<string>): boolean {
  const { posting } = newestVersion(series);
  return [posting.sender, authorOf(posting)].some(({ email }) => own.has(email.toLowerCase()));
}

/** The newest version that the user has replied to. */
export function lastAnswered({ db, repo }: Project, series: Series): Version | undefined {
  const own = ownAddresses(repo.config);
  const posted = new Set(postingsOf(series).flatMap(ownMessages));
  const answered = new Set(
    seriesMessages(db, series.id)
      .filter(({ id, sender }) => own.has(sender.email.toLowerCase()) && !posted.has(id))
      .map(({ posting }) => posting),
  );
  return series.versions.findLast(({ postings }) => postings.some(({ id }) => answered.has(id)));
}

/** Whether the user is in a mail's To or Cc. */
export function isSentToUser({ db, repo }: Project, id: MessageId): boolean {
  const own = ownAddresses(repo.config);
  const { headers } = splitHeaders(
    rawMessage(db, id)
      .toString("latin1")
      .replace(/^From .*\n/, ""),
  );
  const addressed = [...headers.all("to"), ...headers.all("cc")].join(" ").toLowerCase();
  return addressed.split(/[\s<>,]+/).some((address) => own.has(address));
}

/** Their own series with an unanswered review, or a version that they are expected to look at. */
export function waitsForUser(
  project: Project,
  { id, state, versions, activity, author }: SeriesListing,
): boolean {
  const newest = versions.at(-1);
  const own = ownAddresses(project.repo.config);
  if (!newest || state === "reviewing") return true;
  const postings = [newest.messageId, ...newest.resends];
  if (own.has(author.email.toLowerCase()))
    return unansweredReviews(project, id, postings).length > 0;
  if (state !== "new" || nowSeconds() - Date.parse(activity) / 1000 > PATIENCE) return false;
  const written = seriesMessages(project.db, id).filter(({ sender }) =>
    own.has(sender.email.toLowerCase()),
  );
  if (written.length > 0) return !written.some(({ posting }) => postings.includes(posting));
  return isSentToUser(project, newest.messageId);
}
