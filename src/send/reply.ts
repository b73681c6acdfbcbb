import { existsSync, readFileSync, rmSync } from "node:fs";
import { inputError, messageOf, refusedError } from "../common/errors.ts";
import { fingerprint } from "../common/fingerprint.ts";
import { parseReviewTag, REVIEW_TAGS, type ReviewTag } from "../common/review-tags.ts";
import { present, unique } from "../common/util.ts";
import { decodeFile, decodeText, utf8Bytes } from "../mail/charset.ts";
import { readableText } from "../mail/mail.ts";
import { formatPerson } from "../mail/person.ts";
import type { MailOptions } from "../project/mail-settings.ts";
import type { Project } from "../project/project.ts";
import { render } from "../project/templates.ts";
import { startDraft } from "../project/user-files.ts";
import { annotate } from "./compose/annotate.ts";
import { answerTo, attribution, audienceOf, storedMail } from "./compose/answer.ts";
import { Composer } from "./compose/composer.ts";
import { type Dispatch, refuseRepeats, sentOnce } from "./compose/dispatch.ts";
import { type Draft, readDraft, writeDraft } from "./compose/draft.ts";
import { ownWords, quotable, quote, trimQuotes } from "./compose/quote.ts";
import { refuseIfUnfinished } from "./delivery/journal.ts";
import { findTargets, type Target, type TargetOptions } from "./reply-targets.ts";

export interface ReplyOptions extends MailOptions, TargetOptions {
  /** With no `text` and no `edit`, the tags are the whole reply. For a series they cover every patch. */
  tags?: ReviewTag[];
  /** The reply's body, quotes and all. */
  text?: string;
  /** Gets a file with the quoted mail, to edit in place. The file is kept until `discardDrafts`. */
  edit?(path: string): Promise<void>;
  /** Cut the quotes down to what is answered. */
  trim?: boolean;
}

function draftPath(project: Project, { id, excerpts = [], report }: Target): string {
  return project.path(
    `drafts/reply-${fingerprint(id, ...excerpts.flat(), ...present([report]))}.eml`,
  );
}

/** Removes the kept drafts, once their replies have gone out. */
export function discardDrafts(paths: string[]): void {
  for (const path of paths) rmSync(path, { force: true });
}

async function edited(
  path: string,
  fresh: Draft,
  edit: (path: string) => Promise<void>,
): Promise<Draft> {
  startDraft(path, writeDraft(fresh));
  await edit(path);
  try {
    return {
      ...readDraft(Buffer.from(decodeFile(readFileSync(path)))),
      parents: fresh.parents,
      messageId: undefined,
    };
  } catch (error) {
    throw inputError(
      `cannot read the reply: ${messageOf(error)}`,
      `Leave the headers at its top. The draft is kept in ${path}.`,
    );
  }
}

