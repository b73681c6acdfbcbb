import { Repo } from "../../support/repo.ts";
import { startSmtp } from "../../support/smtp.ts";
import { withPage } from "../page.ts";
import { changed, withDiscussion } from "./discussion.ts";

const SERIES = "/api/series/<id>";
const PATCH = `${SERIES}/<version>/<number>`;
const PAGES = [
  "/",
  "/topics",
  "/series/<id>",
  "/series/<id>/<version>",
  "/series/<id>/<version>/<number>",
  "/series/<id>/compare",
  "/series/<id>/thread",
];

const filled = (route) =>
  route.replace("<id>", "three-changes").replace("<version>", "v2").replace("<number>", "2");

/** A way to call a route that notes what it was given and what it answered. */
function noting(facts, call) {
  return async (request, body) => {
    const [method, address] = request.split(" ");
    const [route, query] = address.split("?");
    const { status, type, content } = await call(method, filled(address), body);
    const subject = `${method} ${route}${content.error ? ` (${content.error.code})` : ""}`;
    facts.add(subject, `answers ${status} with ${type}`);
    for (const name of [...new URLSearchParams(query).keys(), ...Object.keys(body ?? {})])
      facts.add(subject, `takes ${name}`);
    return type === "application/json" ? facts.shape(subject, content) : content;
  };
}

async function review(ask) {
  const { rows } = await ask(`GET ${PATCH}`);
  const row = rows.findIndex(({ text }) => text === "+b mended");
  const draft = { comments: { [row]: "A comment." }, closing: "Thanks.", tags: ["reviewed"] };
  await ask(`PUT ${PATCH}/draft`, { ...draft, base: { comments: {}, closing: "", tags: [] } });
  await ask(`GET ${PATCH}`);
  const { mails } = await ask(`POST ${PATCH}/preview`, draft);
  await ask(`POST ${PATCH}/send`, { messageId: mails[0].messageId });
  await ask(`POST ${PATCH}/send`, { messageId: mails[0].messageId });
  await ask("POST /api/read", { messageIds: ["remark@example.org"] });
  await ask(`POST ${SERIES}/state`, { state: "reviewing" });
}

async function apply(ask) {
  const options = { version: "v2", picks: ["1-2"], signoff: true, fixups: "squash" };
  await ask(`POST ${SERIES}/apply`, { version: "v1" });
  for (const dryRun of [true, false]) await ask(`POST ${SERIES}/apply`, { ...options, dryRun });
  for (const route of ["/api/topics", "/api/series", SERIES]) await ask(`GET ${route}`);
  const { id } = await ask("POST /api/undo", { dryRun: true });
  await ask("POST /api/undo", { only: id });

  for (const how of ["continue", "skip", "abort"]) {
    const { error } = await ask(`POST ${SERIES}/apply`, { onto: "other", branch: how });
    await ask(`GET ${SERIES}`);
    new Repo(error.workTree).write("b.txt", changed("b", "both")["b.txt"]);
    await ask("POST /api/conflict", { branch: how, how });
  }
}

/** Every address of the review page, and every route behind it. */
export async function routes(facts) {
  const { repo, mails } = withDiscussion();
  repo.config((await startSmtp()).settings).git("branch next");
  repo.branch("other", { "Change b otherwise": changed("b", "ours") });
  await repo.receive(mails);
  await withPage(repo, async (call, printed) => {
    facts.shape("web", printed);
    const ask = noting(facts, call);
    for (const page of PAGES) await ask(`GET ${page}`);
    await ask("GET /api/series?q=change&view=all&page=0");
    await ask("GET /api/news");
    await ask(`GET ${SERIES}?version=v1`);
    await ask(`GET ${SERIES}?version=v9`);
    await ask(`GET ${SERIES}/thread`);
    await ask(`GET ${SERIES}/compare`);
    await ask(`GET ${SERIES}/compare?from=v1&to=v2&kind=interdiff`);
    await ask("POST /api/read", { messageIds: "no list" });
    await review(ask);
    await apply(ask);
  });
}
