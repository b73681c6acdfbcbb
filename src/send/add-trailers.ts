import { isRefusal, messageOf, notFoundError } from "../common/errors.ts";
import type { Oid, SeriesId } from "../common/ids.ts";
import { uniqueBy } from "../common/util.ts";
import { type Commit, copyNotes, writeCommit } from "../git/commits.ts";
import { HEADS, resolveBranch } from "../git/refs.ts";
import type { Person } from "../mail/person.ts";
import { formatPerson, sameAddress } from "../mail/person.ts";
import { perform, recordChange, recover } from "../operations/journal.ts";
import { refuseIfShared } from "../operations/ownership.ts";
import { refuseIfStopped } from "../operations/stops.ts";
import { addTrailers, trailerKey } from "../patch/trailers.ts";
import { type Integration, readIntegration } from "../project/integration.ts";
import type { Project } from "../project/project.ts";
import { select, seriesOfBranch } from "../project/select.ts";
import {
  afterChange,
  type CollectedTrailer,
  type LeftOut,
  trailerCollector,
} from "../series/collect-trailers.ts";
import { matchPatches } from "../series/match.ts";
import type { PostedPatch } from "../series/posting.ts";
import { newestVersion, postingsOf, type Series } from "../series/series.ts";
import type { PatchSummary } from "../series/summary.ts";
import { topics } from "../store/topics.ts";
import { sentSeries } from "./compose/lineage.ts";
import { findRange, type Range } from "./compose/range.ts";
import { draftCommits, summariseDraft } from "./compose/read-patches.ts";

export interface FoldOptions {
  base?: string;
  /** Where the trailers come from, if the branch was not sent with reroll. */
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
  added: CollectedTrailer[];
  leftOut: LeftOut[];
}

export interface FoldResult {
  branch: string;
  series: SeriesId;
  commits: FoldedCommit[];
  moved: boolean;
  warnings: string[];
}

/** The trailers for a commit: from any posting of the same diff, and, as left out, from its earlier version. */
function trailersFor(
  series: Series,
  own: PatchSummary,
  posted: PostedPatch | undefined,
  all: boolean | undefined,
) {
  const collect = trailerCollector(series, newestVersion(series));
  const same = collect({
    ...own,
    messageId: posted?.messageId,
    index: posted?.index,
    number: 0,
    replyTrailers: [],
    fixups: [],
  } as PostedPatch);
  const earlier = posted ? collect(posted) : { taken: [], leftOut: [] };
  const unchanged = posted?.digest === own.digest;
  const stale = unchanged ? [] : earlier.taken.map(afterChange);
  const added = uniqueBy(
    [
      ...(unchanged ? earlier.taken : []),
      ...same.taken,
      ...[
        ...same.leftOut,
        ...stale,
        ...earlier.leftOut.filter(({ condition }) => condition),
      ].filter(({ doubtful }) => all && doubtful),
    ],
    ({ trailer }) => trailerKey(trailer),
  );
  const have = new Set(own.trailers.map(trailerKey));
  const taken = added.filter(({ trailer }) => !have.has(trailerKey(trailer)));
  const leftOut = uniqueBy([...same.leftOut, ...stale, ...earlier.leftOut], ({ trailer }) =>
    trailerKey(trailer),
  );
  for (const { trailer } of taken) have.add(trailerKey(trailer));
  return { added: taken, leftOut: leftOut.filter(({ trailer }) => !have.has(trailerKey(trailer))) };
}

/** The base that the branch was sent or applied on serves, where nothing else tells. */
async function rangeOf(
  project: Project,
  integration: Integration,
  name: string | undefined,
  base: string | undefined,
  seriesName?: string,
): Promise<[Range & { branch: string }, Series]> {
  const { repo, db } = project;
  const branch = await resolveBranch(repo, name);
  const series = seriesName ? select(project, seriesName).series : seriesOfBranch(project, branch);
  if (!series) {
    throw notFoundError(
      `${branch} has not been sent with reroll`,
      "Name the series whose tags you want with --series.",
    );
  }
  const changeId =
    postingsOf(series).findLast(({ declared }) => declared.changeId)?.declared.changeId ?? "";
  const known =
    Object.values(sentSeries.get(db, changeId)?.versions ?? {}).at(-1)?.base ??
    topics.get(db, branch)?.base;
  const range = await findRange(repo, integration, branch, base).catch((error) => {
    if (base || !known || !isRefusal(error)) throw error;
    return findRange(repo, integration, branch, known);
  });
  return [{ ...range, branch }, series];
}