async function compose(
  project: Project,
  composer: Composer,
  target: Target,
  options: ReplyOptions,
): Promise<Draft> {
  const { repo } = project;
  const mail = storedMail(project, target.id);
  const fixup = target.written?.fixup;
  const answer = (body: string) => {
    const whole = fixup ? `${body.trimEnd()}\n\n${fixup}\n` : body;
    return answerTo(project, composer, mail, whole, target.copies);
  };
  const lines = quotable(await readableText(mail));
  const tags = unique((target.written ?? options).tags ?? []).map(
    (tag) => `${REVIEW_TAGS[tag]}: ${formatPerson(composer.sender)}`,
  );
  const { edit, text } = target.isTagOnly ? {} : { ...options, ...target.written };
  if (target.report) {
    const draft = answer(
      `${present([text?.trim(), target.report, tags.join("\n")]).join("\n\n")}\n`,
    );
    return edit ? edited(draftPath(project, target), draft, edit) : draft;
  }
  const excerpts = target.excerpts?.map(quote).join(edit ? "\n\n\n\n" : "\n\n");
  if (edit || excerpts) {
    const body = render(repo, "reply", {
      ...attribution(mail),
      quote: excerpts ?? quote(lines),
      text,
      tags,
    });
    const draft = answer(body);
    if (!edit) return draft;
    const path = draftPath(project, target);
    const kept = existsSync(path) ? decodeFile(readFileSync(path)) : undefined;
    if (kept !== undefined && [text ?? "", ...tags].some((given) => !kept.includes(given.trim())))
      composer.warnings.push(
        "this is the draft that you began earlier; the text and tags from the flags were not added to it",
      );
    return edited(path, draft, edit);
  }
  // Under the start of a review, the text would seem to answer just the comment that ends there.
  const isReview = (lines.join("\n").match(/^>.*\n\s*[^>\s]/gm)?.length ?? 0) > 1;
  if (text !== undefined && (/^>/m.test(text) || isReview))
    return answer([text.trimEnd(), tags.join("\n")].filter(Boolean).join("\n\n"));
  const end = lines.findIndex((line) => /^(---\s*$|diff )/.test(line));
  const opening = lines
    .slice(0, end < 0 ? undefined : end)
    .join("\n")
    .trim()
    .split("\n")
    .slice(0, 12);
  return answer(
    render(repo, "reply", {
      ...attribution(mail),
      quote: quote(opening[0] ? opening : [mail.subject]),
      text: text?.trim(),
      tags,
    }),
  );
}

/** Writes a plain-text reply to all, to a message or to a series. Pass the result to `deliver`. */
export async function planReply(
  project: Project,
  name: string,
  options: ReplyOptions,
): Promise<Dispatch> {
  refuseIfUnfinished(project.db);
  const tags = (options.tags ?? []).map(parseReviewTag);
  return planReplies(project, await findTargets(project, name, options, tags.length > 0), options);
}

/** One reply for each target. */
export async function planReplies(
  project: Project,
  targets: Target[],
  options: ReplyOptions,
): Promise<Dispatch> {
  refuseIfUnfinished(project.db);
  const composer = await Composer.open(project, options);
  const written: Draft[] = [];
  for (const target of targets) written.push(await compose(project, composer, target, options));
  const drafts = await annotate(project, composer, written, options.annotate);
  const hasWords = ({ body }: Draft) => Boolean(ownWords(decodeText(body)));
  if (!drafts.some(hasWords))
    throw refusedError(
      "the reply has only quoted text, and was not sent",
      "Write between the quoted lines, or give --tag or --message.",
    );
  const mails = [];
  for (const [at, draft] of drafts.entries()) {
    const { id, note, written: own, excerpts = [own?.places ?? []] } = targets[at] as Target;
    if (!hasWords(draft)) {
      composer.notes.push(`"${draft.subject}" has only quoted text, and is left out`);
      continue;
    }
    if (note) composer.notes.push(note);
    const text = decodeText(draft.body);
    if (draft.parents.length === 0)
      composer.warnings.push(
        "the patch came from a file with no Message-ID, so the reply starts a new thread",
      );
    const body =
      (options.trim ?? composer.config.flag("reroll.trimQuotes"))
        ? utf8Bytes(trimQuotes(text))
        : draft.body;
    const mail = await composer.seal(
      { ...draft, body },
      audienceOf(composer, draft),
      at,
      targets.length,
    );
    mails.push({
      ...mail,
      effects: own?.effects ?? [],
      once: excerpts.map((excerpt) => `reply ${id} ${fingerprint(ownWords(text), ...excerpt)}`),
    });
  }
  // A tag for a whole version passes over the patches that already have it.
  const repeats = options.resend || options.reflect;
  const fresh = mails.filter(
    ({ once }) => repeats || !once.some((key) => sentOnce.get(project.db, key)),
  );
  const due = fresh.length > 0 ? fresh : mails;
  for (const { subject } of mails.filter((mail) => !due.includes(mail)))
    composer.warnings.push(`"${subject}" was sent before, and is left out`);
  const dispatch = composer.dispatch(due.length > 1 ? `${due.length} replies` : "the reply", due);
  refuseRepeats(project, dispatch);
  return dispatch;
}
