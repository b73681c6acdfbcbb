import { ago, HOUR, isoDate, MINUTE, nowSeconds } from "../common/dates.ts";
import { notFoundError } from "../common/errors.ts";
import { publicUrl } from "../common/util.ts";
import { webOf } from "../project/http-settings.ts";
import type { OnProgress, Project } from "../project/project.ts";
import { bareId, chooseAmong, findSelection, type Selection } from "../project/select.ts";
import { idInUrl } from "../project/servers/archive-link.ts";
import { archivesOf } from "../project/servers/follows.ts";
import { EVERYTHING, fetchTimes } from "../store/archives.ts";
import { placeOf } from "../store/catalog.ts";
import { isUrl } from "./urls.ts";
// A Message-ID or a URL in the place of a series.

export const isMessageId = (name: string) =>
  /^<[^<>\s]+>$|^[^\s@<>]+@[^\s@<>{}~^]+$/.test(name) && !isUrl(name);

async function download(project: Project, url: string, onProgress?: OnProgress): Promise<string> {
  const { importAndPlace, problemError } = await import("./import.ts");
  const { failed, series, places } = await importAndPlace(project, [url], onProgress);
  if (failed[0]) throw problemError(failed[0]);
  const id = idInUrl(url);
  if (id && placeOf(project.db, id)) return id;
  if (series.length > 1)
    throw chooseAmong(
      "the mail was imported, and holds several series",
      series,
      "Name one of them.",
    );
  const last = places.findLast(({ posting }) => posting);
  if (last?.posting) return last.posting;
  throw notFoundError(
    "the mail is stored, but no series was found in it",
    "Import the whole thread.",
  );
}

/** The name that the store knows it by. Mail that the store lacks is fetched first. */
export async function storedName(
  project: Project,
  name: string,
  onProgress?: OnProgress,
): Promise<string> {
  if (!isUrl(name) && !isMessageId(name)) return name;
  const id = bareId(name);
  if (placeOf(project.db, id)) return id;
  if (isUrl(name)) return download(project, name, onProgress);
  const { repo } = project;
  const isLocal = findSelection(project, name) || (await repo.findCommit(name));
  if (isLocal || archivesOf(repo.config).length === 0) return name;
  const [{ takeIn }, { thread }] = await Promise.all([
    import("./arrivals.ts"),
    import("./inbox.ts"),
  ]);
  for (const archive of archivesOf(repo.config)) {
    const tally = { added: 0, known: 0, skipped: [] };
    await takeIn(project, tally, publicUrl(archive), thread(webOf(project), archive, id));
    await project.refresh(onProgress);
    const place = placeOf(project.db, id);
    if (place?.posting) fetchTimes.set(project.db, place.posting, nowSeconds());
    if (place) return id;
  }
  throw notFoundError(
    `neither the store nor the archive has <${id}>`,
    `Check the Message-ID. Asked: ${archivesOf(repo.config).map(publicUrl).join(", ")}.`,
  );
}

/** How old the store's knowledge of a series' threads is, where there is a place to ask. */
export function ageNote({ db, repo }: Project, { version }: Selection): string | undefined {
  const times = [EVERYTHING, ...version.postings.map(({ id }) => id)].map(
    (key) => fetchTimes.get(db, key) ?? 0,
  );
  const [synced = 0] = times;
  const last = Math.max(...times);
  const canFetch = archivesOf(repo.config).length > 0;
  if (!canFetch && (last === 0 || nowSeconds() - last < HOUR)) return undefined;
  const known =
    last === 0
      ? `the thread's newest stored mail was sent ${ago(isoDate(version.posting.activity))}`
      : `${last === synced && !times.includes(last, 1) ? "mail was last synced" : "the thread was last fetched"} ${ago(isoDate(last))}`;
  // A sync need not have covered this thread.
  const isFresh = times.slice(1).some((time) => nowSeconds() - time < MINUTE);
  return isFresh
    ? known
    : `${known}; ${canFetch ? "--fetch" : "`reroll sync`"} looks for newer mail`;
}