/** The user's sign-off on someone else's patch stays last, where `apply --signoff` puts it. */
function withTrailers(
  { message, author }: Commit,
  collected: CollectedTrailer[],
  user: Person,
): string {
  if (collected.length === 0) return message;
  const [title = "", ...body] = message.trimEnd().split("\n\n");
  const signoff = sameAddress(user, author) ? undefined : `Signed-off-by: ${formatPerson(user)}`;
  const trailers = collected.map(({ trailer }) => trailer);
  return `${title}\n\n${addTrailers(body.join("\n\n"), trailers, signoff)}\n`;
}

/** Writes the commits again from the first that gains a trailer. Returns the new one for each old one. */
async function rewrite({ repo }: Project, { base, commits }: Range, folded: FoldedCommit[]) {
  const rewritten = new Map<Oid, Oid>();
  const user = await repo.user();
  let parent = base;
  for (const [at, commit] of commits.entries()) {
    const { added } = folded[at] as FoldedCommit;
    parent =
      added.length === 0 && rewritten.size === 0
        ? commit.oid
        : await writeCommit(repo, {
            ...commit,
            parents: [parent],
            message: withTrailers(commit, added, user),
          });
    if (parent !== commit.oid) rewritten.set(commit.oid, parent);
  }
  return rewritten;
}

/** For each of these patches, the trailers from the series' replies that it lacks. */
export function missingTrailers(series: Series, patches: PatchSummary[], all?: boolean) {
  const matches = matchPatches(patches, newestVersion(series).posting.patches);
  return patches.map((own) =>
    trailersFor(series, own, matches.get(own) as PostedPatch | undefined, all),
  );
}

/** What `foldTrailers` would do. It refuses where that would. */
export async function planFold(project: Project, name: string | undefined, options: FoldOptions) {
  const { repo } = project;
  const integration = await readIntegration(repo);
  const [range, series] = await rangeOf(project, integration, name, options.base, options.series);
  const { branch } = range;
  const drafts = await draftCommits(repo, repo.config.with({ "format.signOff": false }), range);
  const summaries = drafts.map((draft) => summariseDraft(draft) as PatchSummary);
  const missing = missingTrailers(series, summaries, options.all);
  const commits = range.commits.map(
    ({ oid, title }, at): FoldedCommit => ({
      commit: oid,
      subject: title,
      ...(missing[at] as (typeof missing)[0]),
    }),
  );
  const first = commits.find(({ added }) => added.length > 0)?.commit;
  if (first) refuseIfStopped(project, branch);
  if (first && !options.force)
    await refuseIfShared(project, integration, {
      branch,
      commits: [first],
      instead: "No tag was added.",
    });
  return { range, series, commits, first };
}

/** Folds the trailers from replies into a branch's commits, where the patch is still what was reviewed. */
export async function foldTrailers(
  project: Project,
  name?: string,
  options: FoldOptions = {},
): Promise<FoldResult> {
  const { repo, db } = project;
  await recover(project);
  const { range, series, commits, first } = await planFold(project, name, options);
  const { branch, tip } = range;
  const result = { branch, series: series.id, commits, moved: false, warnings: [] };
  if (!first || options.dryRun) return result;
  const rewritten = await rewrite(project, range, commits);
  const moved = (oid: Oid) => rewritten.get(oid) ?? oid;
  const topic = topics.get(db, branch);
  const followed = topic && {
    ...topic,
    base: moved(topic.base),
    tip: moved(topic.tip),
    commits: topic.commits.map((made) => ({ ...made, commit: moved(made.commit) })),
  };
  await perform(project, {
    description: `add trailers to ${branch}`,
    refs: [{ ref: HEADS + branch, from: tip, to: moved(tip) }],
    records: followed ? [recordChange(project, topics, branch, followed)] : [],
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
