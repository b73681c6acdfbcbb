import { isoDate } from "../common/dates.ts";
import type { MessageId, SeriesId } from "../common/ids.ts";
import { parseMail, readableText } from "../mail/mail.ts";
import type { Person } from "../mail/person.ts";
import { ownAddresses } from "../project/own-addresses.ts";
import type { Project } from "../project/project.ts";
import {
  bareId,
  findSelection,
  unknownSeries,
  wholeMessageId,
  withVersion,
} from "../project/select.ts";
import { versionOf } from "../series/series.ts";
import type { Summary } from "../series/summary.ts";
import { Threads } from "../series/thread.ts";
import { clusterMessages, rawMessage, seriesMessages } from "../store/catalog.ts";
import { numberMails } from "../store/numbers.ts";
import { addReadMarks, isRead } from "../store/read-marks.ts";
import { isOwnSeries, unansweredMails } from "./waiting.ts";

export interface ThreadMessage {
  messageId: MessageId;
  parent?: MessageId;
  depth: number;
  /** Others answer it, but it is not in the store; it has none of the fields below. */
  missing: boolean;
  /** It keeps this for good. */
  number?: number;
  from?: Person;
  date?: string;
  subject?: string;
  /** The label of the version that it belongs to or answers. */
  version?: string;
  unread?: boolean;
  /** A reply that waits for an answer: on the user's own series from the user, else from anyone. */
  unanswered?: boolean;
  /** Plain text, also where the mail has only HTML. */
  text?: string;
  attachments?: string[];
}

export interface Discussion {
  /** Missing for a thread that holds no patch. */
  series?: SeriesId;
  /** Each before its replies. */
  messages: ThreadMessage[];
}

function gatherMails(project: Project, name: string, wanted: string | number | undefined) {
  const found = findSelection(project, name);
  if (found) {
    const { series, version } = withVersion(found, wanted);
    const mails = seriesMessages(project.db, series.id).map((mail) => ({
      ...mail,
      version: versionOf(series, mail.posting)?.label,
    }));
    return {
      series,
      all: mails,
      mails: mails.filter((mail) => wanted === undefined || mail.version === version.label),
    };
  }
  const mails: (Summary & { version?: string })[] = clusterMessages(
    project.db,
    wholeMessageId(project, name),
  );
  if (mails.length === 0) throw unknownSeries(project, name);
  return { series: undefined, all: mails, mails };
}

/** The discussion of all versions of a series, or of the one named, as a tree. */
export async function readThread(
  project: Project,
  name: string,
  options: { version?: string | number } = {},
): Promise<Discussion> {
  const { db, repo } = project;
  const { series, all, mails } = gatherMails(project, name, options.version);
  const versions = new Map(mails.map(({ id, version }) => [id, version]));
  const threads = new Threads(mails);
  const own = ownAddresses(repo.config);
  const whole = new Threads(all);
  const numbers = numberMails(db, whole);
  const unanswered = new Set(
    unansweredMails(whole, own, Boolean(series && isOwnSeries(series, own))),
  );
  const depths = new Map<MessageId | undefined, number>();
  const messages: ThreadMessage[] = [];
  for (const { id } of threads.walk()) {
    const summary = threads.get(id);
    const above = depths.get(threads.parentOf(id));
    // What stands above the series is another discussion, and is not missing from this one.
    if (!summary && above === undefined) continue;
    const place = {
      messageId: id,
      parent: above === undefined ? undefined : threads.parentOf(id),
      depth: (above ?? -1) + 1,
    };
    depths.set(id, place.depth);
    const mail = summary && parseMail(rawMessage(db, id));
    if (!summary || !mail) messages.push({ ...place, missing: true });
    else {
      messages.push({
        ...place,
        missing: false,
        number: numbers.get(id),
        from: summary.sender,
        date: isoDate(summary.date),
        subject: mail.subject,
        version: versions.get(id),
        unread: !isRead(db, id) && !own.has(summary.sender.email.toLowerCase()),
        unanswered: unanswered.has(id),
        text: await readableText(mail),
        attachments: mail.parts
          .filter(({ attached }) => attached)
          .map(({ filename, type }) => filename ?? type),
      });
    }
  }
  return { series: series?.id, messages };
}

export function markRead({ db }: Project, messageIds: string[]): void {
  addReadMarks(db, messageIds.map(bareId));
}
