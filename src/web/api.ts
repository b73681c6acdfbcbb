import { Hono } from "hono";
import type { Project } from "../project/project.ts";
import { addActionRoutes } from "./routes/actions.ts";
import { addInstantRoutes } from "./routes/instant.ts";
import { addReadingRoutes } from "./routes/reading.ts";
import { addSendingRoutes } from "./routes/sending.ts";

/** The routes that the page uses. Each calls one use case. */
export function createApi(project: Project): Hono {
  const api = new Hono();
  addInstantRoutes(api, project);

  // The use cases share one connection to the store and to git, so they take turns.
  let turn: Promise<unknown> = Promise.resolve();
  api.use((_, next) => {
    const run = turn.then(async () => {
      await Promise.all([project.repo.reloadConfig(), project.refresh()]);
      await project.loadDefaults();
      await next().finally(() => project.repo.close());
    });
    turn = run.catch(() => {});
    return run;
  });
  addReadingRoutes(api, project);
  addActionRoutes(api, project);
  addSendingRoutes(api, project);
  return api;
}
