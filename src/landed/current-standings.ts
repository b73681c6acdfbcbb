import { fingerprint } from "../common/fingerprint.ts";
import type { MessageId, Oid, SeriesId } from "../common/ids.ts";
import { HEADS, shortName } from "../git/refs.ts";
import { type Integration, readIntegration } from "../project/integration.ts";
import type { OnProgress, Project } from "../project/project.ts";
import type { Standing } from "../series/standing.ts";
import { oldestPostingDate, placeOf, readSeries } from "../store/catalog.ts";
import { forgetAllStandings, forgetStandingOf, seriesWithoutStanding } from "../store/commits.ts";
import { seriesRow } from "../store/search.ts";
import type { Database } from "../store/sqlite/database.ts";
import { readCache, writeCache } from "../store/sqlite/records.ts";
import { topics } from "../store/topics.ts";
import type { Indexed } from "./commit-index.ts";
import type { Branches } from "./find-landings.ts";

/** The main branch and those more stable than it hold merged patches; the others only try them. */
function countedBranches({ branches, main }: Integration): {
  branches: Branches;
  tips: Record<string, Oid>;
} {
  const last = main ? branches.indexOf(main) : -1;
  const ordered = [...(main ? [main] : []), ...branches.filter((branch) => branch !== main)];
  const refs = ordered.flatMap((branch) =>
    [branch.local ?? [], branch.upstream ?? []]
      .flat()
      .map((ref) => ({ ...ref, merged: branches.indexOf(branch) <= last })),
  );
  return {
    branches: new Map(
      refs.map(({ name, merged }) => [shortName(name), merged ? "merged" : "applied"]),
    ),
    tips: Object.fromEntries(refs.map(({ name, oid }) => [shortName(name), oid])),
  };
}

async function onTopics(
  project: Project,
  integration: Integration,
): Promise<Map<SeriesId, Standing[]>> {
  const { db } = project;
  const found = new Map<SeriesId, Standing[]>();
  for (const [branch, record] of topics.all(db)) {
    const tip = integration.refs.get(HEADS + branch)?.oid;
    const id = placeOf(db, record.posting)?.series;
    if (!tip || !id) continue;
    const overview = seriesRow(db, id)?.overview ?? "";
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

/** A topic's record is evidence for its commits on other branches too, so a change to it counts. */
function forgetChangedTopics(db: Database): void {
  const now = [...topics.all(db).values()].map(({ posting, tip }) => `${tip} ${posting}`);
  const before = readCache<string[]>(db, "topic records") ?? [];
  const changed = [
    ...now.filter((one) => !before.includes(one)),
    ...before.filter((one) => !now.includes(one)),
  ];
  if (changed.length === 0) return;
  db.transaction(() => {
    for (const one of changed) forgetStandingOf(db, one.replace(/^\S+ /, "") as MessageId);
    writeCache(db, "topic records", now);
  });
}

/** Completes a series' stored standing with what its topics hold. */
export type StandingReader = (id: SeriesId, stored: string | null) => Standing;

/** Brings the stored standings up to date with the branches. With no tip moved that costs one git call. */
export async function currentStandings(
  project: Project,
  onProgress?: OnProgress,
): Promise<StandingReader> {
  const { db } = project;
  const integration = await readIntegration(project.repo);
  const { branches, tips } = countedBranches(integration);
  const horizon = oldestPostingDate(db);
  const indexed = readCache<Indexed>(db, "indexed");
  const roles = JSON.stringify([...branches]);
  if (readCache(db, "branch roles") !== roles) {
    db.transaction(() => {
      forgetAllStandings(db);
      writeCache(db, "branch roles", roles);
    });
  }
  forgetChangedTopics(db);
  const moved = JSON.stringify(indexed?.tips) !== JSON.stringify(tips);
  if (horizon !== undefined && (moved || seriesWithoutStanding(db).length > 0)) {
    const { updateStandings } = await import("./find-landings.ts");
    await updateStandings(project, { tips, horizon }, branches, onProgress);
  }
  const applied = await onTopics(project, integration);
  return (id, stored) => (applied.get(id) ?? []).reduce(combine, JSON.parse(stored ?? "{}"));
}
