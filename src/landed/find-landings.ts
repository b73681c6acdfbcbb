import type { Oid } from "../common/ids.ts";
import { chunks, groupBy, unique } from "../common/util.ts";
import { commitsOnlyIn } from "../git/history.ts";
import { logCommits } from "../git/log.ts";
import type { OnProgress, Project } from "../project/project.ts";
import {
  type CommitFacts,
  EVIDENCE,
  type Evidence,
  evidenceFor,
  isWeak,
  patchKeys,
  tipKey,
} from "../series/commit-evidence.ts";
import type { PostedPatch } from "../series/posting.ts";
import type { Series, Version } from "../series/series.ts";
import { type Landing, type Standing, stateInGit } from "../series/standing.ts";
import { readSeries } from "../store/catalog.ts";
import {
  branchesOf,
  commitsByKey,
  revertKey,
  saveStanding,
  seriesWithoutStanding,
} from "../store/commits.ts";
import { seriesRow } from "../store/search.ts";
import type { Database } from "../store/sqlite/database.ts";
import { type TopicRecord, topics } from "../store/topics.ts";
import { factsOf, fillPatchIds, type Indexed, indexBranches, patchIdsOf } from "./commit-index.ts";
import { updateForeign } from "./foreign.ts";

/** The branches that count, by the state that a commit on them has. */
export type Branches = Map<string, "applied" | "merged">;

const RANK = { merged: 0, applied: 1, reverted: 2 };

/** The lower, the surer. */
const sureness = ({ evidence }: Landing) => EVIDENCE.indexOf(evidence);

/** A revert that was itself reverted does not count. */
function isReverted(db: Database, oid: Oid, branch: string): boolean {
  const reverts = commitsByKey(db, [revertKey(oid)], 0);
  return reverts.some(
    (revert) => branchesOf(db, revert.oid).includes(branch) && !isReverted(db, revert.oid, branch),
  );
}

function landingsOf(
  db: Database,
  branches: Branches,
  { oid, committed }: CommitFacts,
  evidence: Evidence,
): Landing[] {
  const on = branchesOf(db, oid);
  const holders = [...branches].filter(([branch]) => on.includes(branch));
  // A branch that lags behind the revert on the main one does not keep the patch in.
  const undone = holders.filter(
    ([branch, state]) => state === "merged" && isReverted(db, oid, branch),
  );
  return (undone.length > 0 ? undone : holders).map(([branch, state]) => ({
    state: isReverted(db, oid, branch) ? "reverted" : state,
    commit: oid,
    branch,
    evidence,
    date: committed,
  }));
}

type Locate = (commit: CommitFacts, evidence: Evidence) => Landing[];

/** A commit that may be the patch at this place in its version. */
interface Candidate {
  at: number;
  landing: Landing;
}

function findCandidates(
  version: Version,
  candidates: (keys: string[], date: number) => CommitFacts[],
  locate: Locate,
  records: TopicRecord[],
): Candidate[] {
  const { posting, postings } = version;
  const tip = posting.pull?.tip;
  if (tip) {
    const pulled = candidates([tipKey(tip)], posting.date).filter(({ oid }) => oid.startsWith(tip));
    return pulled
      .flatMap((commit) => locate(commit, "record"))
      .map((landing) => ({ at: 0, landing }));
  }
  return posting.patches.flatMap((patch, at) => {
    // A patch that was sent again by itself has another number.
    const isSending = ({ digest, number }: PostedPatch, total: number) =>
      digest === patch.digest && (number === patch.number || total !== posting.total);
    const sendings = postings.flatMap(({ patches, date, total }) =>
      patches.filter((one) => isSending(one, total)).map((one) => ({ one, date })),
    );
    return sendings.flatMap(({ one, date }) =>
      candidates(patchKeys(one), date).flatMap((commit) => {
        const recorded = records.some(({ commits }) =>
          commits.some((made) => made.commit === commit.oid && made.messageId === one.messageId),
        );
        // The patches of one mail share its Message-ID.
        const alone = !posting.patches.some(
          (other) => other !== patch && other.messageId === one.messageId,
        );
        const evidence =
          recorded && alone
            ? "record"
            : evidenceFor(one, date, alone ? commit : { ...commit, names: [] });
        return evidence ? locate(commit, evidence).map((landing) => ({ at, landing })) : [];
      }),
    );
  });
}

