// What a sync costs a real public-inbox.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { createServer, request } from "node:http";
import { freePort } from "../test/support/dovecot-config.mjs";
import { bareNode, REROLL, race, report, repository, time, work } from "./tools.mjs";

const MAILS = 60;
const QUERIES = ["dfn:fs/", "s:net", ""];

/** One every six hours, up to now. */
function mail(number) {
  const date = new Date(Date.now() - (MAILS - number) * 6 * 3600e3)
    .toUTCString()
    .replace("GMT", "+0000");
  const path = `${number % 2 ? "fs" : "net"}/${number}.c`;
  const headers = `From: Author <author@example.org>\nDate: ${date}\nMessage-ID: <${number}@example.org>\nSubject: [PATCH] Add ${path}`;
  return `${headers}\n\n---\ndiff --git a/${path} b/${path}\nnew file mode 100644\n--- /dev/null\n+++ b/${path}\n@@ -0,0 +1 @@\n+${number}\n`;
}

export async function following() {
  await time(`public-inbox-init -V2 dev ${work}/inbox http://127.0.0.1/dev dev@example.org`);
  await time("git config -f .public-inbox/config publicinboxmda.spamcheck none");
  for (let number = 0; number < MAILS; number++) {
    writeFileSync(`${work}/mail.eml`, mail(number));
    await time("ORIGINAL_RECIPIENT=dev@example.org public-inbox-mda --no-precheck <mail.eml");
  }
  const port = await freePort();
  const env = { PATH: process.env.PATH, HOME: work };
  const server = spawn("public-inbox-httpd", ["-W0", "-l", `127.0.0.1:${port}`], { env });
  let requests = 0;
  const front = createServer(({ method, url: path, headers }, response) => {
    requests++;
    request({ host: "127.0.0.1", port, method, path, headers }, (answer) =>
      answer.pipe(response.writeHead(answer.statusCode, answer.headers)),
    ).end();
  });
  try {
    await once(front.listen(0, "127.0.0.1"), "listening");
    const repo = await repository("follow");
    for (const query of QUERIES)
      await time(`${REROLL} follow http://127.0.0.1:${front.address().port}/dev ${query}`, repo);
    await time(`sleep 2; ${REROLL} sync`, repo);
    requests = 0;
    const rounds = 5;
    const [ours, bare] = await race(rounds, () => time(`${REROLL} sync`, repo), bareNode);
    report(
      `A sync of ${QUERIES.length} follows, with nothing new`,
      ours,
      "node -e 0",
      bare,
      `${requests / rounds} requests`,
    );
  } finally {
    front.close();
    server.kill();
  }
}
