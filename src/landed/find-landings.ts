import type { Oid } from "../common/ids.ts";
import { chunks, groupBy } from "../common/util.ts";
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

/** Each commit stands for one patch of a version at most: the one with the best evidence. */
function landVersion(
  version: Version,
  candidates: (keys: string[], date: number) => CommitFacts[],
  locate: Locate,
  records: TopicRecord[],
) {
  const { posting, postings } = version;
  const tip = posting.pull?.tip;
  if (tip) {
    const pulled = candidates([tipKey(tip)], posting.date).filter(({ oid }) => oid.startsWith(tip));
    return [
      pulled
        .flatMap((commit) => locate(commit, "record"))
        .sort((a, b) => RANK[a.state] - RANK[b.state])[0] ?? null,
    ];
  }
  const found = posting.patches.flatMap((patch, at) => {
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
  found.sort(
    ({ landing: a }, { landing: b }) => RANK[a.state] - RANK[b.state] || sureness(a) - sureness(b),
  );
  const landings: (Landing | null)[] = posting.patches.map(() => null);
  const taken = new Set<Oid>();
  for (const { at, landing } of found) {
    if (
      landings[at] ||
      (taken.has(landing.commit) && sureness(landing) >= EVIDENCE.indexOf("patch-id"))
    )
      continue;
    landings[at] = landing;
    taken.add(landing.commit);
  }
  return landings;
}

function standingOf(series: Series, land: (version: Version) => (Landing | null)[]): Standing {
  const found = series.versions.map(land);
  const all = found.flat().flatMap((landing) => landing ?? []);
  const surest = new Map(
    [...groupBy(all, ({ commit }) => commit)].map(([commit, own]) => [
      commit,
      Math.min(...own.map(sureness)),
    ]),
  );
  // Versions are alike in author and subject, so that says nothing of a commit known to be another one.
  const stands = (landing: Landing | null) =>
    landing && (!isWeak(landing.evidence) || sureness(landing) === surest.get(landing.commit))
      ? landing
      : null;
  const entries = series.versions.map(
    ({ label }, at) => [label, found[at]?.map(stands) ?? []] as const,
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
  for (const [at, some] of chunks(ids, 200).entries()) {
    onProgress?.({ task: "finding merged patches", done: at * 200, total: ids.length });
    db.transaction(() => {
      for (const id of some) {
        const series = readSeries(db, id);
        const standing = series
          ? standingOf(series, (version) => landVersion(version, candidates, locate, records))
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
    return landVersion(version, () => commits, locate, [record]);
  });
}
