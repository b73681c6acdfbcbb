import { gitError, refusedError, usageError } from "../common/errors.ts";
import { fingerprint } from "../common/fingerprint.ts";
import type { MessageId } from "../common/ids.ts";
import { groupBy, plural } from "../common/util.ts";
import { HEADS } from "../git/refs.ts";
import { utf8Bytes } from "../mail/charset.ts";
import { formatPerson, type Person } from "../mail/person.ts";
import { recordChange } from "../operations/journal.ts";
import { parseSubject } from "../patch/subject.ts";
import { readIntegration } from "../project/integration.ts";
import type { Project } from "../project/project.ts";
import { bareId } from "../project/select.ts";
import { annotate } from "./compose/annotate.ts";
import { describeChanges } from "./compose/changelog.ts";
import { checkMailsApply, rangeWarnings, validate } from "./compose/checks.ts";
import { Composer } from "./compose/composer.ts";
import { addCoverLetter } from "./compose/cover.ts";
import { type Dispatch, type OutgoingMail, refuseRepeats } from "./compose/dispatch.ts";
import type { Draft } from "./compose/draft.ts";
import { findLineage, sentSeries } from "./compose/lineage.ts";
import type { SendOptions } from "./compose/options.ts";
import { findRange } from "./compose/range.ts";
import { draftCommits, draftFiles, isPatchFile, summariseDraft } from "./compose/read-patches.ts";
import { askCommand, parseHeaderLines } from "./compose/user-commands.ts";
import { refuseIfUnfinished } from "./delivery/journal.ts";
import { markRepeats, unsent } from "./delivery/repeats.ts";
import type { Audience } from "./recipients/address-book.ts";
import { ownAudience } from "./recipients/for-patch.ts";
import { commonAudience } from "./recipients/for-series.ts";

/** The author goes in the body where they are not the sender, or where a line there would pass for them. */
function withAuthor(draft: Draft, { sender, config }: Composer): Draft {
  const { author, body, commit, subject } = draft;
  const differs = formatPerson(author) !== formatPerson(sender);
  const misleading = commit && /^\s*(from|date|subject):/i.test(body);
  const present = !commit && /^From: .*@/.test(body);
  const wanted =
    (differs || misleading || config.flag("format.forceInBodyFrom")) &&
    parseSubject(subject).number !== 0;
  return wanted && !present
    ? { ...draft, body: `${utf8Bytes(`From: ${author.name} <${author.email}>`)}\n\n${body}` }
    : draft;
}

function threadStart({ inReplyTo }: SendOptions): MessageId[] {
  if (inReplyTo === undefined) return [];
  if (/^[!-;=?-~]+@[!-;=?-~]+$/.test(bareId(inReplyTo))) return [bareId(inReplyTo)];
  throw usageError(
    `"${inReplyTo}" is not a Message-ID`,
    "Copy it from the mail's Message-ID header.",
  );
}

/** Gives the drafts their recipients and threading, encodes them and checks the result. */
async function sealAll(
  project: Project,
  composer: Composer,
  written: Draft[],
  common: Audience,
  options: SendOptions,
): Promise<OutgoingMail[]> {
  const { config } = composer;
  const edited = options.annotate ? await annotate(project, written, options.annotate) : written;
  const chain = config.flag("sendemail.chainReplyTo") ?? config.get("format.thread") === "deep";
  const threaded = config.flag("sendemail.thread") ?? true;
  const [drafts, mails]: [Draft[], OutgoingMail[]] = [[], []];
  let [parents, shared] = [threadStart(options), common];
  for (const [at, original] of edited.entries()) {
    const ask = (key: string) => askCommand(project, composer, key, original);
    const own = await ownAudience(composer, original, ask);
    const headers = [
      ...original.headers,
      ...parseHeaderLines(await ask("headerCmd"), "sendemail.headerCmd"),
    ];
    if (options.replyTo) headers.push(["Reply-To", options.replyTo]);
    const replyTo = headers.findLast(([name]) => /^reply-to$/i.test(name));
    // A mail may have only one, and the last source is the most specific.
    const single = headers.filter((header) => header === replyTo || !/^reply-to$/i.test(header[0]));
    const placed = original.parents.length > 0 && !options.inReplyTo ? original.parents : parents;
    const draft = withAuthor({ ...original, headers: single, parents: placed }, composer);
    const audience = { to: [...shared.to, ...own.to], cc: [...shared.cc, ...own.cc] };
    const mail = composer.seal(draft, audience, at, edited.length);
    if (threaded && (at === 0 || chain)) parents = [...placed, mail.messageId];
    if (at === 0) {
      shared = {
        to: (config.flag("sendemail.toCover") ? audience : shared).to,
        cc: (config.flag("sendemail.ccCover") ? audience : shared).cc,
      };
    }
    drafts.push(draft);
    mails.push(mail);
  }
  composer.warnings.push(...(await checkMailsApply(project, config, drafts, mails)));
  await validate(project, config, drafts, mails);
  markRepeats(project, composer.sender, drafts, mails);
  return mails;
}

