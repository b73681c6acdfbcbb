import { isRefusal, notFoundError } from "../../common/errors.ts";
import type { SeriesId } from "../../common/ids.ts";
import { unique } from "../../common/util.ts";
import { readPatchwork } from "../../patchwork/read.ts";
import type { OnProgress, Project } from "../../project/project.ts";
import { bareId, findSelection, select } from "../../project/select.ts";
import { idInUrl } from "../../project/servers/archive-link.ts";
import { hasPatchwork } from "../../project/servers/patchwork-settings.ts";
import { type FoldOptions, readFold } from "../../send/add-trailers.ts";
import { newestMail } from "../../store/catalog.ts";
import { isMessageId, storedName } from "../named-series.ts";
import { newsSince } from "../news.ts";
import { isUrl } from "../urls.ts";
import { Fetcher } from "./fetcher.ts";
import type { SyncResult } from "./sync.ts";
/** Fetches a series' new replies, newer versions and missing prerequisites from the archive. */
export async function syncSeries(
  project: Project,
  name: string,
  { onProgress }: { onProgress?: OnProgress } = {},
): Promise<SyncResult> {
  const start = newestMail(project.db);
  const fetcher = new Fetcher(project, onProgress, isUrl(name) ? name : undefined);
  const id = bareId(name);
  const isUnknown = (idInUrl(name) || isMessageId(name)) && !findSelection(project, name);
  if (isUnknown) await fetcher.thread(id);
  const { series, version } = select(project, await storedName(project, name, onProgress));
  if (
    !(await fetcher.series(version.posting.id)) &&
    fetcher.tally.added + fetcher.failed.length === 0
  )
    throw notFoundError(
      `the archive has no mail of ${series.id}`,
      "Check that reroll.archiveUrl names its list. A new mail can take some minutes to get there.",
    );
  const { failed } = fetcher;
  if (hasPatchwork(project.repo.config)) {
    const only = select(project, version.posting.id).series.id;
    await readPatchwork(project, { only, onProgress }).catch((error) => {
      if (!isRefusal(error)) throw error;
      failed.push({ where: "Patchwork", message: error.message, hint: error.hint });
    });
  }
  return { ...fetcher.tally, news: newsSince(project, start), failed };
}

/** The series that a branch's commits were sent in. Those that the store lacks are looked for by author and title. */
export async function seriesOfCommits(
  project: Project,
  name: string | undefined,
  options: FoldOptions & { onProgress?: OnProgress },
): Promise<SeriesId[]> {
  const before = await readFold(project, name, options);
  const lacking = before.patches.filter((_, at) => !before.commits[at]?.series);
  if (lacking.length > 0) await new Fetcher(project, options.onProgress).patches(lacking);
  const { commits } = lacking.length > 0 ? await readFold(project, name, options) : before;
  return unique(commits.flatMap(({ series }) => series ?? []));
}
