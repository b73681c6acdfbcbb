import { parseSince } from "../../common/dates.ts";
import { configError } from "../../common/errors.ts";
import { webOf } from "../../project/http-settings.ts";
import type { OnProgress, Project } from "../../project/project.ts";
import { followKey, followName, readFollows } from "../../project/servers/follows.ts";
import { hasPatchwork } from "../../project/servers/patchwork-settings.ts";
import type { Tally } from "../arrivals.ts";
import { isUrl } from "../urls.ts";
// What a sync reads over HTTP. Each is asked in turn, so that there is one request at a time.

export interface WebSource {
  name: string;
  sync(tally: Tally): Promise<void>;
}

export function webSources(
  project: Project,
  options: { since?: string; onProgress?: OnProgress; signal?: AbortSignal },
): WebSource[] {
  const { onProgress, signal } = options;
  const since = options.since === undefined ? undefined : parseSince(options.since);
  const follows = readFollows(project.repo.config).map((follow) => ({
    name: followName(follow),
    async sync(tally: Tally) {
      if (!isUrl(follow.url) || !URL.canParse(follow.url))
        throw configError(
          `${followKey(follow.git)} must start with the address of an archive`,
          "Correct it in git's configuration.",
        );
      const job = { project, web: webOf(project, signal), follow, since, tally, onProgress };
      if (follow.git) await (await import("./epochs.ts")).syncEpochs(job);
      else await (await import("./search.ts")).syncSearch(job);
    },
  }));
  const patchwork = {
    name: "Patchwork",
    async sync() {
      await project.refresh(onProgress);
      const { readPatchwork } = await import("../../patchwork/read.ts");
      await readPatchwork(project, { onProgress, signal });
    },
  };
  return hasPatchwork(project.repo.config) ? [...follows, patchwork] : follows;
}
