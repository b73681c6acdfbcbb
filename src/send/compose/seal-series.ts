// From the drafts of a series to its mails: the editor, recipients, threading, the hook, the proof.

import { refusedError, usageError } from "../../common/errors.ts";
import type { MessageId } from "../../common/ids.ts";
import { groupBy } from "../../common/util.ts";
import { isAscii, utf8Bytes } from "../../mail/charset.ts";
import type { Field } from "../../mail/header-lines.ts";
import { formatPerson, sameAddress } from "../../mail/person.ts";
import { splitMessage } from "../../patch/message.ts";
import { parseSubject } from "../../patch/subject.ts";
import type { Project } from "../../project/project.ts";
import { bareId } from "../../project/select.ts";
import { type Audience, joinAudiences } from "../recipients/address-book.ts";
import { namedAudience, ownAudience } from "../recipients/for-patch.ts";
import { annotate } from "./annotate.ts";
import type { Composer } from "./composer.ts";
import type { OutgoingMail } from "./dispatch.ts";
import { type Draft, withHeaders } from "./draft.ts";
import { checkMailsApply } from "./mail-warnings.ts";
import type { SendOptions } from "./options.ts";
import { addedHeaders, askCommand, validate } from "./user-commands.ts";

/** The drafts of one send, and who gets all of them. */
export interface SeriesDrafts {
  drafts: Draft[];
  common: Audience;
}

const isReplyTo = ([name]: Field) => /^reply-to$/i.test(name);

/** The author goes in the body where they are not the sender, or where a line there would pass for them. */
function withAuthor(draft: Draft, { sender, config, replacedSender }: Composer): Draft {
  const { author, body, commit, subject, isIntroduction } = draft;
  const differs = replacedSender || formatPerson(author) !== formatPerson(sender);
  // A line that an editor or a hook has put there is meant as the author.
  const passesForHeader = (text: string) => /^\s*(from|date|subject):/i.test(text);
  const misleading =
    commit && passesForHeader(splitMessage(commit.message).body) && passesForHeader(body);
  const present = !misleading && /^From: .*@/.test(body);
  const wanted =
    (differs || misleading || config.flag("format.forceInBodyFrom")) &&
    parseSubject(subject).number !== 0 &&
    !isIntroduction;
  return wanted && !present
    ? { ...draft, body: `${utf8Bytes(`From: ${author.name} <${author.email}>`)}\n\n${body}` }
    : draft;
}

function threadStart({ inReplyTo }: SendOptions): MessageId[] {
  // As in git, a blank one is none.
  if (!inReplyTo?.trim()) return [];
  if (/^[!-;=?-~]+@[!-;=?-~]+$/.test(bareId(inReplyTo))) return [bareId(inReplyTo)];
  throw usageError(
    `"${inReplyTo}" is not a Message-ID`,
    "Copy it from the mail's Message-ID header.",
  );
}

/** Has the user edit the drafts. What they put in the headers of an introduction holds for every mail. */
export async function editSeries(
  project: Project,
  composer: Composer,
  { drafts, common }: SeriesDrafts,
  options: SendOptions,
): Promise<SeriesDrafts> {
  if (!options.compose)
    return { drafts: await annotate(project, composer, drafts, options.annotate), common };
  const [first, ...rest] = drafts as [Draft, ...Draft[]];
  const charset = composer.config.get("sendemail.composeEncoding");
  // The shortlog's names are in UTF-8, and one mail has one charset.
  if (charset && !/^utf-?8$/i.test(charset) && !isAscii(first.body))
    composer.warnings.push(
      "sendemail.composeEncoding is ignored: the cover letter has text in UTF-8",
    );
  const form = { ...first, to: common.to, cc: common.cc };
  const [letter, ...patches] = (await annotate(
    project,
    composer,
    [form, ...rest],
    options.annotate,
    {
      charset: isAscii(first.body) ? charset : undefined,
    },
  )) as [Draft, ...Draft[]];
  if (formatPerson(letter.author) !== formatPerson(first.author))
    throw usageError(
      "the sender cannot be changed in the editor",
      "Give it with --from. Your text is kept.",
    );
  const named = namedAudience(composer, letter);
  const withReasons = (field: "to" | "cc") =>
    named[field].map((one) => ({
      ...one,
      why: common[field].find((old) => sameAddress(old, one))?.why ?? one.why,
    }));
  const replyTo = letter.headers.filter(isReplyTo);
  return {
    drafts: [
      { ...letter, to: [], cc: [], bcc: [], body: letter.body.replace(/^GIT:.*\n?/gm, "") },
      ...patches.map((patch) => ({ ...patch, headers: [...replyTo, ...patch.headers] })),
    ],
    common: { ...named, to: withReasons("to"), cc: withReasons("cc") },
  };
}

