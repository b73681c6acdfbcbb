import { DAY, nowSeconds } from "../common/dates.ts";
import type { MessageId, SeriesId } from "../common/ids.ts";
import { splitHeaders } from "../mail/headers.ts";
import { ownAddresses } from "../project/own-addresses.ts";
import type { Project } from "../project/project.ts";
import type { Summary } from "../series/summary.ts";
import { Threads } from "../series/thread.ts";
import { rawMessage, seriesMessages } from "../store/catalog.ts";

import type { SeriesListing } from "./states.ts";

/** After this long, having been asked no longer means that someone is waiting. */
const PATIENCE = 60 * DAY;

export function unansweredReviews(
  project: Project,
  id: SeriesId,
  postings: MessageId[],
): MessageId[] {
  const own = ownAddresses(project.repo.config);
  const isMine = ({ sender }: Summary) => own.has(sender.email.toLowerCase());
  const threads = new Threads(
    seriesMessages(project.db, id).filter(({ posting }) => postings.includes(posting)),
  );
  const answered = new Set<MessageId>();
  for (const mail of threads.mails.filter(isMine)) {
    for (
      let above = threads.parentOf(mail.id);
      above && !answered.has(above);
      above = threads.parentOf(above)
    )
      answered.add(above);
  }
  const isReview = (mail: Summary) =>
    !isMine(mail) &&
    !mail.brief &&
    !mail.automatic &&
    (mail.subject.reply || !mail.subject.saysPatch) &&
    mail.parents.length > 0;
  return threads.mails
    .filter((mail) => isReview(mail) && !answered.has(mail.id))
    .map((mail) => mail.id);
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
  const { headers } = splitHeaders(
    rawMessage(project.db, newest.messageId)
      .toString("latin1")
      .replace(/^From .*\n/, ""),
  );
  const addressed = [...headers.all("to"), ...headers.all("cc")]
    .join(" ")
    .toLowerCase()
    .split(/[\s<>,]+/);
  return addressed.some((address) => own.has(address));
}
