import { type Context, Hono } from "hono";
import { applySelection, continueApply } from "../apply/apply.ts";
import { FIXUP_MODES } from "../apply/options.ts";
import { RerollError, refusedError } from "../common/errors.ts";
import { giveUp } from "../operations/stops.ts";
import { undo } from "../operations/undo.ts";
import type { Project } from "../project/project.ts";
import { select } from "../project/select.ts";
import { listComments } from "../review/comments.ts";
import { planReview, type ReviewDraft, reviewDrafts } from "../review/draft.ts";
import { isEmptyDraft, mergeDrafts, NO_DRAFT, withoutSent } from "../review/draft-merge.ts";
import { markSeries } from "../review/mark.ts";
import { markRead } from "../review/thread.ts";
import type { Dispatch } from "../send/compose/dispatch.ts";
import { checkRoute, deliver } from "../send/delivery/deliver.ts";
import { unfinishedSend } from "../send/delivery/journal.ts";
import { previewOf } from "../send/preview.ts";
import type { State } from "../series/states.ts";
import { newestMail } from "../store/catalog.ts";
import { nextJob } from "../store/queue.ts";
import { Input } from "./input.ts";
import {
  comparePage,
  draftKey,
  listPage,
  patchPage,
  seriesPage,
  threadPage,
  topicsPage,
} from "./pages.ts";

const PATCH = "/series/:series/:version/:number{[0-9]+}";
const seriesIn = (c: Context) => c.req.param("series") ?? "";
const patchIn = (c: Context) =>
  [seriesIn(c), c.req.param("version") ?? "", Number(c.req.param("number"))] as const;

function addReviewRoutes(api: Hono, project: Project): void {
  // What was previewed is what is sent, byte for byte, and only once.
  const previewed = new Map<string, { dispatch: Dispatch; draft: ReviewDraft }>();
  const update = (key: string, change: (stored: ReviewDraft) => ReviewDraft) => {
    const draft = change(reviewDrafts.get(project.db, key) ?? NO_DRAFT);
    reviewDrafts.set(project.db, key, isEmptyDraft(draft) ? undefined : draft);
  };
  api.put(`${PATCH}/draft`, async (c) => {
    const input = await Input.of(c);
    const [draft, base] = [input.draft(), input.object("base")?.draft()];
    update(draftKey(project, ...patchIn(c)), (stored) =>
      base ? mergeDrafts(stored, base, draft) : draft,
    );
    return c.json({});
  });
  api.post(`${PATCH}/preview`, async (c) => {
    const draft = (await Input.of(c)).draft();
    const dispatch = await planReview(project, ...patchIn(c), draft);
    previewed.set(draftKey(project, ...patchIn(c)), { dispatch, draft });
    return c.json(await previewOf(dispatch, true));
  });
  api.post(`${PATCH}/send`, async (c) => {
    const key = draftKey(project, ...patchIn(c));
    const { dispatch, draft = NO_DRAFT } = previewed.get(key) ?? {};
    if (!dispatch || dispatch.mails[0]?.messageId !== (await Input.of(c)).text("messageId")) {
      throw refusedError(
        "that preview is out of date, or has been sent",
        "Preview the mail again.",
      );
    }
    checkRoute(project, dispatch);
    const delivery = await deliver(project, dispatch).catch((error) => {
      // While nothing has left, the page's own button is the way on.
      if (
        !(error instanceof RerollError) ||
        error.code !== "interrupted" ||
        unfinishedSend(project.db)
      )
        throw error;
      throw new RerollError(
        error.code,
        error.message.split("\n", 1)[0] ?? "",
        "Nothing was sent, and your draft is kept. Send it again.",
      );
    });
    previewed.delete(key);
    update(key, (stored) => withoutSent(stored, draft));
    markRead(
      project,
      delivery.sent.map(({ messageId }) => messageId),
    );
    return c.json(delivery);
  });
}

function addActionRoutes(api: Hono, project: Project): void {
  api.post("/series/:series/apply", async (c) => {
    const input = await Input.of(c);
    const [onto, branch, version] = ["onto", "branch", "version"].map((name) => input.text(name));
    const [signoff, dryRun] = ["signoff", "dryRun"].map((name) => input.flag(name));
    const options = {
      onto,
      branch,
      signoff,
      dryRun,
      picks: input.texts("picks"),
      fixups: input.choice("fixups", FIXUP_MODES),
    };
    return c.json(await applySelection(project, select(project, seriesIn(c), version), options));
  });
  api.post("/conflict", async (c) => {
    const input = await Input.of(c);
    const [branch, how] = [
      input.text("branch"),
      input.choice("how", ["continue", "skip", "abort"]),
    ];
    return c.json(
      how === "abort"
        ? await giveUp(project, branch)
        : await continueApply(project, { branch, skip: how === "skip" }),
    );
  });
  api.post("/series/:series/state", async (c) =>
    c.json(await markSeries(project, seriesIn(c), (await Input.of(c)).text("state") as State)),
  );
  api.post("/undo", async (c) => {
    const input = await Input.of(c);
    return c.json(await undo(project, { dryRun: input.flag("dryRun"), only: input.text("only") }));
  });
  api.post("/read", async (c) => {
    markRead(project, (await Input.of(c)).texts("messageIds"));
    return c.json({});
  });
}

/** The routes that the page uses. Each calls one use case. */
export function createApi(project: Project): Hono {
  const api = new Hono();
  api.get("/news", (c) =>
    c.json({ newest: nextJob(project.db) ? undefined : newestMail(project.db) }),
  );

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
    const { from, to, kind } = c.req.query();
    return c.json(
      await comparePage(project, seriesIn(c), { from, to, interdiff: kind === "interdiff" }),
    );
  });
  api.get(PATCH, async (c) => c.json(await patchPage(project, ...patchIn(c))));
  api.get("/topics", async (c) => c.json(await topicsPage(project)));
  addActionRoutes(api, project);
  addReviewRoutes(api, project);
  return api;
}
