import { request } from "node:http";
import { DAY, patch, reply } from "../support/mail.ts";
import { inChromium, serve, visit } from "../support/page.ts";
import { Repo, threePatches } from "../support/repo.ts";

test("answers only its own host, origin and token, under a strict policy", async () => {
  const { url } = await serve(Repo.create());
  const ask = (path, headers = {}, method = "GET") =>
    new Promise((resolve) =>
      request(url.origin + path, { headers, method }, (response) =>
        resolve(response.resume()),
      ).end(),
    );
  const status = async (...args) => (await ask(...args)).statusCode;
  expect(url.hostname).toBe("127.0.0.1");
  for (const path of ["/", "/app.js", "/api/series", "/series/x"]) {
    expect([
      await status(path),
      await status(`${path}?token=wrong`),
      await status(path + url.search),
    ]).toEqual([403, 403, 200]);
  }
  expect(await status(`/${url.search}`, { host: `example.org:${url.port}` })).toBe(403);
  expect(await status(`/api/undo${url.search}`, { origin: "http://example.org" }, "POST")).toBe(
    403,
  );
  expect(await status(`/api/undo${url.search}`, {}, "POST")).toBe(400);
  expect((await ask(`/${url.search}`)).headers["content-security-policy"]).toMatch(
    /^default-src 'none'; script-src 'self'; style-src 'self';/,
  );
});

test("checks run only as the commands that were shown", async () => {
  const { repo, mails } = threePatches();
  await repo.config({ "reroll.mark.check": "echo it ran" }).receive(mails);
  const { call } = await serve(repo);
  for (const commands of [undefined, ["true"]])
    expect((await call("/series/three/check", { commands })).error.code).toBe("refused");
  expect((await call("/series/three/check", { commands: ["echo it ran"] })).checks).toHaveLength(3);
});

test("a draft is refused for a mail that is not stored, or with fields of the wrong kind", async () => {
  const { repo, mails } = threePatches();
  await repo.receive(mails);
  const { call } = await serve(repo);
  const save = async (draft) =>
    (await call("/drafts", { key: "0 v1-1@example.org", ...draft }, "PUT")).error?.code;
  expect(await save({ key: "0 other@example.org", closing: "Words." })).toBe("not-found");
  for (const draft of [
    { tags: ["signed-off"] },
    { comments: { x: "" } },
    { starts: { 3: -1 } },
    { edits: { 3: 1 } },
  ])
    expect(await save(draft)).toBe("usage");
  expect(await call("/drafts")).toEqual({});
});

inChromium(() => {
  test("markup in every field of a mail stays text", async () => {
    const markup = "<img src=/hit onerror=alert(1)><i>x</i>";
    const repo = Repo.create({ [`${markup.replaceAll("/", "")}.c`]: "first\nlast\n" });
    const path = `${markup.replaceAll("/", "")}.c`;
    const version = (n) =>
      patch({
        id: `m${n}`,
        subject: `[PATCH v${n}] Marked ${markup}`,
        from: `"${markup}" <m@example.org>`,
        message: markup,
        path,
        added: `${markup}${n}`,
        at: n * DAY,
      });
    const html = reply("h", "m2", `<p>Rendered?</p>${markup}<script>alert(1)</script>`, {
      headers: ["Content-Type: text/html"],
    });
    await repo.receive(
      version(1),
      version(2),
      html,
      reply("r", "m2", `> +${markup}2\n\n${markup}\nAcked-by: ${markup} <reviewer@example.org>`, {
        subject: markup,
      }),
    );
    await repo.ok("apply marked -b x<i>y");
    await visit(repo, async ({ page, open, sees }) => {
      for (const path of [
        "/?view=all",
        "/series/marked",
        "/series/marked/v2/1",
        "/series/marked/compare",
        "/series/marked/thread",
        "/series/marked/compare?kind=range-diff",
        "/series/marked/v2/review",
        "/topics",
      ]) {
        await open(path);
        await sees("<i>");
        await page.locator(".card").first().waitFor();
        expect([path, await page.locator("body :is(img, i, script)").count()]).toEqual([path, 0]);
      }
    });
  });
});
