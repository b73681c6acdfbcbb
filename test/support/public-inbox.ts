import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { appendFileSync } from "node:fs";
import { createServer, request } from "node:http";
import { connect } from "node:net";
import { freePort } from "./dovecot-config.mjs";
import { bytes, DAY } from "./mail.ts";
import { until } from "./needs.ts";
import { folder } from "./repo.ts";

const stops = [];

export const stopServers = () => Promise.all(stops.splice(0).map((stop) => stop()));

/** A server on loopback that notes each request. */
export async function serve(answer) {
  const site = { url: "", requests: [], stop: undefined };
  const server = createServer(async (incoming, response) => {
    const body = Buffer.concat(await incoming.toArray());
    const { method, url, headers } = incoming;
    const asked = { method, url: decodeURIComponent(url), raw: url, headers, body, at: Date.now() };
    site.requests.push(asked);
    answer(asked, response);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  site.url = `http://127.0.0.1:${server.address().port}`;
  site.stop = () => server.close().closeAllConnections();
  stops.push(site.stop);
  return site;
}

async function daemon(program, env) {
  const port = await freePort();
  const child = spawn(
    program,
    ["-W0", "-l", `${program.endsWith("imapd") ? "imap://" : ""}127.0.0.1:${port}`],
    { env, stdio: "ignore" },
  );
  const ended = once(child, "exit");
  stops.push(() => child.kill("SIGKILL") && ended);
  const isUp = () => {
    const socket = connect(port, "127.0.0.1");
    return once(socket, "connect").then(
      () => socket.destroy(),
      () => false,
    );
  };
  await until(isUp, program);
  return port;
}

/**
 * A real public-inbox, behind a front that notes requests. `front.meddle(request, response, body)`
 * may answer in its place, and then returns true.
 */
export async function startInbox() {
  const home = folder();
  // Its Perl modules are those of the system's Perl, whatever another git has brought along.
  const env = { PATH: "/usr/bin:/bin", HOME: home, ORIGINAL_RECIPIENT: "dev@example.org" };
  const run = (program, args, input) => execFileSync(program, args, { env, input, stdio: "pipe" });
  run("public-inbox-init", [
    "-V2",
    "--newsgroup",
    "org.example.dev",
    "dev",
    `${home}/dev`,
    "http://127.0.0.1/dev",
    "dev@example.org",
  ]);
  appendFileSync(`${home}/.public-inbox/config`, "[publicinboxmda]\nspamcheck = none\n");
  let port = 0;
  const front = await serve(async (asked, response) => {
    port ||= await daemon("public-inbox-httpd", env);
    const { method, raw: path, headers, body } = asked;
    const [answer] = await once(
      request({ host: "127.0.0.1", port, method, path, headers, agent: false }).end(body),
      "response",
    );
    const whole = Buffer.concat(await answer.toArray());
    if (!inbox.meddle?.(asked, response, whole))
      response.writeHead(answer.statusCode, answer.headers).end(whole);
  });
  const inbox = {
    url: `${front.url}/dev`,
    requests: front.requests,
    stop: front.stop,
    meddle: undefined,
    /** They reach the archive this many days ago. */
    deliver(mails, days = 0) {
      // A running server would answer from its old index for another 30 seconds.
      port = 0;
      const date = new Date(Date.now() - 1000 * DAY * days).toUTCString().replace("GMT", "+0000");
      for (const raw of [mails].flat())
        run(
          "public-inbox-mda",
          ["--no-precheck"],
          bytes(`Received: by example.org; ${date}\n${raw}`),
        );
    },
    imap: () => daemon("public-inbox-imapd", env),
  };
  return inbox;
}
