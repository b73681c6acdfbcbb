// Work that is sent on top of other work, which the project has not merged yet.

import { mailedId, type Oid, type SeriesId } from "../../common/ids.ts";
import { plural, present } from "../../common/util.ts";
import { type Commit, listCommits, short } from "../../git/commits.ts";
import { commitsOnlyIn } from "../../git/history.ts";
import { stablePatchIds } from "../../git/log.ts";
import { isPublished } from "../../git/summaries.ts";
import { readFacts } from "../../landed/read-commits.ts";
import { patchesLike } from "../../landed/trace-commit.ts";
import { titleKey } from "../../patch/subject.ts";
import type { Integration } from "../../project/integration.ts";
import type { Project } from "../../project/project.ts";
import { select, seriesOfBranch } from "../../project/select.ts";
import type { Posting } from "../../series/posting.ts";
import { newestVersion } from "../../series/series.ts";
import { placeOf } from "../../store/catalog.ts";
import { postingsByKey } from "../../store/postings.ts";
import type { SendOptions } from "./options.ts";
import type { Range } from "./range.ts";
import { findRange } from "./range.ts";

/** More commits than this under a series are somebody's tree, and no list of patches. */
const MOST_PREREQUISITES = 200;

/** For each commit, the mailed patches that make the same change, the likeliest first. */
async function mailedAs(project: Project, commits: Commit[]) {
  const facts = await readFacts(
    project.repo,
    commits.map(({ oid }) => oid),
  );
  return commits.map(({ oid }) => {
    const own = facts.find((one) => one.oid === oid);
    const same = own
      ? patchesLike(project, own).filter(
          ({ patch, posting }) => patch.changes === own.changes && mailedId(posting.id),
        )
      : [];
    return same.map(({ posting, patch }) => ({
      posting,
      patch,
      isExact: patch.digest === own?.digest,
    }));
  });
}

type Mailed = Awaited<ReturnType<typeof mailedAs>>;

/** The newest posting that the commits from `start` on are the whole of. */
function wholePostingAt(mailed: Mailed, start: number): Posting | undefined {
  return (mailed[start] ?? [])
    .map(({ posting }) => posting)
    .sort((a, b) => b.total - a.total || b.date - a.date)
    .find(
      ({ id, patches, total }) =>
        patches.length === total &&
        patches.every(({ number }, at) =>
          mailed[start + at]?.some(
            ({ posting, patch }) => posting.id === id && patch.number === number,
          ),
        ),
    );
}

/** The commits to send. With no base named, those at the bottom that are other series in the store are left out. */
export async function rangeToSend(
  project: Project,
  integration: Integration,
  argument: string | undefined,
  { base, takeOver, fresh }: Pick<SendOptions, "base" | "takeOver" | "fresh">,
): Promise<Range & { notes: string[] }> {
  const { repo, db } = project;
  const range = await findRange(repo, integration, argument, base);
  const { branch, commits, isBaseGiven } = range;
  const couldBeMailed = ({ title }: Commit) =>
    postingsByKey(db, `title ${titleKey(title)}`).length > 0;
  if (isBaseGiven || fresh || commits.length < 2 || !couldBeMailed(commits[0] as Commit))
    return { ...range, notes: [] };
  const own = takeOver
    ? select(project, takeOver).series
    : branch
      ? seriesOfBranch(project, branch)
      : undefined;
  const ownTitles = new Set(own && newestVersion(own).posting.patches.map(({ title }) => title));
  const mailed = await mailedAs(project, commits.slice(0, -1));
  const below: SeriesId[] = [];
  let count = 0;
  for (let posting = wholePostingAt(mailed, 0); posting; posting = wholePostingAt(mailed, count)) {
    const series = placeOf(db, posting.id)?.series;
    if (!series || series === own?.id || posting.patches.some(({ title }) => ownTitles.has(title)))
      break;
    below.push(series);
    count += posting.total;
  }
  if (count === 0) return { ...range, notes: [] };
  const notes = [
    `this builds on ${below.join(" and ")}, whose ${plural(count, "commit")} ${count > 1 ? "are" : "is"} not sent again; --base or --take-over includes ${count > 1 ? "them" : "it"}`,
  ];
  return {
    ...range,
    base: (commits[count - 1] as Commit).oid,
    commits: commits.slice(count),
    notes,
  };
}

export interface Foundation {
  /** The commit that receivers have. */
  base: Oid;
  /** The unmerged commits between that and the series, oldest first. */
  commits: Commit[];
  /** The `prerequisite-` lines for them. */
  lines: string[];
  warnings: string[];
}

/** What a receiver needs under a series that starts at `base`. */
export async function foundationOf(
  project: Project,
  { branches }: Integration,
  base: Oid,
): Promise<Foundation> {
  const { repo } = project;
  const none = { base, commits: [], lines: [], warnings: [] };
  const shared = branches.flatMap(({ local, upstream }) => (upstream ?? local)?.oid ?? []);
  const open =
    shared.length > 0
      ? await commitsOnlyIn(repo, base, shared, { most: MOST_PREREQUISITES + 1 })
      : new Map<Oid, Oid[]>();
  if (
    open.size === 0 ||
    open.size > MOST_PREREQUISITES ||
    [...open.values()].some(({ length }) => length !== 1)
  )
    return none;
  const commits = await listCommits(repo, { tip: base, base: shared });
  const mailed = await mailedAs(project, commits);
  if (mailed.every(({ length }) => length === 0) && (await isPublished(repo, base))) return none;
  const ids = await stablePatchIds(
    repo,
    commits.map(({ oid }) => oid),
  );
  const lines: string[] = [];
  let end = 0;
  for (const [at, { oid }] of commits.entries()) {
    // Receivers take all of a series that is named, so a part of one gets only its patch-ids.
    const posting = at >= end ? wholePostingAt(mailed, at) : undefined;
    if (posting) {
      const { id, declared, version, total } = posting;
      end = at + total;
      lines.push(
        ...present([
          declared.changeId && `prerequisite-change-id: ${declared.changeId}:v${version}`,
          `prerequisite-message-id: <${id}>`,
        ]),
      );
    }
    // After a rebase the lines around a change may differ, and receivers search for the mail's id.
    const same = mailed[at] ?? [];
    const patchId =
      same[0] && !same.some(({ isExact }) => isExact) ? same[0].patch.patchId : ids.get(oid);
    if (patchId) lines.push(`prerequisite-patch-id: ${patchId}`);
  }
  const unsent = commits.filter(({ oid }, at) => ids.has(oid) && mailed[at]?.length === 0);
  const warnings = present([
    unsent[0] &&
      `it builds on ${short(unsent[0].oid)} "${unsent[0].title}"${unsent.length > 1 ? ` and ${unsent.length - 1} more` : ""}, which is on no remote branch and in no stored mail, so others may not have it`,
  ]);
  return { base: commits[0]?.parents[0] as Oid, commits, lines, warnings };
}
