// Which mails a reply answers.

import { checksOf } from "../checks/kept-results.ts";
import { commentsNumbered, numberedComments } from "../comments/numbers.ts";
import type { Comment } from "../comments/place.ts";
import { notFoundError, usageError } from "../common/errors.ts";
import type { MessageId } from "../common/ids.ts";
import type { ReviewTag } from "../common/review-tags.ts";
import { groupBy, plural, unique, uniqueBy } from "../common/util.ts";
import type { Person } from "../mail/person.ts";
import type { RecordChange } from "../operations/journal.ts";
import { rowsOf } from "../patch/rows.ts";
import { ownAddresses } from "../project/own-addresses.ts";
import type { Project } from "../project/project.ts";
import {
  bareId,
  findSelection,
  type Selection,
  select,
  wholeMessageId,
} from "../project/select.ts";
import { patchNumbers } from "../series/patch-numbers.ts";
import { ownMessages } from "../series/posting.ts";
import { postingsOf, type Series, type Version } from "../series/series.ts";
import type { Summary } from "../series/summary.ts";
import { Threads } from "../series/thread.ts";
import { placeOf, seriesMessages } from "../store/catalog.ts";
import { numberMails } from "../store/numbers.ts";
import { loadPatch } from "../store/patches.ts";
import { quoteChecks } from "./compose/quote-checks.ts";

export interface TargetOptions {
  version?: string | number;
  /** Where a series is named, the patches to answer: `2`, `1-3,5` or `4-`. 0 is the cover letter. */
  patch?: number | string;
  /** Or the mail to answer, by its number in `readThread`. */
  mail?: number;
  /** Or the comments to answer, by their numbers. Those of one mail get one reply. */
  comments?: number[];
  /** Quote what the checks have found, in a reply to each of the patches that did not pass. */
  checks?: boolean;
}

export interface Target {
  id: MessageId;
  /** The parts of the mail to quote, each as its lines, in place of all of it. */
  excerpts?: string[][];
  /** It gets the tags, and leaves the text to the mail before it. */
  isTagOnly?: boolean;
  /** Those who have joined the discussion, and are not on this mail. */
  copies?: Person[];
  note?: string;
  /** Text that goes below the user's own. */
  report?: string;
  /** A reply that is already written, in place of the text and tags that all targets share. */
  written?: {
    text: string;
    tags: ReviewTag[];
    /** A patch, to go below the tags. */
    fixup?: string;
    /** What it quotes, so that the same words at another place are no repeat. */
    places: string[];
    effects: RecordChange[];
  };
}

async function commentTargets(
  project: Project,
  series: Series,
  numbers: number[],
): Promise<Target[]> {
  const chosen = commentsNumbered(await numberedComments(project, series), numbers, series);
  const own = ownAddresses(project.repo.config);
  const isMine = ({ from }: Comment) => own.has(from.email.toLowerCase());
  const answered = chosen.map(({ found: { comment, answers } }) => {
    const said = [comment, ...answers];
    // Where someone has come back after the user's words, the talk goes on from there.
    const first = said.findIndex(isMine);
    const passage =
      (first < 0 ? undefined : said.slice(first).findLast((one) => !isMine(one))) ?? comment;
    return { passage, people: said.map(({ from }) => from) };
  });
  return [...groupBy(answered, ({ passage }) => passage.messageId)].map(([id, some]) => ({
    id,
    copies: some.flatMap(({ people }) => people),
    excerpts: uniqueBy(
      some.map(({ passage }) => passage),
      (passage) => passage.id,
    )
      .sort((a, b) => a.id - b.id)
      .map(({ quote, text }) => [...quote, ...(quote.length > 0 ? [""] : []), ...text.split("\n")]),
  }));
}

function numberedMail({ db }: Project, { id }: Series, number: number): Target {
  const numbers = numberMails(db, new Threads(seriesMessages(db, id)));
  const [mail] = [...numbers].find(([, own]) => own === number) ?? [];
  if (mail) return { id: mail };
  throw notFoundError(`${id} has no mail ${number}`, "`reroll thread` shows the numbers.");
}

