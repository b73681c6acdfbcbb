// A review is all that the user has drafted for one version, and each draft is one mail.

import { letterRows } from "../../comments/collect.ts";
import { refusedError } from "../../common/errors.ts";
import type { MessageId } from "../../common/ids.ts";
import { REVIEW_TAGS } from "../../common/review-tags.ts";
import { present } from "../../common/util.ts";
import type { Person } from "../../mail/person.ts";
import type { Patch } from "../../patch/patch.ts";
import { readReplyTrailers } from "../../patch/reply-trailers.ts";
import { type Row, rowsOf } from "../../patch/rows.ts";
import type { Project } from "../../project/project.ts";
import type { Selection } from "../../project/select.ts";
import { attribution, storedMail } from "../../send/compose/answer.ts";
import type { Dispatch } from "../../send/compose/dispatch.ts";
import { planReplies } from "../../send/reply.ts";
import type { Target } from "../../send/reply-targets.ts";
import type { Series } from "../../series/series.ts";
import { Threads } from "../../series/thread.ts";
import { seriesMessages } from "../../store/catalog.ts";
import { loadPatch } from "../../store/patches.ts";
import { type ReviewDraft, writtenRows } from "./draft.ts";
import { fixupFor } from "./fixup.ts";
import { keysOf, parseKey, versionAnswered } from "./keys.ts";
import { onceSent, unsentDrafts } from "./stored.ts";
import { GAP, interleave } from "./wording.ts";
import { wrapped } from "./wrap.ts";

export interface DraftedMail {
  key: string;
  draft: ReviewDraft;
  /** The number of the patch that it answers, 0 for the cover letter. Missing for an answer to a reply. */
  number?: number;
}

/** The drafts on the version's own mails in their order, then the answers to anyone in the series. */
export function draftsOf({ db }: Project, { series, version }: Selection): DraftedMail[] {
  const own = keysOf(version);
  return unsentDrafts(db)
    .filter(
      ({ key, series: id }) => own.has(key) || (id === series.id && !versionAnswered(series, key)),
    )
    .map(({ key, draft }) => ({ key, draft, number: own.get(key) }))
    .sort((a, b) => (a.number ?? Number.MAX_VALUE) - (b.number ?? Number.MAX_VALUE));
}

/** What a draft's rows count in. */
export async function answeredBy(
  project: Project,
  key: string,
): Promise<{ messageId: MessageId; rows: Row[]; patch?: Patch }> {
  const { messageId, index } = parseKey(key);
  if (index === undefined) return { messageId, rows: await letterRows(project, messageId) };
  const patch = loadPatch(project.db, { messageId, index });
  return { messageId, rows: rowsOf(patch), patch };
}

/** Words can narrow a tag, widen it or put it in doubt, and a comment can hold one. */
function tagWarnings({ tags }: ReviewDraft, text: string, subject: string, from: Person): string[] {
  const lines = tags.map((tag) => `${REVIEW_TAGS[tag]}: ${from.name} <${from.email}>`);
  const read = readReplyTrailers(`${text}\n\n${lines.join("\n")}\n`, from, "" as MessageId);
  return read.flatMap(({ trailer, scope, doubt }) => {
    const [name] = trailer.split(":");
    const isChosen = tags.some((tag) => REVIEW_TAGS[tag] === name);
    const remark = isChosen
      ? (doubt && `may not count: ${doubt}`) || (scope && "is for the patches that your words name")
      : !doubt && "in your words will be added to the commit";
    return remark ? `in the reply to "${subject}", the ${name} ${remark}` : [];
  });
}

async function targetOf(project: Project, threads: Threads, mail: DraftedMail): Promise<Target> {
  const { key, draft, number } = mail;
  const { messageId, rows, patch } = await answeredBy(project, key);
  const inline = interleave(rows, draft);
  const closing = wrapped(draft.closing, Boolean(draft.edits));
  if (!patch && draft.edits) throw refusedError("an edit can be suggested only on a patch");
  const by = attribution(storedMail(project, messageId));
  // Without a quote between them, what follows would read as the end of the last comment.
  const hasEnding = closing || draft.tags.length > 0;
  const text = inline
    ? present([`On ${by.date}, ${by.name} wrote:\n${inline}`, hasEnding && GAP, closing])
    : [closing];
  const joined = number === undefined ? threads.below(messageId) : [];
  return {
    id: messageId,
    copies: joined.flatMap(({ sender, automatic }) => (automatic ? [] : sender)),
    written: {
      text: text.join("\n\n"),
      tags: draft.tags,
      fixup: patch && (await fixupFor(project, patch, rows, draft)),
      places: writtenRows(draft).map(String),
      effects: [onceSent(key, draft)],
    },
  };
}

/** The plain-text replies that drafts make. Pass the result to `deliver`. */
export async function planReview(
  project: Project,
  series: Series,
  mails: DraftedMail[],
): Promise<Dispatch> {
  if (mails.length === 0)
    throw refusedError("the review is empty", "Write a comment, or give a tag.");
  const threads = new Threads(seriesMessages(project.db, series.id));
  const targets: Target[] = [];
  for (const mail of mails) targets.push(await targetOf(project, threads, mail));
  const dispatch = await planReplies(project, targets, { trim: false });
  const warnings = targets.flatMap(({ id, written }, at) =>
    tagWarnings(
      (mails[at] as DraftedMail).draft,
      written?.text ?? "",
      threads.get(id)?.subject.title ?? id,
      dispatch.from,
    ),
  );
  return { ...dispatch, warnings: [...dispatch.warnings, ...warnings] };
}
