import type { MessageId, Oid, SeriesId } from "../common/ids.ts";
import { HEADS, type RefChange, shortName } from "../git/refs.ts";
import { type Integration, readIntegration } from "../project/integration.ts";
import type { OnProgress, Project } from "../project/project.ts";
import type { Standing } from "../series/standing.ts";
import { oldestPostingDate, placeOf, readSeries } from "../store/catalog.ts";
import {
  countWithoutStanding,
  forgetAllStandings,
  forgetStandingOf,
  seriesWithoutStanding,
} from "../store/history/standings.ts";
import { seriesRow } from "../store/search.ts";
import type { Database } from "../store/sqlite/database.ts";
import { readCache, writeCache } from "../store/sqlite/records.ts";
import { topics } from "../store/topics.ts";
import type { Branches } from "./find-landings.ts";
import {
  covers,
  depthOf,
  type Indexed,
  Overtaken,
  readIndexed,
  SLACK,
  UNFINISHED,
} from "./indexed.ts";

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
  only?: SeriesId,
): Promise<Map<SeriesId, Standing[]>> {
  const { db } = project;
  const found = new Map<SeriesId, Standing[]>();
  for (const [branch, record] of topics.all(db)) {
    const tip = integration.refs.get(HEADS + branch)?.oid;
    const id = placeOf(db, record.posting)?.series;
    if (!tip || !id || (only && id !== only)) continue;
    const overview = seriesRow(db, id)?.overview ?? "";
    const inputs = `${tip} ${record.tip} ${overview}`;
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

export interface StandingOptions {
  /** The one series that will be asked about, which waits for no other and is searched for harder. */
  only?: SeriesId;
  /** Or a few, which wait for no others. */
  some?: SeriesId[];
  /** The branches, where the caller has just read them. */
  integration?: Integration;
  onProgress?: OnProgress;
}

/** What the index has to cover; undefined while there is no mail. */
function wantedIndex(
  { db, repo }: Project,
  integration: Integration,
  only?: SeriesId,
): Indexed | undefined {
  const oldest = oldestPostingDate(db, only);
  if (oldest === undefined) return undefined;
  const { tips } = countedBranches(integration);
  return { tips, horizon: Math.max(0, oldest - SLACK), depth: depthOf(repo) };
}

async function update(project: Project, integration: Integration, options: StandingOptions) {
  const { db } = project;
  const { branches } = countedBranches(integration);
  const roles = JSON.stringify([...branches]);
  if (readCache(db, "branch roles") !== roles) {
    db.transaction(() => {
      forgetAllStandings(db);
      writeCache(db, "branch roles", roles);
    });
  }
  forgetChangedTopics(db);
  const wanted = wantedIndex(project, integration, options.only);
  if (!wanted) return;
  const isCurrent =
    covers(readIndexed(db), wanted) &&
    !readCache(db, UNFINISHED) &&
    seriesWithoutStanding(db, 1, options.only).length === 0;
  if (isCurrent) return;
  const { updateStandings } = await import("./update-standings.ts");
  await updateStandings(project, wanted, branches, options);
}

/** Brings the stored standings up to date with the branches. With no tip moved that costs one git call. */
export async function currentStandings(
  project: Project,
  options: StandingOptions = {},
): Promise<StandingReader> {
  const { db, repo } = project;
  const { only } = options;
  const integration = options.integration ?? (await readIntegration(repo));
  try {
    for (const one of options.some ?? [only])
      await update(project, integration, { ...options, only: one });
    const applied = await onTopics(project, integration, only);
    const standingOf: StandingReader = (id, stored) =>
      (applied.get(id) ?? []).reduce(combine, JSON.parse(stored ?? "{}"));
    const series = only && readSeries(db, only);
    if (series) {
      const { searchByFiles } = await import("./search-by-files.ts");
      const standing = standingOf(only, seriesRow(db, only)?.standing ?? null);
      if (await searchByFiles(project, series, standing))
        await update(project, integration, options);
    }
    return standingOf;
  } catch (error) {
    if (error instanceof Overtaken)
      return currentStandings(project, { ...options, integration: undefined });
    throw error;
  }
}

/** A move of refs does not wait for more series than this, such as those of a large import. */
const MOST_FOLLOWED = 20;

/**
 * Updates the standings for refs that have just moved, if the index was up to date before. It never
 * fails: the next command that needs the standings does what is left, and reports what goes wrong.
 */
export async function followMove(project: Project, moved: RefChange[]): Promise<void> {
  const { db, repo } = project;
  try {
    const indexed = readIndexed(db);
    const isCounted = ({ ref, from }: RefChange) => from && indexed?.tips[shortName(ref)] === from;
    if (!indexed || !moved.some(isCounted) || countWithoutStanding(db) > MOST_FOLLOWED) return;
    const integration = await readIntegration(repo);
    const wanted = wantedIndex(project, integration);
    const tips = { ...indexed.tips };
    for (const { ref, to } of moved.filter(isCounted)) tips[shortName(ref)] = to as Oid;
    if (!wanted || !covers({ ...indexed, tips }, wanted)) return;
    await currentStandings(project);
    await project.loadDefaults(Promise.resolve(integration));
  } catch {}
}
