import { patch, reply } from "../support/mail.ts";
import { until } from "../support/needs.ts";
import { flow, inChromium, reviewed, visit } from "../support/page.ts";
import { lines, Repo, threePatches } from "../support/repo.ts";

const ME = "Maintainer <maintainer@example.org>";
const hashOf = (page) => new URL(page.url()).hash;
const topOf = (locator) => locator.evaluate((one) => Math.round(one.getBoundingClientRect().top));
const today = (mail) => mail.replace(/^Date: .*/m, `Date: ${new Date().toUTCString()}`);

async function large() {
  const repo = Repo.create();
  repo.branch("t", { Large: { "large.c": lines(10_000) } });
  const comments = [40, 5000, 9000].map((at) => `> +line ${at}\n\nWhy line ${at}?`);
  await repo.receive(repo.post("master..t", "p"), reply("r", "p-1", comments.join("\n\n")));
  return repo;
}

inChromium(() => {
  flow("the front page says what waits, and leads to the changes since my review", async (how) => {
    const { author, repo, mails } = threePatches();
    author.branch(
      "topic",
      { "Change a again": { "a.txt": lines(30, { 10: "a changed", 25: "mended" }) } },
      "topic~",
    );
    await repo.receive(
      mails,
      reply("mine", "v1-3", "> +a changed again\n\nMend this.", { from: ME }),
      author.post("master..topic", "v2", { cover: "Three changes", flags: ["-v2"] }).map(today),
      patch({ id: "other", subject: "[PATCH] Something else" }),
    );
    await visit(
      repo,
      async ({ page, open, sees, lacks, follow, either, isClean }) => {
        await open("/");
        await sees("v2, you saw v1");
        await isClean();
        await follow("Three changes");
        expect(await page.locator(".row.added .text").innerText()).toBe("mended");
        await isClean();
        await follow("Go to v2");
        await follow("Changes since my review");
        await sees("a changed again");
        await follow("Series");
        // The eight mails of both versions but for the letter that was shown, and not the user's own.
        await sees("7 unread");
        await isClean();
        await either(() => page.getByLabel("Search").click(), "/");
        await page.keyboard.type("something");
        await lacks("Three changes");
        await sees("Something else");
      },
      how,
    );
  });

  flow(
    "earlier comments stand at their lines, are counted, stepped through and marked done",
    async (how) => {
      const { repo } = await reviewed();
      await visit(
        repo,
        async ({ page, open, sees, press, either, isClean }) => {
          await open("/series/three-changes");
          await sees("2 comments, 1 open");
          expect(await page.locator("li.series").nth(1).innerText()).toContain("1 open comment");
          expect(await page.locator(".grid tbody tr").nth(2).innerText()).toMatch(
            /2 comments\s+.*3\/3 changed/s,
          );
          await isClean();
          const next = () => either(() => press(/go to the next/), "n");
          await next();
          await page.locator(".row:has-text('b changed') + .below #c3:focus").waitFor();
          expect(await page.locator("#c3").innerText()).toMatch(
            /open\s+from v1.*Why does b change\?/s,
          );
          await either(() => press("Mark done"), "d");
          await sees("Reopen");
          await next();
          await page.locator("#c2:focus").waitFor();
          expect(await page.locator("#c2").innerText()).toMatch(
            /not in the patch.*A stray thought/s,
          );
          expect(await page.locator("#c1").innerText()).toMatch(
            /changed.*-a changed again.*Again\?.*I will mend it/s,
          );
          expect(await page.locator("mark").allInnerTexts()).toEqual([" improved"]);
          await either(() => press("Side by side"), "k", "k", "s");
          await page.locator(".pair .removed + .added").waitFor();
          await page.locator("main :focus").waitFor();
          expect((await page.locator(".pair").first().boundingBox()).width).toBeGreaterThan(1500);
          await isClean();
          await either(() => press("Keys"), "?");
          await sees("next or previous open comment");
          await isClean();
        },
        { ...how, viewport: { width: 1920, height: 900 } },
      );
      expect((await repo.json("comments three --all")).map(({ status }) => status)).toEqual([
        "changed",
        "open",
        "done",
      ]);
    },
  );

  flow("the lines around a hunk come from the file as that patch leaves it", async (how) => {
    await visit(
      (await reviewed()).repo,
      async ({ page, open, press, isClean }) => {
        await open("/series/three-changes/v2/3");
        await press("20 lines before this hunk");
        await page.locator(".around", { hasText: "a changed" }).waitFor();
        await press("Show 1 line");
        await press("The rest of the file");
        await until(async () => (await page.locator(".around").count()) === 23, "all the lines");
        const shown = await page.locator(".row.line:not(.removed) .text").allInnerTexts();
        expect(`${shown.join("\n")}\n`).toBe(
          lines(30, { 10: "a changed", 25: "line 25 improved" }),
        );
        await isClean();
      },
      how,
    );
  });

  test("without the author's file, the page says where the lines come from, or that there are none", async () => {
    const { repo, mails } = threePatches();
    const unnamed = mails.map((mail) => mail.replace(/^index .*\n/m, ""));
    await repo.receive(
      unnamed,
      mails[2]
        .replace("v1-2@", "lone@")
        .replace(/^In-Reply.*\n/m, "")
        .replace(/\[PATCH.*/, "[PATCH] Lone")
        .replaceAll("b.txt", "absent.txt")
        .replace(/^index .*\n/m, ""),
    );
    await visit(repo, async ({ open, press, sees }) => {
      await open("/series/three-changes/v1/2");
      await press("Show 6 lines");
      await sees("the author's file may differ");
      await open("/series/lone/v1/1");
      await press("Show 6 lines");
      await sees("The repository does not have the absent.txt");
    });
  });

  flow(
    "Compare starts from the version on show, and calls a patch what the grid calls it",
    async (how) => {
      const { author, repo } = await reviewed();
      author.branch("three", {
        "Change a": { "a.txt": lines(30, { 10: "a changed" }) },
        "Change b": {
          "c.txt": lines(30, { 1: "quite", 2: "another", 3: "way", 20: "of", 30: "doing it" }),
        },
        "Add a file": { "new.txt": "new\n" },
      });
      await repo.receive(
        author.post("master..three", "v3", { cover: "Three changes", flags: ["-v3"] }),
      );
      await visit(
        repo,
        async ({ page, open, follow, sees, isClean }) => {
          await open("/series/three-changes/v2");
          await follow("Compare");
          expect(await page.locator(".row.added .text").innerText()).toBe("line 25 improved");
          await follow("Overview");
          await sees("This is v2.");
          await follow("See v3, the newest version.");
          await page.getByText("This is v2.").waitFor({ state: "detached" });
          await page.locator(".grid").waitFor();
          expect(await page.locator(".grid td:last-child .badge").allInnerTexts()).toEqual([
            "1/3 unchanged",
            "2/3 changed",
            "3/3 new",
            "dropped",
          ]);
          await follow("Compare");
          await follow("Patch by patch");
          await page.locator("#patch2").waitFor();
          expect(await page.locator(".series .badge").allInnerTexts()).toEqual([
            "dropped",
            "unchanged",
            "changed",
            "new",
          ]);
          await isClean();
        },
        how,
      );
      expect((await repo.ok("diff three-changes")).out).toMatch(
        /^2: +\w+ ! 2: +\w+ Change b\n.*\+\+another/ms,
      );
    },
  );

  flow("a long letter is folded, and so are quotes and read mail", async (how) => {
    const { repo, mails } = threePatches();
    const quoted = lines(12).replace(/^(?=.)/gm, "> ");
    await repo.receive(
      mails.with(0, mails[0].replace("Why this is needed.", lines(80))),
      reply("r1", "v1-0", `${quoted}\nAn old remark.\n\nIts second paragraph.`),
      reply("r2", "r1", "The last word.", { at: 7200 }),
    );
    await visit(
      repo,
      async ({ page, open, press, follow, sees, lacks, isClean }) => {
        await open("/series/three-changes");
        await sees("line 1");
        expect(await topOf(page.getByRole("link", { name: "Change a again" }))).toBeLessThan(720);
        await press("Show all 80 lines");
        await sees("line 80");
        await follow(/Discussion/);
        await sees("10 quoted lines");
        await press("Mark all as read");
        await lacks(/\d unread/);
        await open("/series/three-changes/thread");
        await page.locator(".mail-node pre", { hasText: "The last word." }).waitFor();
        expect(await page.locator(".mail-node pre").count()).toBe(1);
        await press(/Code Reviewer An old remark/);
        await sees("10 quoted lines");
        await isClean();
      },
      how,
    );
  });

  flow("lines, ranges and comments have links that lead back to them", async (how) => {
    await visit(
      await large(),
      async ({ page, open, use, either, newTab }) => {
        await open("/series/large/v1/1");
        const [first, last] = [20, 22].map((at) =>
          page.locator(".row", { hasText: new RegExp(`line ${at}$`) }),
        );
        if (how.by === "keyboard")
          await use(first.locator(".add")).then(() =>
            page.locator("textarea:focus").press("Escape"),
          );
        await page.locator(how.by === "keyboard" ? ".add:focus" : "#c1").waitFor();
        await either(
          async () => {
            await first.locator("a").click();
            await last.locator("a").click({ modifiers: ["Shift"] });
          },
          "J",
          "J",
          "y",
        );
        const tab = await newTab();
        await tab.page.goto(page.url());
        await tab.page.locator(".selected").first().waitFor();
        expect(await tab.page.locator(".selected .text").allInnerTexts()).toEqual([
          "line 20",
          "line 21",
          "line 22",
        ]);
        await either(() => page.getByRole("link", { name: "#1" }).click(), "n", "y");
        expect(hashOf(page)).toBe("#c1");
        await tab.open("/series/large");
        await tab.open("/series/large/v1/1#c3");
        await tab.page.locator("#c3:focus").waitFor();
        expect(await topOf(tab.page.locator(".row", { hasText: "line 9000" }))).toBeGreaterThan(90);
        expect(await topOf(tab.page.locator("#c3"))).toBeLessThan(500);
      },
      how,
    );
  });

  test("Back and a reload return to the same line, deep in a patch that is drawn piece by piece", async () => {
    await visit(await large(), async ({ page, open, sees, follow }) => {
      await open("/series/large/v1/1#c2");
      await page.locator("#c2:focus").waitFor();
      const line = page.locator(".row", { hasText: /line 5030$/ });
      const before = await topOf(line);
      await page.mouse.move(700, 400);
      await page.mouse.wheel(0, 700);
      await until(async () => (await topOf(line)) === before - 700, "the scrolling");
      await follow("Finish review");
      await sees("Nothing is drafted yet");
      for (const again of [() => page.goBack(), () => page.reload()]) {
        await again();
        await until(
          async () => Math.abs((await topOf(line)) - (before - 700)) < 3,
          "the same place",
        );
      }
    });
  });

  test("a 10,000-line patch is drawn as it is scrolled to, and fits a dark phone", async () => {
    await visit(
      await large(),
      async ({ page, open, sees, press, isClean }) => {
        await open("/series/large/v1/1");
        await sees("line 10");
        expect(await page.locator(".row").count()).toBeLessThan(500);
        await page.getByRole("button", { name: "Comment on line 3", exact: true }).click();
        await page.locator("textarea:focus").fill("A draft makes the bar wider.");
        await sees("(1)");
        await press("1/1 patches and files");
        await page.getByRole("link", { name: /large.c/ }).waitFor();
        await isClean();
        await page.getByLabel("Closing words").focus();
        await page.locator(".row", { hasText: "line 10000" }).waitFor();
        expect(await page.locator(".row").count()).toBeLessThan(1000);
        const look = await page.evaluate(
          "[document.documentElement.scrollWidth, getComputedStyle(document.body).backgroundColor]",
        );
        expect(look).toEqual([360, "rgb(16, 19, 24)"]);
      },
      { viewport: { width: 360, height: 700 }, colorScheme: "dark" },
    );
  });
});
