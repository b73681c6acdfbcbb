import { isoDate } from "../common/dates.ts";
import type { MessageId } from "../common/ids.ts";
import { parseMail, readableText } from "../mail/mail.ts";
import type { Project } from "../project/project.ts";
import { postingsOf, type Series } from "../series/series.ts";
import { Threads } from "../series/thread.ts";
import { rawMessage, seriesMessages } from "../store/catalog.ts";
import type { Reply } from "./place.ts";

/** The discussion of a series, by the patch or cover letter that it is under. */
export class Replies {
  private readonly threads: Threads;
  private readonly order: MessageId[];
  private readonly posted: Set<MessageId>;

  constructor(
    private readonly project: Project,
    series: Series,
  ) {
    this.threads = new Threads(seriesMessages(project.db, series.id));
    this.order = [...this.threads.walk()].map(({ id }) => id);
    this.posted = new Set(
      postingsOf(series).flatMap(({ id, patches }) => [
        id,
        ...patches.map(({ messageId }) => messageId),
      ]),
    );
  }

  isAutomatic(id: MessageId): boolean {
    return Boolean(this.threads.get(id)?.automatic);
  }

  /** The replies below these mails, down to where another patch or cover letter starts. */
  async below(ids: MessageId[]): Promise<Reply[]> {
    const { threads, posted } = this;
    const below = new Set<MessageId | undefined>(ids);
    const replies: Reply[] = [];
    for (const id of this.order) {
      const [parent, mail] = [threads.parentOf(id), threads.get(id)];
      if (!below.has(parent) || posted.has(id)) continue;
      below.add(id);
      if (!mail) continue;
      const text = await readableText(parseMail(rawMessage(this.project.db, id)));
      replies.push({ messageId: id, parent, from: mail.sender, date: isoDate(mail.date), text });
    }
    return replies;
  }
}
