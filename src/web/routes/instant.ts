import type { Hono } from "hono";
import { readChecks } from "../../checks/settings.ts";
import { refusedError } from "../../common/errors.ts";
import { fingerprint } from "../../common/fingerprint.ts";
import { openProject, type Progress, type Project } from "../../project/project.ts";
import { select } from "../../project/select.ts";
import { checkPatches } from "../../review/check.ts";
import { readDrafts, saveDraft } from "../../review/draft/stored.ts";
import { markViewed } from "../../review/draft/viewed.ts";
import { newestMail } from "../../store/catalog.ts";
import { nextJob } from "../../store/queue.ts";
import { Input, seriesIn } from "./input.ts";

export interface News {
  /** Grows when mail has come in. */
  newest?: number;
  /** Changes when a draft does. */
  drafts: string;
  /** What the checks are at, while they run. */
  checking?: Progress;
}

/** The routes that wait for no other, so that typing is saved during a long send or check. */
export function addInstantRoutes(api: Hono, project: Project): void {
  const { db } = project;
  let checking: Progress | undefined;
  api.get("/news", (c) =>
    c.json<News>({
      newest: nextJob(db) ? undefined : newestMail(db),
      drafts: fingerprint(JSON.stringify([...readDrafts(db)])),
      checking,
    }),
  );
  api.get("/drafts", (c) => c.json(Object.fromEntries(readDrafts(db))));
  api.put("/drafts", async (c) => {
    const input = await Input.of(c);
    return c.json(
      saveDraft(db, input.text("key") ?? "", input.draft(), input.object("base")?.draft()),
    );
  });
  api.post("/viewed", async (c) => {
    const input = await Input.of(c);
    markViewed(db, input.text("key") ?? "", input.flag("viewed") ?? true);
    return c.json({});
  });
  // Checks can take an hour, so they get connections of their own to the store and to git.
  api.post("/series/:series/check", async (c) => {
    const input = await Input.of(c);
    const version = input.text("version");
    if (checking) throw refusedError("checks are running already", "Let them finish.");
    checking = { task: "applying the patches", done: 0 };
    let own: Project | undefined;
    try {
      own = await openProject(project.repo.root);
      const shown = input.texts("commands").join("\n");
      if (
        shown !==
        readChecks(own.repo.config, "series")
          .map(({ command }) => command)
          .join("\n")
      )
        throw refusedError(
          "the checks are not the ones that were shown, so none was run",
          "Look at them again.",
        );
      const onProgress = (progress: Progress) => {
        checking = progress;
      };
      const { label } = select(own, seriesIn(c), version).version;
      return c.json(await checkPatches(own, seriesIn(c), { version: label, onProgress }));
    } finally {
      checking = undefined;
      own?.close();
    }
  });
}