function postedTargets(
  { posting, label }: Version,
  patch: TargetOptions["patch"],
  hasTags: boolean,
): Target[] {
  if (patch === undefined)
    // With no cover letter to answer, a tag for the whole version goes to each patch.
    return posting.cover || !hasTags
      ? [{ id: posting.id }]
      : unique(posting.patches.map(({ messageId }) => messageId)).map((id, at) => ({
          id,
          isTagOnly: at > 0,
        }));
  const ids = patchNumbers(String(patch), posting.total, 0).map((number) => {
    const id =
      number === 0
        ? posting.cover
        : posting.patches.find((one) => one.number === number)?.messageId;
    if (id) return id;
    const what = number === 0 ? "cover letter" : `patch ${number}`;
    throw notFoundError(`${label} has no ${what} in the store`, "`reroll show` lists its patches.");
  });
  return unique(ids).map((id) => ({ id }));
}

function checkTargets(
  project: Project,
  { series, version }: Selection,
  patch: TargetOptions["patch"],
): Target[] {
  const { patches, total } = version.posting;
  const wanted = patchNumbers(String(patch ?? "1-"), total);
  const faults = checksOf(project, version, true).filter(
    (one) => one.result !== "pass" && wanted.includes(one.patch),
  );
  const targets = patches.flatMap((one) => {
    const own = faults.filter((check) => check.patch === one.number);
    return own.length > 0
      ? { id: one.messageId, report: quoteChecks(rowsOf(loadPatch(project.db, one)), own) }
      : [];
  });
  if (targets.length > 0) return targets;
  throw notFoundError(
    `no check has found anything in ${patch === undefined ? version.label : `patch ${patch}`}`,
    `\`reroll check ${series.id}\` runs them.`,
  );
}

/** Words under the user's own patch are meant for its reviewers, so they answer the newest review. */
function towardsReviewers(
  project: Project,
  series: Series,
  targets: Target[],
  hasTags: boolean,
): Target[] {
  const own = ownAddresses(project.repo.config);
  const isMine = ({ sender }: Summary) => own.has(sender.email.toLowerCase());
  const threads = new Threads(seriesMessages(project.db, series.id));
  const posted = new Set(postingsOf(series).flatMap(ownMessages));
  return targets.map((target) => {
    const mail = threads.get(target.id);
    if (!mail || !isMine(mail)) return target;
    const fromOthers = (mails: Summary[]) =>
      mails.filter((one) => !isMine(one) && !one.automatic && !posted.has(one.id));
    const copies = fromOthers(threads.below(target.id)).map(({ sender }) => sender);
    const direct = fromOthers(threads.below(target.id, posted));
    const reviews = direct.filter(({ brief }) => !brief);
    const newest = reviews.at(-1) ?? direct.at(-1);
    // A tag is for the patch itself.
    if (!newest || hasTags) return { ...target, copies };
    const others =
      reviews.length > 1
        ? `, the newest of ${plural(reviews.length, "review")}; --mail takes another, by its number in \`reroll thread\``
        : "";
    return {
      id: newest.id,
      copies,
      note: `"${mail.subject.title}" is your own, so this answers ${newest.sender.name || newest.sender.email}'s reply to it${others}`,
    };
  });
}

export async function findTargets(
  project: Project,
  name: string,
  { version, patch, mail, comments, checks }: TargetOptions,
  hasTags: boolean,
): Promise<Target[]> {
  if ([version ?? patch, mail, comments].filter((one) => one !== undefined).length > 1)
    throw usageError("name a version and patches, a mail, or comments; not several of these");
  if (checks && (mail !== undefined || comments))
    throw usageError("the checks are quoted in a reply to a patch, not to a review");
  if (checks) return checkTargets(project, select(project, name, version), patch);
  if (comments) return commentTargets(project, select(project, name).series, comments);
  if (mail !== undefined) return [numberedMail(project, select(project, name).series, mail)];
  const isSeries =
    !placeOf(project.db, bareId(name)) && findSelection(project, name)?.pinned === false;
  const message = isSeries ? undefined : wholeMessageId(project, name);
  if (message && patch === undefined && version === undefined && placeOf(project.db, message))
    return [{ id: message }];
  const selection = select(project, name, version);
  return towardsReviewers(
    project,
    selection.series,
    postedTargets(selection.version, patch, hasTags),
    hasTags,
  );
}
