// Work that is sent on top of other work, which the project has not merged yet.

import { mailedId, type Oid, type SeriesId } from "../../common/ids.ts";
import { plural, present, range, unique } from "../../common/util.ts";
import { type Commit, listCommits, short } from "../../git/commits.ts";
import { commitsOnlyIn } from "../../git/history.ts";
import { stablePatchIds } from "../../git/log.ts";
import { HEADS, shortName } from "../../git/refs.ts";
import { isPublished } from "../../git/summaries.ts";
import { readFacts } from "../../landed/read-commits.ts";
import { patchesLike } from "../../landed/trace-commit.ts";
import { parseMail } from "../../mail/mail.ts";
import { REFLECTED } from "../../mail/reflected.ts";
import { titleKey } from "../../patch/subject.ts";
import type { Integration } from "../../project/integration.ts";
import { ownAddresses } from "../../project/own-addresses.ts";
import type { Project } from "../../project/project.ts";
import { select, seriesOfBranch } from "../../project/select.ts";
import { isWeak } from "../../series/commit-evidence.ts";
import type { Posting } from "../../series/posting.ts";
import { newestVersion, type Series } from "../../series/series.ts";
import { placeOf, rawMessage } from "../../store/catalog.ts";
import { postingsByKey } from "../../store/postings.ts";
import type { SendOptions } from "./options.ts";
import type { Range } from "./range.ts";
import { findRange } from "./range.ts";

/** More commits than this under a series are somebody's tree, and no list of patches. */
const MOST_PREREQUISITES = 200;

/** A patch file and a trial to oneself have reached nobody. */
function wasPosted({ db }: Project, { id }: Posting): boolean {
  return (
    Boolean(mailedId(id)) && !parseMail(rawMessage(db, id)).headers.has(REFLECTED.toLowerCase())
  );
}

/** For each commit, the mailed patches that make the same change, the likeliest first. */
async function mailedAs(project: Project, commits: Commit[]) {
  const facts = await readFacts(
    project.repo,
    commits.map(({ oid }) => oid),
  );
  return commits.map(({ oid }) => {
    const own = facts.find((one) => one.oid === oid);
    // The same lines at another place in the same file are another change.
    const same = (own ? patchesLike(project, own) : []).filter(
      ({ patch, posting, evidence }) =>
        patch.changes === own?.changes &&
        (!isWeak(evidence) || evidence === "changed lines") &&
        wasPosted(project, posting),
    );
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

/** How many commits at the bottom of a branch are other series, and which those are. */
async function seriesBelow(
  project: Project,
  { refs }: Integration,
  { branch, commits }: Range,
  own: Series | undefined,
) {
  const { repo, db } = project;
  const previous = own && newestVersion(own).posting;
  const ownTitles = new Set(previous?.patches.map(({ title }) => title));
  const first = commits.findIndex(({ title }) => ownTitles.has(title));
  const lower = commits.slice(0, first < 0 ? -1 : first);
  const endsAt = (count: number) =>
    [...refs.values()].flatMap(({ name, oid }) =>
      name.startsWith(HEADS) && name !== HEADS + branch && oid === lower[count - 1]?.oid
        ? shortName(name)
        : [],
    );
  const below: SeriesId[] = [];
  let count = 0;
  for (const end of range(1, lower.length)) {
    const series = endsAt(end)
      .map((name) => seriesOfBranch(project, name))
      .find((one) => one && one.id !== own?.id);
    if (!series) continue;
    below.push(series.id);
    count = end;
  }
  const rest = lower.slice(count);
  const isStored = rest[0] && postingsByKey(db, `title ${titleKey(rest[0].title)}`).length > 0;
  const mailed = isStored ? await mailedAs(project, rest) : [];
  const [addresses, start] = [ownAddresses(repo.config), count];
  for (
    let posting = wholePostingAt(mailed, 0);
    posting;
    posting = wholePostingAt(mailed, count - start)
  ) {
    const series = placeOf(db, posting.id)?.series;
    // Without one of these signs, the user's own earlier posting is more likely v1 of this very branch.
    const isApart =
      !addresses.has(posting.sender.email.toLowerCase()) ||
      endsAt(count + posting.total).length > 0 ||
      Boolean(previous?.declared.prerequisites.length);
    if (!series || series === own?.id || !isApart) break;
    below.push(series);
    count += posting.total;
  }
  return { count, below: unique(below) };
}

/** The commits to send. With no base or version named, those at the bottom that are other series are left out. */
export async function rangeToSend(
  project: Project,
  integration: Integration,
  argument: string | undefined,
  { base, takeOver, fresh, version }: Pick<SendOptions, "base" | "takeOver" | "fresh" | "version">,
): Promise<Range & { notes: string[] }> {
  const whole = await findRange(project.repo, integration, argument, base);
  const { branch, commits, isBaseGiven } = whole;
  const own = takeOver
    ? select(project, takeOver).series
    : branch
      ? seriesOfBranch(project, branch)
      : undefined;
  const isMeant = isBaseGiven || fresh || (!own && (version ?? 1) > 1);
  const { count = 0, below = [] } = isMeant
    ? {}
    : await seriesBelow(project, integration, whole, own);
  if (count === 0) return { ...whole, notes: [] };
  const notes = [
    `this builds on ${below.join(" and ")}, and leaves out ${plural(count, "commit")} of that; --base or --take-over includes ${count > 1 ? "them" : "it"}`,
  ];
  return {
    ...whole,
    base: (commits[count - 1] as Commit).oid,
    commits: commits.slice(count),
    notes,
  };
}

export interface Foundation {
  /** The commit that receivers have. */
  base: Oid;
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
  const none = { base, lines: [], warnings: [] };
  const shared = branches.flatMap(({ local, upstream }) => (upstream ?? local)?.oid ?? []);
  const open =
    shared.length > 0
      ? await commitsOnlyIn(repo, base, shared, { most: MOST_PREREQUISITES + 1 })
      : new Map<Oid, Oid[]>();
  if (open.size === 0) return none;
  if (open.size > MOST_PREREQUISITES || [...open.values()].some(({ length }) => length !== 1)) {
    const why = `its base ${short(base)} is not merged, and cannot be named as a list of patches`;
    return (await isPublished(repo, base)) ? none : { ...none, warnings: [why] };
  }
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
  return { base: commits[0]?.parents[0] as Oid, lines, warnings };
}