const fileKey = ({ subject, body }: Draft) => `file ${fingerprint(subject, body)}`;

async function planFiles(
  project: Project,
  composer: Composer,
  names: string[],
  options: SendOptions,
): Promise<Dispatch> {
  const misplaced = (["base", "version", "changes", "takeOver", "rfc"] as const).find(
    (key) => options[key] !== undefined,
  );
  if (misplaced)
    throw usageError(
      "patch files are sent as they are, so their base, version and subject cannot be set",
      "Send the branch instead.",
    );
  const read = await draftFiles(project.repo, composer.config, names);
  const blank = read.find(({ subject }) => subject.includes("*** SUBJECT HERE ***") || !subject);
  if (blank)
    throw refusedError(
      `"${blank.subject}" has no subject of its own yet`,
      "Write one into the file.",
    );
  const [twice] = [...groupBy(read, fileKey).values()].find(({ length }) => length > 1) ?? [];
  if (twice) throw refusedError(`"${twice.subject}" is among the files twice`, "Name it once.");
  const places = read.map(({ subject }) => parseSubject(subject)).filter(({ total }) => total);
  for (const [number, { length }] of groupBy(places, (place) => place.number))
    if (length > 1)
      composer.warnings.push(
        `${length} of the files are patch ${number}; one may be left from an earlier run`,
      );
  // A second mail under an old Message-ID is dropped by most lists.
  const renew = options.resend || options.reflect;
  const ids = new Set(read.map(({ messageId }) => messageId));
  const drafts = renew
    ? read.map((draft) => ({
        ...draft,
        messageId: undefined,
        parents: draft.parents.some((id) => ids.has(id)) ? [] : draft.parents,
      }))
    : read;
  const mails = await sealAll(
    project,
    composer,
    drafts,
    commonAudience(project, composer, options),
    options,
  );
  for (const [at, draft] of read.entries())
    mails[at]?.once.push(fileKey(draft), ...(unsent.get(project.db, draft.messageId ?? "") ?? []));
  return composer.dispatch(plural(mails.length, "patch file"), mails);
}

async function planBranch(
  project: Project,
  composer: Composer,
  argument: string | undefined,
  options: SendOptions,
): Promise<Dispatch> {
  const { repo } = project;
  const range = await findRange(repo, await readIntegration(repo), argument, options.base);
  const bare = await draftCommits(repo, composer.config, range);
  if (bare.length < range.commits.length) throw gitError("git format-patch left out a commit");
  const patches = bare.flatMap((draft) => summariseDraft(draft) ?? []);
  const lineage = await findLineage(project, range, patches, options);
  const { changeId, version, previous, record } = lineage;
  const generated =
    previous && !options.resend ? describeChanges(patches, previous.posting.patches) : undefined;
  const changes = options.changes ?? generated ?? record?.versions[version]?.changes ?? [];
  const headers = parseHeaderLines(
    composer.config.all("format.headers").join("\n"),
    "format.headers",
  );
  const drafts = (
    await addCoverLetter({ project, composer, range, lineage, patches, changes, options }, bare)
  ).map((draft) => ({ ...draft, headers }));
  const common = commonAudience(project, composer, options, lineage);
  composer.warnings.push(
    ...(await rangeWarnings(project, composer.config, range, drafts, composer.sender.email)),
  );
  const mails = await sealAll(project, composer, drafts, common, options);
  const { branch, base, baseRef, tip } = range;
  const people = (list: Person[]) => list.map(({ name, email }) => ({ name, email }));
  const { to, cc } = composer.tidy(common);
  const versions = { ...record?.versions, [version]: { base, tip, changes } };
  mails[0]?.once.push(`range ${base} ${tip} ${version}`);
  mails[0]?.effects.push(
    recordChange(project, sentSeries, changeId, {
      versions,
      to: people(to),
      cc: people(cc),
      annotated: record?.annotated || Boolean(options.annotate),
    }),
  );
  const posted = { branch, version, changeId, base, baseRef, tip, follows: previous?.posting.id };
  return {
    ...composer.dispatch(`v${version} of ${branch ?? "these commits"}`, mails),
    posted,
    notes: lineage.notes,
  };
}

/**
 * Turns a branch, a range or patch files into mail, and proves that it applies. Nothing is sent
 * or recorded: pass the result to `deliver`.
 */
export async function planSend(
  project: Project,
  what: string | string[] = [],
  options: SendOptions = {},
): Promise<Dispatch> {
  const { repo } = project;
  refuseIfUnfinished(project.db);
  const names = [what].flat();
  const composer = await Composer.open(project, options);
  const [only] = names;
  const files =
    names.length > 1 ||
    (only !== undefined && isPatchFile(repo, only) && !(await repo.findCommit(HEADS + only)));
  const dispatch = files
    ? await planFiles(project, composer, names, options)
    : await planBranch(project, composer, only, options);
  refuseRepeats(project, dispatch);
  return dispatch;
}
