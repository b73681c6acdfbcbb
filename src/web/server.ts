import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { getRequestListener } from "@hono/node-server";
import { Hono } from "hono";
import { bodyLimit } from "hono/body-limit";
import { html } from "hono/html";
import { messageOf, RerollError } from "../common/errors.ts";
import { fingerprint } from "../common/fingerprint.ts";
import { unique } from "../common/util.ts";
import { packageFile } from "../common/version.ts";
import { MEGABYTE } from "../mail/limits.ts";
import { projectName } from "../project/announcement.ts";
import type { Project } from "../project/project.ts";
import { Records } from "../store/sqlite/records.ts";
import { createApi } from "./api.ts";
import { guard } from "./guard.ts";

const ASSETS = { "app.js": "text/javascript", "style.css": "text/css" };
const ICON =
  '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16"><circle cx="8" cy="8" r="5.5" fill="none" stroke="#2563c9" stroke-width="3" stroke-dasharray="27 8"/></svg>';
const usedPorts = new Records<number[]>("web");
const MOST_PORTS = 3;
const PAGES = ["/", "/topics", "/series/*"];

function shell(token: string, project: Project) {
  return html`<!doctype html>
<html lang="en">
  <head>
    <meta charset="utf-8">
    <meta name="viewport" content="width=device-width, initial-scale=1">
    <meta name="color-scheme" content="light dark">
    <title>reroll</title>
    <link rel="icon" href="/icon.svg?token=${token}">
    <link rel="stylesheet" href="/style.css?token=${token}">
    <script type="module" src="/app.js?token=${token}"></script>
  </head>
  <body data-project="${projectName(project)}" data-store="${fingerprint(project.db.path)}"><noscript>This page needs JavaScript.</noscript></body>
</html>`;
}

function createApp(project: Project, token: string, port: () => number): Hono {
  const app = new Hono();
  app.use(
    guard(token, port),
    bodyLimit({
      maxSize: 4 * MEGABYTE,
      onError: (c) => c.text("The request is over the limit of 4 MB.", 413),
    }),
  );
  app.route("/api", createApi(project));
  for (const [name, type] of Object.entries(ASSETS)) {
    const content = readFileSync(packageFile(`dist/web/${name}`), "utf8");
    app.get(`/${name}`, (c) => c.body(content, 200, { "Content-Type": `${type}; charset=utf-8` }));
  }
  app.get("/icon.svg", (c) => c.body(ICON, 200, { "Content-Type": "image/svg+xml" }));
  for (const path of PAGES) app.get(path, (c) => c.html(shell(token, project)));
  return app.onError((error, c) => {
    if (!(error instanceof RerollError))
      return c.json({ error: { code: "internal", message: messageOf(error) } }, 500);
    const { code, message, hint, details } = error;
    return c.json(
      { error: { code, message, hint, ...details } },
      code === "not-found" ? 404 : code === "usage" ? 400 : 409,
    );
  });
}

/**
 * Serves the review page on loopback. By default it is on the same port as last time: what is typed
 * while no server runs is kept by the browser, which keeps each port's data apart.
 */
export async function serve(
  project: Project,
  port?: number,
): Promise<{ url: string; close(): void }> {
  const token = randomBytes(24).toString("base64url");
  const server = createServer();
  const bound = () => (server.address() as AddressInfo).port;
  server.on("request", getRequestListener(createApp(project, token, bound).fetch));
  const known = usedPorts.get(project.db, "ports") ?? [];
  let failure: unknown;
  for (const one of port === undefined ? [...known, 0] : [port]) {
    const listening = async () => once(server.listen(one, "127.0.0.1"), "listening");
    failure = await listening().then(
      () => undefined,
      (error) => error,
    );
    if (!failure) break;
  }
  if (failure)
    throw new RerollError(
      "network",
      `cannot listen on port ${port ?? 0}: ${messageOf(failure)}`,
      "Name another with --port, or leave it out for a free one.",
    );
  // A second server at the same time must not take the first one's place.
  const ports = unique(port ? [port, ...known] : [...known.slice(0, MOST_PORTS - 1), bound()]);
  if (ports.join() !== known.join()) usedPorts.set(project.db, "ports", ports.slice(0, MOST_PORTS));
  return {
    url: `http://127.0.0.1:${bound()}/?token=${token}`,
    close: () => server.close().closeAllConnections(),
  };
}
