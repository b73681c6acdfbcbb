// Finds the comments of all versions of a series, each with the answers under it.

import type { MessageId } from "../common/ids.ts";
import { groupBy, remembered } from "../common/util.ts";
import { parseMail, readableText } from "../mail/mail.ts";
import { type Person, samePerson } from "../mail/person.ts";
import type { Row } from "../patch/rows.ts";
import type { Project } from "../project/project.ts";
import type { PostedPatch } from "../series/posting.ts";
import type { Series, Version } from "../series/series.ts";
import { rawMessage } from "../store/catalog.ts";
import { patchRows } from "./parsed.ts";
import { type Comment, placeComments, type Reply } from "./place.ts";
import { Replies } from "./replies.ts";
import { isSmallTalk } from "./small-talk.ts";

/** A comment where it was made. */
export interface FoundComment {
  comment: Comment;
  version: Version;
  /** Missing for the cover letter. */
  patch?: PostedPatch;
  rows: Row[];
  answers: Comment[];
  isAnswered: boolean;
  /** A reviewer has had more to say since the author last did. */
  isFollowedUp: boolean;
}

/** Sorts the passages under one mail into comments and their answers. */
function gather(
  passages: Comment[],
  mails: Reply[],
  isAuthor: (who: Person) => boolean,
  isSmall: (passage: Comment) => boolean,
) {
  const found = new Map<Comment, Comment[]>();
  /** The comments that a passage is, or answers. */
  const about = new Map<number | undefined, Comment[]>();
  const byMail = groupBy(passages, ({ messageId }) => messageId);
  for (const { messageId, parent, from } of mails) {
    const own = byMail.get(messageId) ?? [];
    const above = (parent && byMail.get(parent)) || [];
    const topicsAbove = [...new Set(above.flatMap(({ id }) => about.get(id) ?? []))];
    const picksSome = own.some((passage) => about.get(passage.parent)?.length);
    for (const passage of own) {
      const isChat = isSmall(passage);
      const atSameRow = topicsAbove.filter(({ row }) => row !== undefined && row === passage.row);
      // "Will do", with nothing quoted, answers all of a review, unless other words pick from it.
      const answersAll = passage.row === undefined && !picksSome && (isAuthor(from) || !isChat);
      const topics =
        about.get(passage.parent) ??
        (atSameRow.length > 0 ? atSameRow : answersAll ? topicsAbove : []);
      for (const topic of topics) found.get(topic)?.push(passage);
      const isNew = topics.length === 0 && !isAuthor(from) && !isChat;
      if (isNew) found.set(passage, []);
      if (isNew || topics.length > 0) about.set(passage.id, isNew ? [passage] : topics);
    }
  }
  return found;
}

export async function letterRows({ db }: Project, id: MessageId): Promise<Row[]> {
  const text = await readableText(parseMail(rawMessage(db, id)));
  return text.split("\n").map((line) => ({ kind: "message", text: line }));
}

/** All that was said under one patch or cover letter. */
export interface Talk {
  version: Version;
  patch?: PostedPatch;
  comments: FoundComment[];
  /** The rest: tags, thanks, and what the author adds unasked. */
  remarks: (Comment & { isSmallTalk: boolean })[];
}

/** One mail may hold several patches, and a reply to it may quote any of them. */
function talksUnder(
  version: Version,
  parts: { patch?: PostedPatch; rows: Row[] }[],
  mails: Reply[],
  replies: Replies,
): Talk[] {
  const isChat = remembered(({ text, from, messageId }: Comment) =>
    isSmallTalk(text, from, replies.isAutomatic(messageId)),
  );
  const isAuthor = (who: Person) =>
    [version.posting.sender, ...parts.flatMap(({ patch }) => patch?.author ?? [])].some((one) =>
      samePerson(who, one),
    );
  const passages = placeComments(
    parts.flatMap(({ rows }) => rows),
    mails,
  );
  const found = [...gather(passages, mails, isAuthor, isChat)];
  const taken = new Set(found.flat(2));
  let end = 0;
  return parts.map(({ patch, rows }) => {
    const start = end;
    end += rows.length;
    const isHere = ({ row = 0 }: Comment) => start <= row && row < end;
    const moved = (one: Comment) => ({
      ...one,
      row: one.row === undefined ? undefined : one.row - start,
    });
    const comments = found
      .filter(([comment]) => isHere(comment))
      .map(([comment, answers]) => ({
        ...{ comment: moved(comment), version, patch, rows, answers },
        isAnswered: answers.some(({ from }) => isAuthor(from)),
        isFollowedUp: answers
          .slice(answers.findLastIndex(({ from }) => isAuthor(from)) + 1)
          .some((answer) => !isChat(answer)),
      }));
    const remarks = passages.flatMap((one) =>
      isHere(one) && !taken.has(one) ? { ...moved(one), isSmallTalk: isChat(one) } : [],
    );
    return { version, patch, comments, remarks };
  });
}

export async function readTalks(project: Project, series: Series): Promise<Talk[]> {
  const { db } = project;
  const replies = new Replies(project, series);
  const talks: Talk[] = [];
  const read = new Set<string>();
  for (const version of series.versions) {
    const { posting, postings } = version;
    const byMail = groupBy(posting.patches, ({ messageId }) => messageId).values();
    for (const together of [[], ...byMail]) {
      const [first] = together;
      const sendings = first
        ? postings.flatMap(({ patches }) =>
            patches
              .filter(({ digest }) => digest === first.digest)
              .map(({ messageId }) => messageId),
          )
        : postings.flatMap(({ cover, pull, id }) => (pull ? id : (cover ?? [])));
      // A patch that a version takes over from the one before has its comments there.
      const ids = sendings.filter((id) => !read.has(id) && read.add(id));
      const mails = await replies.below(ids);
      if (!ids[0] || mails.length === 0) continue;
      const parts = first
        ? together.map((patch) => ({ patch, rows: patchRows(db, patch) }))
        : [{ patch: undefined, rows: await letterRows(project, ids[0]) }];
      talks.push(...talksUnder(version, parts, mails, replies));
    }
  }
  return talks;
}
