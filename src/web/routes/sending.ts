import type { Hono } from "hono";
import { newerVersionWarning } from "../../apply/plan.ts";
import { RerollError, refusedError, usageError } from "../../common/errors.ts";
import type { Project } from "../../project/project.ts";
import { type Selection, select } from "../../project/select.ts";
import { patchKey } from "../../review/draft/keys.ts";
import { type DraftedMail, draftsOf, planReview } from "../../review/draft/plan.ts";
import { saveDraft } from "../../review/draft/stored.ts";
import { findPatch } from "../../review/patch.ts";
import type { Dispatch } from "../../send/compose/dispatch.ts";
import { abortSend, continueSend, deliver, type SentMail } from "../../send/delivery/deliver.ts";
import { unfinishedSend } from "../../send/delivery/journal.ts";
import { previewOf } from "../../send/preview.ts";
import type { Series } from "../../series/series.ts";
import { Input, PATCH, patchIn, VERSION, versionIn } from "./input.ts";

interface Previewed {
  dispatch: Dispatch;
  mails: DraftedMail[];
}

const outOfDate = () =>
  refusedError("that preview is out of date, or has been sent", "Preview the review again.");

/** The hints of a send name commands. On the page, its own buttons are the way on. */
function forThePage({ db }: Project, error: unknown): unknown {
  if (!(error instanceof RerollError)) return error;
  const { code, message, hint = "", details } = error;
  if (/--resend/.test(hint))
    return new RerollError(code, message, "Change or discard that part of your review.");
  if (code !== "interrupted") return error;
  if (unfinishedSend(db)) return new RerollError(code, message, undefined, details);
  const [cause = ""] = message.split("\n", 1);
  return new RerollError(code, cause, "Nothing was sent, and your draft is kept. Send it again.");
}

export function addSendingRoutes(api: Hono, project: Project): void {
  // What was previewed is what is sent, byte for byte, and only once.
  const previews = new Map<string, Previewed>();
  const reworded = <T>(work: Promise<T>) =>
    work.catch((error) => Promise.reject(forThePage(project, error)));
  const preview = async (name: string, series: Series, mails: DraftedMail[]) => {
    const dispatch = await reworded(planReview(project, series, mails));
    previews.set(name, { dispatch, mails });
    return previewOf(dispatch, true);
  };
  const send = async (name: string, input: Input) => {
    const { dispatch } = previews.get(name) ?? {};
    if (!dispatch || dispatch.mails[0]?.messageId !== input.text("messageId")) throw outOfDate();
    const delivery = await reworded(deliver(project, dispatch));
    previews.delete(name);
    return delivery;
  };
  const nameOf = ({ version }: Selection) => `review ${version.posting.id}`;

  api.post(`${VERSION}/preview`, async (c) => {
    const selection = select(project, ...versionIn(c));
    const mails = draftsOf(project, selection);
    const shown = await preview(nameOf(selection), selection.series, mails);
    const isOnPatches = mails.some(({ number }) => number !== undefined);
    const newer = isOnPatches ? newerVersionWarning(selection) : [];
    return c.json({ ...shown, warnings: [...newer, ...shown.warnings] });
  });
  api.post(`${VERSION}/send`, async (c) => {
    const [selection, input] = [select(project, ...versionIn(c)), await Input.of(c)];
    // Another tab may have changed the review since, or have sent a part of it.
    const { mails } = previews.get(nameOf(selection)) ?? {};
    if (JSON.stringify(mails) !== JSON.stringify(draftsOf(project, selection))) throw outOfDate();
    return c.json(await send(nameOf(selection), input));
  });

  api.post(`${PATCH}/preview`, async (c) => {
    const { series, patch } = findPatch(project, ...patchIn(c));
    const [key, draft] = [patchKey(patch), (await Input.of(c)).draft()];
    return c.json(await preview(key, series, [{ key, draft, number: patch.number }]));
  });
  api.post(`${PATCH}/send`, async (c) =>
    c.json(await send(patchKey(findPatch(project, ...patchIn(c)).patch), await Input.of(c))),
  );
  api.put(`${PATCH}/draft`, async (c) => {
    const input = await Input.of(c);
    const key = patchKey(findPatch(project, ...patchIn(c)).patch);
    saveDraft(project.db, key, input.draft(), input.object("base")?.draft());
    return c.json({});
  });

  api.post("/send", async (c) => {
    const input = await Input.of(c);
    const how = input.choice("how", ["continue", "abort"]);
    if (!how) throw usageError('the request has no valid "how"');
    // The answer holds for the one mail that the user was asked about.
    const [doubtful, fate] = [input.text("doubtful"), input.choice("fate", ["sent", "lost"])];
    const decide = async ({ messageId }: SentMail) => (messageId === doubtful ? fate : undefined);
    return c.json(
      await reworded((how === "abort" ? abortSend : continueSend)(project, { decide })),
    );
  });
}
