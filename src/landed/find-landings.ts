import type { Oid, SeriesId } from "../common/ids.ts";
import { groupBy } from "../common/util.ts";
import { commitsOnlyIn } from "../git/history.ts";
import type { OnProgress, Project } from "../project/project.ts";
import {
  type CommitFacts,
  EVIDENCE,
  type Evidence,
  evidenceFor,
  isWeak,
} from "../series/commit-evidence.ts";
import { keyOfCommit } from "../series/commit-keys.ts";
import type { PostedPatch } from "../series/posting.ts";
import type { Series, Version } from "../series/series.ts";
import { type Landing, type Standing, stateInGit } from "../series/standing.ts";
import { readSeries } from "../store/catalog.ts";
import { revertsOf } from "../store/history/commits.ts";
import { saveStanding } from "../store/history/standings.ts";
import { seriesRow } from "../store/search.ts";
import type { Database } from "../store/sqlite/database.ts";
import { type TopicRecord, topics } from "../store/topics.ts";
import { Candidates } from "./candidates.ts";
import { ForeignSearch } from "./foreign.ts";
import { type Indexed, writeAt } from "./indexed.ts";
import { readFacts } from "./read-commits.ts";

/** The branches that count, by the state that a commit on them has. */
export type Branches = Map<string, "applied" | "merged">;

const RANK = { merged: 0, applied: 1, reverted: 2 };

/** The lower, the surer. */
const sureness = ({ evidence }: Landing) => EVIDENCE.indexOf(evidence);

/** A revert that was itself reverted does not count. */
function isReverted(db: Database, found: Candidates, oid: Oid, branch: string): boolean {
  return revertsOf(db, oid).some(
    (revert) => found.isOn(branch, revert.position) && !isReverted(db, found, revert.oid, branch),
  );
}

function landingsOf(
  db: Database,
  found: Candidates,
  branches: Branches,
  { oid, committed }: CommitFacts,
  evidence: Evidence,
): Landing[] {
  const holders = [...branches].filter(([branch]) => found.isOn(branch, oid));
  const reverted = holders.filter(([branch]) => isReverted(db, found, oid, branch));
  // A branch that lags behind the revert on the main one does not keep the patch in.
  const undone = reverted.filter(([, state]) => state === "merged");
  return (undone.length > 0 ? undone : holders).map(([branch, state]) => ({
    state: reverted.some(([name]) => name === branch) ? "reverted" : state,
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
  candidates: (sent: PostedPatch | string) => CommitFacts[],
  locate: Locate,
  records: TopicRecord[],
): Candidate[] {
  const { posting, postings } = version;
  const tip = posting.pull?.tip;
  if (tip) {
    const pulled = candidates(tip).filter(({ oid }) => oid.startsWith(tip));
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
      candidates(one).flatMap((commit) => {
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

/** Works out where the patches of these series are on the integration branches, and stores that. */
export async function placeSeries(
  project: Project,
  indexed: Indexed,
  branches: Branches,
  ids: SeriesId[],
  onProgress?: OnProgress,
): Promise<void> {
  const { db } = project;
  const read = db.snapshot(() =>
    ids.map((id) => ({ id, overview: seriesRow(db, id)?.overview, series: readSeries(db, id) })),
  );
  const all = read.flatMap(({ series }) => series ?? []);
  const stable = [...branches].flatMap(([name, state]) => (state === "merged" ? name : []));
  const [found] = await Promise.all([
    Candidates.find(project, indexed, stable, all, onProgress),
    new ForeignSearch(project, Object.values(indexed.tips)).update(all),
  ]);
  writeAt(db, indexed, () => {
    const records = [...topics.all(db).values()];
    // Oldest first, as the rows lie: growing them the other way round leaves their pages half empty.
    for (const { id, overview, series } of read.toReversed()) {
      // New mail has come for it meanwhile.
      if (!overview || overview !== seriesRow(db, id)?.overview) continue;
      const watched = series ? found.watchedBy(series) : new Map();
      const locate: Locate = (commit, evidence) => {
        // For the day that it is reverted.
        watched.set(keyOfCommit(commit.oid), null);
        return landingsOf(db, found, branches, commit, evidence);
      };
      const standing = series
        ? standingOf(series, (version) =>
            findCandidates(version, (sent) => found.for(series, sent), locate, records),
          )
        : {};
      const merged = stateInGit(JSON.parse(overview), standing) === "merged";
      saveStanding(db, id, { standing, merged, watched });
    }
  });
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
  const commits = await readFacts(repo, oids);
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
