import { gitError, refusedError, usageError } from "../common/errors.ts";
import { fingerprint } from "../common/fingerprint.ts";
import { groupBy, plural, present } from "../common/util.ts";
import type { Person } from "../mail/person.ts";
import { recordChange } from "../operations/journal.ts";
import { parseSubject } from "../patch/subject.ts";
import { untrustedNote } from "../project/defaults.ts";
import { readIntegration } from "../project/integration.ts";
import type { Project } from "../project/project.ts";
import { checkedPostings } from "../store/check-results.ts";
import { knownChecks } from "./check-branch.ts";
import { Composer } from "./compose/composer.ts";
import { describeChanges } from "./compose/cover/changelog.ts";
import { addCoverLetter } from "./compose/cover/cover.ts";
import { type Dispatch, refuseRepeats } from "./compose/dispatch.ts";
import { type Draft, newDraft, withHeaders } from "./compose/draft.ts";
import { checkResend, findLineage, sentSeries, threadToJoin } from "./compose/lineage.ts";
import { rangeWarnings } from "./compose/mail-warnings.ts";
import { findMerged } from "./compose/merged.ts";
import type { SendOptions } from "./compose/options.ts";
import { draftCommits, draftFiles, namesFiles, summariseDraft } from "./compose/read-patches.ts";
import { editSeries, type SeriesDrafts, sealSeries } from "./compose/seal-series.ts";
import { foundationOf, rangeToSend } from "./compose/stack.ts";
import { addedHeaders } from "./compose/user-commands.ts";
import { refuseIfUnfinished } from "./delivery/journal.ts";
import { markRepeats, unsent } from "./delivery/repeats.ts";
import { commonAudience } from "./recipients/for-series.ts";
import { reviewSoFar } from "./review-so-far.ts";

async function sealAll(
  project: Project,
  composer: Composer,
  series: SeriesDrafts,
  options: SendOptions,
) {
  const { drafts, mails } = await sealSeries(project, composer, series, options);
  markRepeats(project, composer.sender, drafts, mails);
  return mails;
}

/** The mail that `--compose` puts before patch files. As in git, its `GIT:` lines are not sent. */
function introduction({ sender }: Composer, files: Draft[], subject = ""): Draft {
  const help = [
    "Write an introduction here. Without one, only the patches are sent.",
    ...files.map((file) => file.subject.replace(/[^ -~]/g, "?")),
  ];
  const body = help.map((line) => `GIT: ${line}\n`).join("");
  return { ...newDraft(subject, sender, body), isIntroduction: true };
}

/** The flags that shape a mail while it is made from a commit, by their settings. */
const FOR_COMMITS = {
  "format.headers": "--add-header",
  "format.signOff": "--signoff",
  "format.subjectPrefix": "--subject-prefix",
  "format.signature": "--signature",
  "format.coverLetter": "--cover-letter",
  "format.notes": "--notes",
};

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
  if (options.subject !== undefined && !options.compose)
    throw usageError("patch files have their own subjects", "--subject goes with --compose.");
  for (const [key, flag] of Object.entries(FOR_COMMITS))
    if (options.settings?.[key] !== undefined)
      composer.warnings.push(`${flag} is ignored: patch files are sent as they are`);
  const read = await draftFiles(project.repo, composer.config, names);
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
  const first = options.compose ? [introduction(composer, read, options.subject)] : [];
  const common = commonAudience(project, composer, options);
  const edited = await editSeries(
    project,
    composer,
    { drafts: [...first, ...drafts], common },
    options,
  );
  const wanted = edited.drafts.filter(({ isIntroduction, body }) => !isIntroduction || body.trim());
  if (wanted.length < edited.drafts.length)
    composer.notes.push("the introduction is empty, and is left out");
  const isTemplate = (subject: string) =>
    subject.includes("*** SUBJECT HERE ***") && !options.force;
  const blank = wanted.find(({ subject }) => isTemplate(subject) || !subject);
  if (blank)
    throw refusedError(
      `${blank.subject ? `"${blank.subject}"` : "a mail"} has no subject of its own yet`,
      `Write one into the file${blank.subject ? ", or add --force" : ""}.`,
    );
  const mails = await sealAll(project, composer, { ...edited, drafts: wanted }, options);
  for (const [at, draft] of read.entries())
    mails
      .at(at - read.length)
      ?.once.push(fileKey(draft), ...(unsent.get(project.db, draft.messageId ?? "") ?? []));
  const title = plural(read.length, "patch file");
  return composer.dispatch(
    mails.length > read.length ? `an introduction and ${title}` : title,
    mails,
  );
}

