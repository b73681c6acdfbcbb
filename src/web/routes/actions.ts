import type { Hono } from "hono";
import { applySelection, continueApply } from "../../apply/apply.ts";
import { FIXUP_MODES } from "../../apply/options.ts";
import { refusedError } from "../../common/errors.ts";
import { giveUp } from "../../operations/stops.ts";
import { undo } from "../../operations/undo.ts";
import type { Project } from "../../project/project.ts";
import { select } from "../../project/select.ts";
import { markComments } from "../../review/comments.ts";
import { markSeries } from "../../review/mark.ts";
import { markRead } from "../../review/thread.ts";
import { verifySeries } from "../../review/verify.ts";
import type { State } from "../../series/states.ts";
import { Input, seriesIn } from "./input.ts";

/** What changes branches, states and marks. */
export function addActionRoutes(api: Hono, project: Project): void {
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
    const [selection, posting] = [select(project, seriesIn(c), version), input.text("posting")];
    if (posting && !selection.version.postings.some(({ id }) => id === posting))
      throw refusedError(
        `late mail has made ${version} another posting, so nothing was applied`,
        "Look at it again.",
      );
    return c.json(await applySelection(project, selection, options));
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
  api.post("/series/:series/comments", async (c) => {
    const input = await Input.of(c);
    await markComments(project, seriesIn(c), {
      done: input.numbers("done"),
      open: input.numbers("open"),
    });
    return c.json({});
  });
  api.post("/series/:series/verify", async (c) => {
    const version = (await Input.of(c)).text("version");
    return c.json(await verifySeries(project, seriesIn(c), { version }));
  });
}
