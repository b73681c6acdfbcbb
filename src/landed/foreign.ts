import type { Bytes, Oid, SeriesId } from "../common/ids.ts";
import { unique } from "../common/util.ts";
import { deletedPaths } from "../git/history.ts";
import { fileAt } from "../git/objects/trees.ts";
import { HEADS, listRefs } from "../git/refs.ts";
import type { Repository } from "../git/repository.ts";
import { utf8Bytes } from "../mail/charset.ts";
import type { Project } from "../project/project.ts";
import { editedPaths, type Posting } from "../series/posting.ts";
import { postingsOf, type Series } from "../series/series.ts";
import { readSeries } from "../store/catalog.ts";
import { saveForeign, seriesCreating, unknownPaths } from "../store/foreign.ts";
import { readCache, writeCache } from "../store/sqlite/records.ts";

// A foreign series edits only files that this repository never had. Many lists carry two projects.

/** The paths that the history of these tips has been searched for in vain. */
interface Searched {
  tips: Oid[];
  paths: Bytes[];
}

/** The names that a posting's edited files could have here. A plain diff may start with any folder. */
function namesOf(posting: Posting): string[] {
  const isPlain = posting.patches.every(({ needs, makes }) => needs.length + makes.length === 0);
  const edited = editedPaths(posting);
  if (!isPlain) return edited;
  const endings = (path: string) =>
    path.split("/").map((_, at, parts) => parts.slice(at).join("/"));
  return unique(
    edited.flatMap((path) => [path, path.replace(/\.(orig|new|old)$/, "")]).flatMap(endings),
  );
}

const MOST_BRANCHES = 200;

/** A file may be only on a stable branch, or on a topic. */
async function withOtherBranches(repo: Repository, tips: Oid[]): Promise<Oid[]> {
  const refs = await listRefs(repo, HEADS, "refs/remotes/");
  return unique([...tips, ...[...refs.values()].map(({ oid }) => oid)]).slice(0, MOST_BRANCHES);
}

async function hasAny({ objects }: Repository, tips: Oid[], paths: string[]): Promise<boolean> {
  for (const tip of tips) {
    const tree = await objects.treeOf(tip);
    for (const path of paths) if (await fileAt(objects, tree, utf8Bytes(path))) return true;
  }
  return false;
}

/** Searches the whole history only for paths that are new, and else only the commits that are. */
async function onceHad({ repo, db }: Project, paths: Bytes[], tips: Oid[]): Promise<Set<Bytes>> {
  const before = readCache<Searched>(db, "missing paths") ?? { tips: [], paths: [] };
  const searched = new Set(before.paths);
  const oldTips = (await Promise.all(before.tips.map((tip) => repo.findCommit(tip)))).flatMap(
    (tip) => tip ?? [],
  );
  const newTips = tips.filter((tip) => !oldTips.includes(tip));
  const found = await Promise.all([
    deletedPaths(
      repo,
      paths.filter((path) => !searched.has(path)),
      tips,
    ),
    deletedPaths(
      repo,
      paths.filter((path) => searched.has(path)),
      newTips,
      oldTips,
    ),
  ]);
  const had = new Set(found.flatMap((some) => [...some]));
  writeCache(db, "missing paths", { tips, paths: paths.filter((path) => !had.has(path)) });
  return had;
}

function newestWithPatches(series: Series | undefined): Posting | undefined {
  return series && postingsOf(series).findLast(({ patches }) => patches.length > 0);
}

/** Decides again for the `changed` series, and for those that were foreign or nearly so. */
export async function updateForeign(
  project: Project,
  changed: SeriesId[],
  tips: Oid[],
): Promise<void> {
  const { db, repo } = project;
  const unknown = unknownPaths(db);
  const branches = await withOtherBranches(repo, tips);
  for (const id of changed) {
    const posting = newestWithPatches(readSeries(db, id));
    unknown.set(id, posting ? namesOf(posting) : []);
  }
  // A repository with no commit is only a place to read mail in.
  for (const [id, paths] of unknown)
    if (paths.length === 0 || tips.length === 0 || (await hasAny(repo, branches, paths)))
      unknown.delete(id);
  const had = await onceHad(project, unique([...unknown.values()].flat()).map(utf8Bytes), tips);
  for (const [id, paths] of unknown)
    if (paths.some((path) => had.has(utf8Bytes(path)))) unknown.delete(id);

  // A file that one of the project's own series adds is known too, and so on.
  const foreign = new Set(unknown.keys());
  const creators = [...unknown].map(([id, paths]) => [id, seriesCreating(db, paths)] as const);
  for (let size = -1; size !== foreign.size; ) {
    size = foreign.size;
    for (const [id, others] of creators)
      if (others.some((other) => !foreign.has(other))) foreign.delete(id);
  }
  saveForeign(db, unknown, foreign);
}

/** For one posting, with no need to know the other series. In doubt it is not foreign. */
export async function isForeign(
  { repo, db }: Project,
  posting: Posting,
  tips: Oid[],
): Promise<boolean> {
  const paths = namesOf(posting);
  if (paths.length === 0 || (await hasAny(repo, tips, paths))) return false;
  if (await hasAny(repo, await withOtherBranches(repo, []), paths)) return false;
  const unknown = unknownPaths(db);
  if (seriesCreating(db, paths).some((id) => !unknown.has(id))) return false;
  return (await deletedPaths(repo, paths.map(utf8Bytes), tips)).size === 0;
}
