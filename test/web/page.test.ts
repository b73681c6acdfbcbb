import { request } from "node:http";
import { chromium } from "playwright-core";
import { DAY, patch, REVIEWED, reply } from "../support/mail.ts";
import { findProgram, needing, until } from "../support/needs.ts";
import { lines, Repo, threePatches } from "../support/repo.ts";
import { startSmtp } from "../support/smtp.ts";

const running = [];
afterEach(() => Promise.all(running.splice(0).map((web) => web.child.kill("SIGTERM") && web.done)));

async function serve(repo) {
  const web = repo.start("web");
  running.push(web);
  await until(() => web.out.includes("\n"), "the address");
  return new URL(web.out.split("\n")[0]);
}

test("answers only its own host, origin and token, under a strict policy", async () => {
  const url = await serve(Repo.create());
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

needing("chromium")("in Chromium", () => {
  let browser = null;
  beforeAll(async () => {
    browser = await chromium.launch({ executablePath: findProgram("chromium") });
  });
  afterAll(() => browser.close());

  /** Fails the test on any error in the page, and on any request that leaves it. */
  async function visit(repo, action, options = {}) {
    const [url, page, faults] = [await serve(repo), await browser.newPage(options), []];
    page.on("pageerror", (error) => faults.push(error.message));
    page.on(
      "console",
      (message) => /Content Security/.test(message.text()) && faults.push(message.text()),
    );
    page.on("request", (sent) => sent.url().startsWith(url.origin) || faults.push(sent.url()));
    const open = (path) => page.goto(url.origin + path + url.search);
    const sees = (text) => page.getByText(text).first().waitFor();
    const press = (name, role = "button") =>
      page
        .getByRole(role, { name, exact: typeof name === "string" })
        .first()
        .click();
    try {
      await action({ page, open, sees, press });
    } finally {
      await page.close();
    }
    expect(faults).toEqual([]);
  }

  async function reviewed() {
    const { author, repo, mails } = threePatches();
    author.branch(
      "topic",
      { "Change a again": { "a.txt": lines(30, { 10: "a changed", 25: "line 25 improved" }) } },
      "topic~",
    );
    await repo.receive(
      mails,
      reply(
        "r1",
        "v1-3",
        "> -line 25\n> +a changed again\n\nAgain?\n\n> not in the patch\n\nA stray thought.",
      ),
      reply("r2", "r1", "> Again?\n\nI will mend it.", {
        from: "Patch Author <author@example.org>",
      }),
      reply("r3", "v1-1", REVIEWED),
      author.post("master..topic", "v2", { cover: "Three changes", flags: ["-v2"] }),
    );
    return repo;
  }

  test("reads a series by keyboard and mouse, with comments at their lines, and goes back", async () => {
    await visit(await reviewed(), async ({ page, open, sees, press }) => {
      await open("/");
      await sees("11 unread");
      for (const key of ["j", "Enter"]) await page.keyboard.press(key);
      await sees("Why this is needed.");
      expect(await page.locator(".grid tbody tr").allInnerTexts()).toEqual(
        [/Code Reviewer[\s\S]*unchanged[\s\S]*Code Reviewer/, /no review/, /3\/3 changed/].map(
          expect.stringMatching,
        ),
      );
      await press("Change a again", "link");
      await sees("3 comments on v1");
      expect(await page.locator("mark").allInnerTexts()).toEqual([" improved"]);
      await page.keyboard.press("s");
      await page.locator(".pair .removed + .added").waitFor();
      await page.getByText("3 comments on v1").click();
      await press("See them in the diff of v1", "link");
      expect(
        await page.locator(".pair:has-text('a changed again') + .below .answers").innerText(),
      ).toContain("I will mend it.");
      expect(await page.getByRole("region", { name: "Other comments" }).innerText()).toMatch(
        /not in the patch\s+A stray thought./,
      );
      await page.goBack();
      await sees("v2, patch 3 of 3");
      await press(/Discussion/, "link");
      await sees("diff of b.txt, +1 -1");
      await press("Series", "link");
      await sees("Three changes");
      await page.getByText("unread").waitFor({ state: "detached" });
      await page.getByLabel("Search").fill("nothing-like-it");
      await sees("No series matches.");
    });
  });

  test("compares two versions, as a result and patch by patch", async () => {
    await visit(await reviewed(), async ({ page, open, press }) => {
      await open("/series/three-changes/compare");
      expect(await page.locator(".row.added .text").innerText()).toBe("line 25 improved");
      await press("Patch by patch", "link");
      expect(await page.locator("pre.removed").innerText()).toContain("-+a changed again");
      expect(await page.locator("summary .badge").allInnerTexts()).toEqual([
        "unchanged",
        "unchanged",
        "changed",
      ]);
    });
  });

  test("applies ticked patches, shows a conflict, draws the topic, sets a state and undoes", async () => {
    const repo = await reviewed();
    repo.commit("Clash", {
      "b.txt": lines(30, { 10: "ours" }),
      "a.txt": lines(30, { 8: "near" }),
    });
    await visit(repo, async ({ page, open, sees, press }) => {
      await open("/series/three-changes");
      await page.getByLabel("Onto").fill("master");
      await press("Apply 3 patches");
      await sees("conflicts in b.txt");
      await press("Abort");
      await page.getByLabel("Apply patch 2").uncheck();
      await press("Apply 2 patches");
      await sees("pa/three-changes now has 2 commits");
      expect(await page.locator(".result").innerText()).toMatch(
        /Base \w+, as given\s+three-way Change a/,
      );
      expect(repo.log("master..pa/three-changes")).toEqual(["Change a", "Change a again"]);
      await page.getByLabel("State").selectOption("reviewing");
      await page.locator(".badge.reviewing").waitFor();
      await press("Topics", "link");
      await sees("pa/three-changes");
      await press("Undo…");
      await press("Take it back");
      await sees("No topics yet");
    });
    expect(await repo.json("list")).toMatchObject([{ state: "reviewing" }]);
  });

  test("a line comment survives a reload, reaches the server, and lands on its line elsewhere", async () => {
    const [smtp, repo] = [await startSmtp(), await reviewed()];
    const elsewhere = repo.config(smtp.settings).copy();
    await visit(repo, async ({ page, open, sees, press }) => {
      await open("/series/three-changes/v2/2");
      await press("Comment on line 11");
      await page.getByLabel("Your comment").fill("Is this line still right?");
      await Promise.all([
        page.waitForResponse((response) => response.request().postData()?.includes("acked")),
        page.getByLabel("Acked-by").check(),
      ]);
      await page.reload();
      expect(await page.getByLabel("Your comment").inputValue()).toBe("Is this line still right?");
      await press("Preview mail");
      await sees("Subject: Re: [PATCH v2 2/3] Change b");
      expect(smtp.mails).toEqual([]);
      await press("Send");
      await sees("Your review was sent.");
    });
    expect(smtp.mails.map(({ text }) => text)).toEqual([
      expect.stringMatching(/> {2}line 11\n\nIs this line still right\?\n\nAcked-by: Maintainer/),
    ]);
    await visit(elsewhere, async ({ page, open, sees }) => {
      await open("/series/three-changes/v2/2");
      await sees("b changed");
      await elsewhere.receive(smtp.take());
      expect(await page.locator(".row:has-text('line 11') + .below").innerText()).toContain(
        "Is this line still right?",
      );
    });
  });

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
        "/",
        "/series/marked",
        "/series/marked/v2/1",
        "/series/marked/compare",
        "/series/marked/thread",
        "/topics",
      ]) {
        await open(path);
        await sees("<i>");
        await page.locator(".card").first().waitFor();
        expect([path, await page.locator("body :is(img, i, script)").count()]).toEqual([path, 0]);
      }
    });
  });

  test("a new version does not replace the one on show, and undo takes back only what it named", async () => {
    const { author, repo, mails } = threePatches();
    await repo.receive(mails);
    await repo.ok("apply three -b first");
    await visit(repo, async ({ page, open, sees, press }) => {
      await open("/series/three");
      await page.getByLabel("Apply patch 2").uncheck();
      await repo.receive(
        author.post("master..topic", "v2", { cover: "Three changes", flags: ["-v2"] }),
      );
      await sees("See v2, the newest version.");
      await sees("Apply 2 patches");
      await press("Undo…");
      await sees("to first");
      await repo.ok("apply three -b second");
      await press("Take it back");
      await sees("Nothing was undone.");
    });
    expect(repo.git("branch --list first second").split("\n")).toHaveLength(2);
  });

  test("a 10,000-line patch is drawn as it is scrolled to, and fits a dark phone", async () => {
    const repo = Repo.create();
    repo.branch("t", { Large: { "large.c": lines(10_000) } });
    await repo.receive(repo.post("master..t", "p"));
    await visit(
      repo,
      async ({ page, open, sees }) => {
        await open("/series/large/v1/1");
        await sees("line 100");
        expect(await page.locator(".row").count()).toBeLessThan(1000);
        await page.getByLabel("Closing words").focus();
        await page.locator(".row", { hasText: "line 10000" }).waitFor();
        expect(await page.locator(".row").count()).toBeLessThan(2000);
        const look = await page.evaluate(
          "[document.documentElement.scrollWidth, getComputedStyle(document.body).backgroundColor]",
        );
        expect(look).toEqual([360, "rgb(16, 19, 24)"]);
      },
      { viewport: { width: 360, height: 700 }, colorScheme: "dark" },
    );
  });
});
