import { isRefusal, messageOf, notFoundError, refusedError } from "../common/errors.ts";
import type { Oid, SeriesId } from "../common/ids.ts";
import { type Commit, copyNotes, writeCommit } from "../git/commits.ts";
import { HEADS, resolveBranch } from "../git/refs.ts";
import type { Person } from "../mail/person.ts";
import { formatPerson, sameAddress } from "../mail/person.ts";
import { perform, recordChange, recover } from "../operations/journal.ts";
import { refuseIfShared } from "../operations/ownership.ts";
import { refuseIfStopped } from "../operations/stops.ts";
import { addTrailers } from "../patch/trailers.ts";
import { findFork } from "../project/fork.ts";
import { type Integration, readIntegration } from "../project/integration.ts";
import type { Project } from "../project/project.ts";
import { select, seriesOfBranch } from "../project/select.ts";
import { trailerOrder } from "../project/trailer-settings.ts";
import type { CollectedTrailer, LeftOut } from "../series/collect-trailers.ts";
import { postingsOf } from "../series/series.ts";
import { topics } from "../store/topics.ts";
import { sentSeries } from "./compose/lineage.ts";
import { type Range, readRange } from "./compose/range.ts";
import { draftCommits, summariseDraft } from "./compose/read-patches.ts";
import { missingTrailers } from "./missing-trailers.ts";

export interface FoldOptions {
  base?: string;
  /** The one series that the trailers come from. By default each commit is looked up in the store. */
  series?: string;
  /** Take the doubtful ones too. */
  all?: boolean;
  /** Rewrite commits even if another branch or the upstream has them. */
  force?: boolean;
  dryRun?: boolean;
}

export interface FoldedCommit {
  commit: Oid;
  subject: string;
  /** The one that it was posted in. */
  series?: SeriesId;
  added: CollectedTrailer[];
  leftOut: LeftOut[];
}

export interface FoldResult {
  branch: string;
  /** Of the first commit that has one. */
  series: SeriesId;
  commits: FoldedCommit[];
  moved: boolean;
  warnings: string[];
}

/**
 * The commits that are meant, and the branch that has them. The base that the branch was sent or
 * applied on serves, where nothing else tells.
 */
async function rangeOf(
  project: Project,
  integration: Integration,
  name: string | undefined,
  { base, series: seriesName }: FoldOptions,
) {
  const { repo, db } = project;
  const given =
    name !== undefined &&
    !integration.refs.has(HEADS + name) &&
    /\.\.|[~^]|^[0-9a-f]{7,}$/.test(name)
      ? await readRange(repo, integration, name, base)
      : undefined;
  const branch = await resolveBranch(repo, given ? given.branch : name);
  const series = seriesName ? select(project, seriesName).series : seriesOfBranch(project, branch);
  const changeId =
    series && postingsOf(series).findLast(({ declared }) => declared.changeId)?.declared.changeId;
  const known =
    Object.values(sentSeries.get(db, changeId ?? "")?.versions ?? {}).at(-1)?.base ??
    topics.get(db, branch)?.base;
  const tip = await repo.commit(HEADS + branch);
  if (given && !(await repo.isAncestor(given.tip, tip)))
    throw refusedError(
      `${name} is not a part of ${branch}`,
      "Switch to the branch that has those commits.",
    );
  const start =
    given?.base ??
    base ??
    (await findFork(repo, integration, branch, tip).catch((error) => {
      if (!known || !isRefusal(error)) throw error;
      return known;
    }));
  const range = await readRange(repo, integration, `${start}..${tip}`);
  return { range: { ...range, branch }, wanted: given ?? range, series };
}

/** The user's sign-off on someone else's patch stays last, where `apply --signoff` puts it. */
function withTrailers(
  { message, author }: Commit,
  collected: CollectedTrailer[],
  user: Person,
  order: RegExp[],
): string {
  if (collected.length === 0) return message;
  const [title = "", ...body] = message.trimEnd().split("\n\n");
  const signoff = sameAddress(user, author) ? undefined : `Signed-off-by: ${formatPerson(user)}`;
  const trailers = collected.map(({ trailer }) => trailer);
  return `${title}\n\n${addTrailers(body.join("\n\n"), trailers, { signoff, order })}\n`;
}

/** Writes the commits again from the first that gains a trailer. Returns the new one for each old one. */
async function rewrite({ repo }: Project, { commits }: Range, folded: FoldedCommit[]) {
  const rewritten = new Map<Oid, Oid>();
  const [user, order] = [await repo.user(), trailerOrder(repo.config)];
  const gains = new Map(folded.map(({ commit, added }) => [commit, added]));
  for (const commit of commits) {
    const added = gains.get(commit.oid) ?? [];
    if (added.length === 0 && !commit.parents.some((parent) => rewritten.has(parent))) continue;
    const parents = commit.parents.map((parent) => rewritten.get(parent) ?? parent);
    const made = await writeCommit(repo, {
      ...commit,
      parents,
      message: withTrailers(commit, added, user, order),
    });
    if (made !== commit.oid) rewritten.set(commit.oid, made);
  }
  return rewritten;
}