async function planBranch(
  project: Project,
  composer: Composer,
  argument: string | undefined,
  options: SendOptions,
): Promise<Dispatch> {
  const { repo } = project;
  const integration = await readIntegration(repo);
  const range = await rangeToSend(project, integration, argument, options);
  const foundation = await foundationOf(project, integration, range.base);
  const bare = await draftCommits(repo, composer.config, range);
  if (bare.length < range.commits.length) throw gitError("git format-patch left out a commit");
  const patches = bare.flatMap((draft) => summariseDraft(draft) ?? []);
  const lineage = await findLineage(project, range, patches, options);
  const { changeId, version, previous, record } = lineage;
  const merged = await findMerged(project, integration, range, lineage);
  checkResend(lineage, patches, options, merged.isWhole ? merged.warnings[0] : undefined);
  const review = options.resend
    ? { warnings: [] }
    : await reviewSoFar(project, lineage, range, patches);
  const generated =
    previous && !options.resend
      ? describeChanges(patches, previous.posting.patches, merged.has, review.credit)
      : undefined;
  const changes = options.changes ?? generated ?? record?.versions[version]?.changes ?? [];
  // To and Cc from this setting are among the common audience.
  const headers = addedHeaders(
    composer,
    composer.config.all("format.headers").join("\n"),
    "format.headers",
  ).filter(([name]) => !/^(to|cc)$/i.test(name));
  const covered = await addCoverLetter(
    { project, composer, range, lineage, foundation, patches, changes, options },
    bare,
  );
  const drafts = covered.drafts.map((draft) => withHeaders(draft, headers));
  const common = commonAudience(project, composer, options, lineage);
  const edited = await editSeries(project, composer, { drafts, common }, options);
  if (covered.isUnwritten && edited.drafts[0]?.body === drafts[0]?.body)
    composer.warnings.push(
      "nobody has written the cover letter; `reroll cover` opens it, and --no-cover-letter leaves it out",
    );
  const checked = await knownChecks(project, bare);
  composer.warnings.push(
    ...merged.warnings,
    ...review.warnings,
    ...foundation.warnings,
    ...checked.warnings,
    ...(await rangeWarnings(
      project,
      composer.config,
      range,
      edited.drafts,
      composer.sender.email,
      foundation.base,
    )),
  );
  const inReplyTo = options.inReplyTo ?? threadToJoin(composer.config, lineage);
  const mails = await sealAll(project, composer, edited, { ...options, inReplyTo });
  if (mails[0] && checked.entries.length > 0)
    mails[0].effects.push(
      recordChange(project, checkedPostings, mails[0].messageId, checked.entries),
    );
  const { branch, base, baseRef, tip } = range;
  const people = (list: Person[]) => list.map(({ name, email }) => ({ name, email }));
  const { to, cc } = await composer.tidy(edited.common);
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
  composer.notes.unshift(...range.notes, ...lineage.notes);
  return { ...composer.dispatch(`v${version} of ${branch ?? "these commits"}`, mails), posted };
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
  const { defaults } = project;
  composer.warnings.push(...defaults.problems);
  composer.notes.push(...present([untrustedNote(defaults, /./)]));
  const dispatch = (await namesFiles(repo, names))
    ? await planFiles(project, composer, names, options)
    : await planBranch(project, composer, names[0], options);
  refuseRepeats(project, dispatch);
  return dispatch;
}
