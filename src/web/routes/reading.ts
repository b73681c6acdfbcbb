import type { Hono } from "hono";
import type { Project } from "../../project/project.ts";
import { listComments } from "../../review/comments.ts";
import { patchedFile } from "../../review/patched-file.ts";
import { comparePage } from "../data/compare.ts";
import {
  listPage,
  patchPage,
  seriesPage,
  statusPage,
  threadPage,
  topicsPage,
} from "../data/pages.ts";
import { conversationsPage, partPage, reviewPage } from "../data/review.ts";
import { PATCH, patchIn, seriesIn, VERSION, versionIn } from "./input.ts";

export function addReadingRoutes(api: Hono, project: Project): void {
  api.get("/status", async (c) => c.json(await statusPage(project)));
  api.get("/series", async (c) => {
    const { q = "", view = "open", page } = c.req.query();
    return c.json(await listPage(project, q, view, Math.max(0, Math.floor(Number(page)) || 0)));
  });
  api.get("/series/:series", async (c) =>
    c.json(await seriesPage(project, seriesIn(c), c.req.query("version"))),
  );
  api.get("/series/:series/comments", async (c) =>
    c.json(await listComments(project, seriesIn(c), { all: c.req.query("all") !== undefined })),
  );
  api.get("/series/:series/thread", async (c) => c.json(await threadPage(project, seriesIn(c))));
  api.get("/series/:series/compare", async (c) => {
    const { from, to, kind, since } = c.req.query();
    const options = { from, to, interdiff: kind === "interdiff", sinceReview: since === "review" };
    return c.json(await comparePage(project, seriesIn(c), options));
  });
  api.get(PATCH, async (c) => c.json(await patchPage(project, ...patchIn(c))));
  api.get("/topics", async (c) => c.json(await topicsPage(project)));
  api.get(`${PATCH}/rows`, async (c) => c.json(await partPage(project, ...patchIn(c))));
  api.get(`${PATCH}/file`, async (c) =>
    c.json(await patchedFile(project, ...patchIn(c), Number(c.req.query("row")))),
  );
  api.get(`${VERSION}/conversations`, async (c) =>
    c.json(await conversationsPage(project, ...versionIn(c))),
  );
  api.get(`${VERSION}/review`, async (c) => c.json(await reviewPage(project, ...versionIn(c))));
}