/** The commits of a branch or range, each with its series and what it lacks. */
export async function readFold(project: Project, name: string | undefined, options: FoldOptions) {
  const { repo } = project;
  const integration = await readIntegration(repo);
  const { range, wanted, series: known } = await rangeOf(project, integration, name, options);
  const drafts = await draftCommits(repo, repo.config.with({ "format.signOff": false }), wanted);
  const patches = drafts.flatMap((draft) => {
    const summary = summariseDraft(draft);
    return summary && draft.commit ? { summary, commit: draft.commit } : [];
  });
  const missing = missingTrailers(
    project,
    patches.map(({ summary }) => summary),
    known,
    { all: options.all, only: Boolean(options.series) },
  );
  const commits = patches.map(
    ({ commit: { oid, title } }, at): FoldedCommit => ({
      commit: oid,
      subject: title,
      ...(missing[at] as (typeof missing)[0]),
    }),
  );
  return { integration, range, known, commits, patches: patches.map(({ summary }) => summary) };
}

/** What `foldTrailers` would do. It refuses where that would. */
export async function planFold(project: Project, name: string | undefined, options: FoldOptions) {
  const { db } = project;
  const { integration, range, known, commits } = await readFold(project, name, options);
  const { branch } = range;
  const series = known?.id ?? commits.find((one) => one.series)?.series;
  if (!series)
    throw notFoundError(
      `${branch} has not been sent with reroll, and no stored series has its commits`,
      "Import or sync the mail, or name the series with --series.",
    );
  const gaining = commits.filter(({ added }) => added.length > 0).map(({ commit }) => commit);
  // Topics that were merged into this branch, and not pushed yet, move along with it.
  const isIntegration = integration.branches.some((one) => one.name === branch);
  const merged = [...topics.all(db).keys()].flatMap((topic) => {
    const tip = integration.refs.get(HEADS + topic)?.oid;
    const isTopic = !integration.branches.some((one) => one.name === topic);
    return isIntegration && isTopic && tip && range.commits.some(({ oid }) => oid === tip)
      ? { branch: topic, tip }
      : [];
  });
  const branches = [{ branch, tip: range.tip }, ...merged];
  for (const one of gaining.length > 0 ? branches : []) refuseIfStopped(project, one.branch);
  const others = new Map(
    [...integration.refs].filter(([ref]) => !merged.some((one) => ref === HEADS + one.branch)),
  );
  if (!options.force)
    await refuseIfShared(
      project,
      { ...integration, refs: others },
      { branch, commits: gaining, instead: "No tag was added." },
    );
  return { range, branches, series, commits, first: gaining[0] };
}

/** Folds the trailers from replies into a branch's commits, where the patch is still what was reviewed. */
export async function foldTrailers(
  project: Project,
  name?: string,
  options: FoldOptions = {},
): Promise<FoldResult> {
  const { repo, db } = project;
  await recover(project);
  const { range, branches, series, commits, first } = await planFold(project, name, options);
  const { branch } = range;
  const result = { branch, series, commits, moved: false, warnings: [] };
  if (!first || options.dryRun) return result;
  const rewritten = await rewrite(project, range, commits);
  const moved = (oid: Oid) => rewritten.get(oid) ?? oid;
  const moving = branches.filter(({ tip }) => rewritten.has(tip));
  const records = moving.flatMap((one) => {
    const topic = topics.get(db, one.branch);
    if (!topic) return [];
    const followed = topic.commits.map((made) => ({ ...made, commit: moved(made.commit) }));
    return recordChange(project, topics, one.branch, {
      ...topic,
      base: moved(topic.base),
      tip: moved(topic.tip),
      commits: followed,
    });
  });
  await perform(project, {
    description: `add trailers to ${moving.map((one) => one.branch).join(", ")}`,
    refs: moving.map((one) => ({ ref: HEADS + one.branch, from: one.tip, to: moved(one.tip) })),
    records,
    made: [moved(first)],
  });
  return {
    ...result,
    commits: commits.map((one) => ({ ...one, commit: moved(one.commit) })),
    moved: rewritten.size > 0,
    // The branch has moved by now, so this must not fail the command.
    warnings: await copyNotes(repo, rewritten).then(
      () => [],
      (error) => [`the notes stay on the old commits: ${messageOf(error)}`],
    ),
  };
}