/** Each commit stands for one patch of a version, unless its diff shows it to be another one too. */
function choose({ posting }: Version, found: Candidate[]): (Landing | null)[] {
  const landings = Array<Landing | null>(posting.pull?.tip ? 1 : posting.patches.length).fill(null);
  const taken = new Map<Oid, PostedPatch | undefined>();
  const best = found.toSorted(
    ({ landing: a }, { landing: b }) => RANK[a.state] - RANK[b.state] || sureness(a) - sureness(b),
  );
  for (const { at, landing } of best) {
    const [patch, holder] = [posting.patches[at], taken.get(landing.commit)];
    const isTwin = landing.evidence === "patch-id" && holder?.digest === patch?.digest;
    if (landings[at] || (holder && (isWeak(landing.evidence) || isTwin))) continue;
    landings[at] = landing;
    taken.set(landing.commit, patch);
  }
  return landings;
}

function standingOf(series: Series, find: (version: Version) => Candidate[]): Standing {
  const found = series.versions.map(find);
  const byCommit = groupBy(found.flat(), ({ landing }) => landing.commit);
  const surest = new Map(
    [...byCommit].map(([commit, own]) => [
      commit,
      Math.min(...own.map((one) => sureness(one.landing))),
    ]),
  );
  // Versions are alike in author and subject, so that says nothing of a commit known to be another one.
  const stands = ({ landing }: Candidate) =>
    sureness(landing) <=
    Math.max(EVIDENCE.indexOf("changed lines"), surest.get(landing.commit) ?? 0);
  const entries = series.versions.map(
    (version, at) => [version.label, choose(version, found[at]?.filter(stands) ?? [])] as const,
  );
  return Object.fromEntries(entries.filter(([, landings]) => landings.some(Boolean)));
}

/** Works out, for each series that needs it, where its patches are on the integration branches. */
export async function updateStandings(
  project: Project,
  wanted: Indexed,
  branches: Branches,
  onProgress?: OnProgress,
) {
  const { db } = project;
  await indexBranches(project, wanted, onProgress);
  const ids = seriesWithoutStanding(db);
  if (ids.length > 0) await fillPatchIds(project, onProgress);
  const records = [...topics.all(db).values()];
  const candidates = (keys: string[], date: number) => commitsByKey(db, keys, date);
  const locate: Locate = (commit, evidence) => landingsOf(db, branches, commit, evidence);
  await updateForeign(project, ids, unique(Object.values(wanted.tips)));
  for (const [at, some] of chunks(ids, 200).entries()) {
    onProgress?.({ task: "finding merged patches", done: at * 200, total: ids.length });
    db.transaction(() => {
      for (const id of some) {
        const series = readSeries(db, id);
        const standing = series
          ? standingOf(series, (version) => findCandidates(version, candidates, locate, records))
          : {};
        const row = seriesRow(db, id);
        const state = row && stateInGit(JSON.parse(row.overview), standing);
        saveStanding(db, id, standing, state === "merged");
      }
    });
  }
}

const MOST_TOPIC_COMMITS = 1000;

/** Where a series' patches are on its topic, which may have been reworded or rebased since. */
export async function topicStanding(
  { repo }: Project,
  series: Series,
  branch: string,
  tip: Oid,
  record: TopicRecord,
): Promise<Standing> {
  const base = await repo.findCommit(record.base);
  const oids = [
    ...(await commitsOnlyIn(repo, tip, base ? [base] : [], { most: MOST_TOPIC_COMMITS })).keys(),
  ];
  const ids = await patchIdsOf(repo, oids);
  const logged = await logCommits(repo, oids);
  const commits = await Promise.all(
    logged.map(async (commit) => ({
      ...(await factsOf(repo, commit)),
      ...ids.get(commit.oid),
    })),
  );
  const held = series.versions.findIndex(({ postings }) =>
    postings.some(({ id }) => id === record.posting),
  );
  return standingOf(series, (version) => {
    // A later version is like this one in author and subject, and is still to be applied.
    const own = series.versions.indexOf(version) === held;
    const locate: Locate = ({ oid, committed }, evidence) =>
      own || !isWeak(evidence)
        ? [{ state: "applied", commit: oid, branch, evidence, date: committed }]
        : [];
    return findCandidates(version, () => commits, locate, [record]);
  });
}