/** Gives the drafts their recipients and threading, and encodes them. */
async function address(
  project: Project,
  composer: Composer,
  { drafts, common }: SeriesDrafts,
  options: SendOptions,
) {
  const { config } = composer;
  const chain = config.flag("sendemail.chainReplyTo") ?? config.get("format.thread") === "deep";
  const threaded = config.flag("sendemail.thread") ?? true;
  const [sealed, mails]: [Draft[], OutgoingMail[]] = [[], []];
  const start = threadStart(options);
  let [parents, shared] = [start, common];
  const addressed: { whole: Draft; own: Audience }[] = [];
  for (const original of drafts) {
    const ask = (key: string) => askCommand(project, composer, key, original);
    const whole = withHeaders(original, [
      ...addedHeaders(composer, await ask("headerCmd"), "sendemail.headerCmd"),
      ...(options.replyTo ? [["Reply-To", options.replyTo] as Field] : []),
    ]);
    const own = await ownAudience(
      composer,
      whole.isIntroduction ? { ...whole, author: undefined } : whole,
      ask,
    );
    addressed.push({ whole, own });
  }
  // Patch files go out as git send-email sends them, unless a command of reroll's own found the people.
  const isBranch = drafts.some(({ commit }) => commit);
  const found = (field: "to" | "cc") =>
    isBranch || config.get(`sendemail.${field}Cmd`) === undefined
      ? addressed.flatMap(({ own }) => own[field].filter(({ why }) => why === `${field}Cmd`))
      : [];
  for (const [at, { whole, own }] of addressed.entries()) {
    // A mail may have only one, and the last source is the most specific.
    const replyTo = whole.headers.findLast(isReplyTo);
    const headers = whole.headers.filter((header) => header === replyTo || !isReplyTo(header));
    // As in git, a mail's own headers outrank --in-reply-to unless threading is off.
    const placed =
      whole.parents.length > 0 && (threaded || start.length === 0) ? whole.parents : parents;
    if (at === 0 && start[0] && placed.at(-1) !== start[0])
      composer.warnings.push(
        "--in-reply-to is ignored, as the first mail has an In-Reply-To of its own; --no-thread puts the flag first",
      );
    const draft = withAuthor({ ...whole, headers, parents: placed }, composer);
    const audience = joinAudiences(shared, own);
    const isCover = at === 0 && (whole.isIntroduction || parseSubject(whole.subject).number === 0);
    const all = isCover ? joinAudiences(audience, { to: found("to"), cc: found("cc") }) : audience;
    const mail = await composer.seal(draft, all, at, drafts.length);
    if (threaded) parents = at === 0 || chain ? [...placed, mail.messageId] : placed;
    if (at === 0) {
      shared = {
        ...shared,
        to: (config.flag("sendemail.toCover") ? audience : shared).to,
        cc: (config.flag("sendemail.ccCover") ? audience : shared).cc,
      };
    }
    sealed.push(draft);
    mails.push(mail);
  }
  return { drafts: sealed, mails };
}

/** Makes the mails, lets the hook change them, and checks the result. Returns the drafts as they were sealed. */
export async function sealSeries(
  project: Project,
  composer: Composer,
  series: SeriesDrafts,
  options: SendOptions,
) {
  const first = await address(project, composer, series, options);
  const hooked = await validate(project, composer, series.drafts, first.mails);
  const { drafts, mails } = hooked.every((draft, at) => draft === series.drafts[at])
    ? first
    : await address(project, composer, { ...series, drafts: hooked }, options);
  const [twin] =
    [...groupBy(mails, ({ messageId }) => messageId).values()].find(({ length }) => length > 1) ??
    [];
  if (twin)
    throw refusedError(
      `several mails would have the Message-ID <${twin.messageId}>, and a list keeps only one`,
      "Nothing was sent. Take that header out, and reroll gives each mail its own.",
    );
  composer.warnings.push(...(await checkMailsApply(project, composer.config, drafts, mails)));
  return { drafts, mails };
}
