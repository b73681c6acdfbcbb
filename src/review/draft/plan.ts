// A review is all that the user has drafted for one version, and each draft is one mail.

import { letterRows } from "../../comments/collect.ts";
import { refusedError } from "../../common/errors.ts";
import type { MessageId } from "../../common/ids.ts";
import { REVIEW_TAGS } from "../../common/review-tags.ts";
import { present } from "../../common/util.ts";
import { formatPerson, type Person } from "../../mail/person.ts";
import type { Patch } from "../../patch/patch.ts";
import { readReplyTrailers } from "../../patch/reply-trailers.ts";
import { type Row, rowsOf } from "../../patch/rows.ts";
import type { Project } from "../../project/project.ts";
import type { Selection } from "../../project/select.ts";
import { attribution, storedMail } from "../../send/compose/answer.ts";
import type { Dispatch } from "../../send/compose/dispatch.ts";
import { quote } from "../../send/compose/quote.ts";
import { planReplies } from "../../send/reply.ts";
import type { Target } from "../../send/reply-targets.ts";
import type { Series } from "../../series/series.ts";
import { postingsOf, type Version } from "../../series/series.ts";
import { Threads } from "../../series/thread.ts";
import { seriesMessages } from "../../store/catalog.ts";
import { loadPatch } from "../../store/patches.ts";
import { type ReviewDraft, writtenRows } from "./draft.ts";
import { fixupFor } from "./fixup.ts";
import { keysOf, parseKey, versionAnswered } from "./keys.ts";
import { onceSent, readDrafts, unsentDrafts } from "./stored.ts";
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

/** The key for a draft on a patch, or with 0 on the cover letter. One that was begun before the same mail was sent again goes on. */
export async function keyOfPart(
  project: Project,
  version: Version,
  number: number,
): Promise<string | undefined> {
  const [own, ...others] = [...keysOf(version)].flatMap(([key, its]) =>
    its === number ? key : [],
  );
  const drafts = others.length > 0 ? readDrafts(project.db) : undefined;
  if (!own || !drafts || drafts.has(own)) return own;
  const textOf = async (key: string) =>
    (await answeredBy(project, key)).rows.map(({ text }) => text).join("\n");
  for (const other of others)
    if (drafts.has(other) && (await textOf(other)) === (await textOf(own))) return other;
  return own;
}

/** Words can narrow a tag, widen it or put it in doubt, and a comment can hold one. */
function tagWarnings(
  { draft: { tags }, number }: DraftedMail,
  text: string,
  subject: string,
  from: Person,
): string[] {
  const lines = tags.map((tag) => `${REVIEW_TAGS[tag]}: ${formatPerson(from)}`);
  const read = readReplyTrailers(`${text}\n\n${lines.join("\n")}\n`, from, "" as MessageId);
  return read.flatMap(({ trailer, scope, doubt }) => {
    const [name] = trailer.split(":");
    const isChosen = tags.some((tag) => REVIEW_TAGS[tag] === name);
    const isElsewhere = scope && !("only" in scope && scope.only.join() === String(number));
    const remark = isChosen
      ? (doubt && `may not count: ${doubt}`) ||
        (isElsewhere && "is for the patches that your words name")
      : !doubt && "in your words will be added to the commit";
    return remark ? `in the reply to "${subject}", the ${name} ${remark}` : [];
  });
}

/** Where one mail holds several patches, a reply to it has to say which it means. */
function sharesMail(series: Series, { key }: DraftedMail): boolean {
  const { messageId } = parseKey(key);
  return postingsOf(series).some(
    ({ patches }) => patches.filter((patch) => patch.messageId === messageId).length > 1,
  );
}

async function targetOf(
  project: Project,
  series: Series,
  threads: Threads,
  mail: DraftedMail,
): Promise<Target> {
  const { key, draft, number } = mail;
  const { messageId, rows, patch } = await answeredBy(project, key);
  if (!patch && draft.edits) throw refusedError("an edit can be suggested only on a patch");
  const isShared = patch && sharesMail(series, mail);
  const inline = interleave(rows, draft);
  const quoted = inline || (isShared && quote([patch.subject.title]));
  const ending = present([
    wrapped(draft.closing, Boolean(draft.edits)),
    isShared && draft.tags.length > 0 && `For patch ${number}:`,
  ]);
  const by = attribution(storedMail(project, messageId));
  const text = present([
    quoted && `On ${by.date}, ${by.name} wrote:\n${quoted}`,
    // Without a quote between them, what follows would read as the end of the last comment.
    inline && ending.length + draft.tags.length > 0 && GAP,
    ...ending,
  ]);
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
  for (const mail of mails) targets.push(await targetOf(project, series, threads, mail));
  const dispatch = await planReplies(project, targets, { trim: false });
  const warnings = targets.flatMap(({ id, written }, at) =>
    tagWarnings(
      mails[at] as DraftedMail,
      written?.text ?? "",
      threads.get(id)?.subject.title ?? id,
      dispatch.from,
    ),
  );
  const twice = mails.flatMap(({ number }, at) =>
    number !== undefined && mails[at - 1]?.number === number
      ? `${number > 0 ? `patch ${number}` : "the cover letter"} was posted twice, and you answer both`
      : [],
  );
  return { ...dispatch, warnings: [...dispatch.warnings, ...warnings, ...twice] };
}
