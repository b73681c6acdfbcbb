import { fingerprint } from "../common/fingerprint.ts";
import type { Oid, SeriesId } from "../common/ids.ts";
import { HEADS, shortName } from "../git/refs.ts";
import { type Ladder, readLadder } from "../project/integration.ts";
import type { OnProgress, Project } from "../project/project.ts";
import type { Evidence } from "../series/commit-evidence.ts";
import type { Overview, VersionOverview } from "../series/overview.ts";
import { placeOf, readSeries } from "../store/catalog.ts";
import { readCache, writeCache } from "../store/sqlite/records.ts";
import { topics } from "../store/topics.ts";
import type { Indexed } from "./commit-index.ts";
import type { Branches } from "./find-landings.ts";

/** Where a patch is in git. */
export interface Landing {
  state: "applied" | "merged" | "reverted";
  commit: Oid;
  branch: string;
  evidence: Evidence;
  /** When it was committed, in seconds. */
  date: number;
}

/** By version label, one entry for each patch that is present. A version with none in git is left out. */
export type Standing = Record<string, (Landing | null)[]>;

export function stateInGit(
  { versions }: Overview,
  standing: Standing,
): "applied" | "merged" | undefined {
  const newest = versions.at(-1) as VersionOverview;
  const whole = ({ label, complete }: VersionOverview, states: string[]) => {
    const landings = standing[label];
    return complete && landings?.every((landing) => states.includes(landing?.state ?? ""))
      ? landings
      : undefined;
  };
  if (whole(newest, ["merged"])) return "merged";
  return whole(newest, ["merged", "applied"]) && "applied";
}

/** The main branch and those more stable than it hold merged patches; the others only try them. */
function countedBranches({ rungs, main }: Ladder): {
  branches: Branches;
  tips: Record<string, Oid>;
} {
  const last = main ? rungs.indexOf(main) : -1;
  const ordered = [...(main ? [main] : []), ...rungs.filter((rung) => rung !== main)];
  const refs = ordered.flatMap((rung) =>
    [rung.local ?? [], rung.upstream ?? []]
      .flat()
      .map((ref) => ({ ...ref, merged: rungs.indexOf(rung) <= last })),
  );
  return {
    branches: new Map(
      refs.map(({ name, merged }) => [shortName(name), merged ? "merged" : "applied"]),
    ),
    tips: Object.fromEntries(refs.map(({ name, oid }) => [shortName(name), oid])),
  };
}

async function onTopics(project: Project, ladder: Ladder): Promise<Map<SeriesId, Standing[]>> {
  const { db } = project;
  const found = new Map<SeriesId, Standing[]>();
  for (const [branch, record] of topics.all(db)) {
    const tip = ladder.refs.get(HEADS + branch)?.oid;
    const id = placeOf(db, record.posting)?.series;
    if (!tip || !id) continue;
    const overview = db.value<string>("SELECT overview FROM series WHERE id = ?", id) ?? "";
    const inputs = fingerprint(tip, record.tip, overview);
    let cached = readCache<{ inputs: string; standing: Standing }>(db, `topic ${branch}`);
    if (cached?.inputs !== inputs) {
      const { topicStanding } = await import("./find-landings.ts");
      const series = readSeries(db, id);
      cached = {
        inputs,
        standing: series ? await topicStanding(project, series, branch, tip, record) : {},
      };
      writeCache(db, `topic ${branch}`, cached);
    }
    found.set(id, [...(found.get(id) ?? []), cached.standing]);
  }
  return found;
}

function combine(onBranches: Standing, onTopic: Standing): Standing {
  const combined = { ...onBranches };
  for (const [label, landings] of Object.entries(onTopic)) {
    combined[label] = landings.map((landing, at) => onBranches[label]?.[at] ?? landing);
  }
  return combined;
}

/** Completes a series' stored standing with what its topics hold. */
export type StandingReader = (id: SeriesId, stored: string | null) => Standing;

/** Brings the stored standings up to date with the branches. With no tip moved that costs one git call. */
export async function currentStandings(
  project: Project,
  onProgress?: OnProgress,
): Promise<StandingReader> {
  const { db } = project;
  const ladder = await readLadder(project.repo);
  const { branches, tips } = countedBranches(ladder);
  const horizon = db.value<number>("SELECT min(date) FROM postings WHERE date > 0");
  const indexed = readCache<Indexed>(db, "indexed");
  const roles = JSON.stringify([...branches]);
  if (readCache(db, "branch roles") !== roles) {
    db.transaction(() => {
      db.run("UPDATE series SET standing = NULL");
      writeCache(db, "branch roles", roles);
    });
  }
  const moved = JSON.stringify(indexed?.tips) !== JSON.stringify(tips);
  if (
    horizon !== undefined &&
    (moved || db.value("SELECT 1 FROM series WHERE standing IS NULL LIMIT 1"))
  ) {
    const { updateStandings } = await import("./find-landings.ts");
    await updateStandings(project, { tips, horizon }, branches, onProgress);
  }
  const applied = await onTopics(project, ladder);
  return (id, stored) => (applied.get(id) ?? []).reduce(combine, JSON.parse(stored ?? "{}"));
}
