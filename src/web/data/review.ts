// What the pages of a review are drawn from.

import { notFoundError } from "../../common/errors.ts";
import { unique } from "../../common/util.ts";
import { pathAt } from "../../patch/rows.ts";
import { ownAddresses } from "../../project/own-addresses.ts";
import type { Project } from "../../project/project.ts";
import { select } from "../../project/select.ts";
import { conversationsOf } from "../../review/conversations.ts";
import { draftRows } from "../../review/draft/draft.ts";
import { answeredBy, draftsOf, keyOfPart } from "../../review/draft/plan.ts";
import { viewedFiles } from "../../review/draft/viewed.ts";
import { quotedSpan } from "../../review/draft/wording.ts";
import { storedMail } from "../../send/compose/answer.ts";
import { unfinishedSend } from "../../send/delivery/journal.ts";
import { isRead } from "../../store/read-marks.ts";

/** A cover letter or a patch. `key` is that of its draft. */
export async function partPage(project: Project, name: string, label: string, number: number) {
  const { series, version } = select(project, name, label);
  const key = await keyOfPart(project, version, number);
  if (!key)
    throw notFoundError(
      `${label} of ${series.id} has no ${number === 0 ? "cover letter" : `patch ${number}`}`,
      "It may not have arrived yet.",
    );
  const { rows, messageId } = await answeredBy(project, key);
  return { key, messageId, rows };
}

export async function conversationsPage(project: Project, name: string, label: string) {
  const { db } = project;
  const { parts, conversations, talks } = await conversationsOf(
    project,
    select(project, name, label),
  );
  const own = ownAddresses(project.repo.config);
  const mails = conversations.flatMap(({ said }) => said);
  return {
    conversations,
    /** How many comments were made on each patch of each version. */
    made: talks.map(({ version, patch, comments }) => ({
      version: version.label,
      patch: patch?.number ?? 0,
      count: comments.length,
    })),
    files: parts.flatMap(({ number: part, rows }) =>
      viewedFiles(db, rows).map((file) => ({ ...file, part })),
    ),
    unread: unique(
      mails.flatMap(({ messageId, from }) =>
        own.has(from.email.toLowerCase()) || isRead(db, messageId) ? [] : messageId,
      ),
    ),
  };
}

/** Each mail of the review, with the lines that its comments are about. */
export async function reviewPage(project: Project, name: string, label: string) {
  const mails = [];
  for (const { key, draft, number } of draftsOf(project, select(project, name, label))) {
    const { rows, messageId } = await answeredBy(project, key);
    const places = draftRows(draft).map((row) => {
      const [from] = rows[row] ? quotedSpan(rows, draft, row) : [row];
      const quote = rows.slice(from, row + 1).map(({ text }) => text);
      return { row, quote, path: pathAt(rows, row), line: rows[row]?.new ?? rows[row]?.old };
    });
    const { sender, subject } = storedMail(project, messageId);
    mails.push({ key, number, to: sender.person, subject, places });
  }
  return { mails, unfinished: unfinishedSend(project.db) };
}
