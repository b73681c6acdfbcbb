import { existsSync } from "node:fs";
import { join } from "node:path";
import { flow, inChromium, reviewed, visit } from "../support/page.ts";
import { startPatchwork } from "../support/patchwork.ts";
import { stopServers } from "../support/public-inbox.ts";
import { folder, lines, threePatches } from "../support/repo.ts";
import { startDkim } from "../support/signing.ts";

afterEach(stopServers);

const UNDO = "Undo the last change to any branch…";

inChromium(() => {
  flow("applies the ticked patches past a conflict, sets a state, and undoes", async (how) => {
    const { repo } = await reviewed();
    repo.commit("Clash", { "b.txt": lines(30, { 10: "ours" }), "a.txt": lines(30, { 8: "near" }) });
    await visit(
      repo,
      async ({ page, open, sees, press, follow, tick, type, isClean }) => {
        await open("/series/three-changes");
        await type("master", "Onto");
        await press("Apply 3 patches");
        await sees("conflicts in b.txt");
        await isClean();
        await press("Abort");
        await sees("Dropped the apply");
        await tick("Apply patch 2");
        await follow("Change b");
        await sees("v2, patch 2 of 3");
        await page.goBack();
        await sees("Apply 2 patches");
        await page.reload();
        await press("Apply 2 patches");
        await sees("pa/three-changes now has 2 commits");
        expect(await page.locator(".result").innerText()).toMatch(
          /Base \w+, as given\s+three-way Change a/,
        );
        expect(repo.log("master..pa/three-changes")).toEqual(["Change a", "Change a again"]);
        await press("Set state…");
        await sees("It is now applied 2/3");
        await isClean();
        await press("reviewing");
        await page.locator("header .badge.reviewing").waitFor();
        expect(await page.getByText("Undo the last").count()).toBe(0);
        await follow("Topics");
        await sees("pa/three-changes");
        await isClean();
        await press(UNDO);
        await press("Take it back");
        await sees("No topics yet");
      },
      how,
    );
    expect(await repo.json("list")).toMatchObject([{ state: "reviewing" }]);
  });

  test("a merged series offers no Apply until it is asked for", async () => {
    const { repo, mails } = threePatches();
    await repo.receive(mails);
    await repo.ok("apply three -b topic");
    repo.git("merge -q topic");
    await visit(repo, async ({ page, open, sees, press }) => {
      await open("/series/three");
      await sees("Read v1");
      expect(await page.locator(".primary, input[type=checkbox], select").count()).toBe(0);
      await press("Apply it all the same…");
      await sees("Apply 3 patches");
      expect(await page.locator(".primary").count()).toBe(0);
    });
  });

  test("of a partly merged series the rest is offered, on the branch that has the part", async () => {
    const { repo, mails } = threePatches();
    await repo.receive(mails);
    await repo.ok("apply three --pick 1 -b part");
    repo.git("merge -q part");
    await visit(repo, async ({ page, open, sees, press, type }) => {
      await open("/series/three");
      await sees("merged 1/3");
      expect(await page.getByLabel("Onto").inputValue()).toBe("master");
      await press("Apply 2 patches");
      await sees("Choose another name under Branch");
      await type("rest", "Branch");
      await press("Apply 2 patches");
      await sees("rest now has 2 commits");
    });
    expect(repo.log("master..rest")).toEqual(["Change b", "Change a again"]);
  });

  test("a patch stays left out when late mail takes its version's label", async () => {
    const { author, repo, mails } = threePatches();
    const [a, b] = ["a", "b"].map((name) => ({
      [`Change ${name}`]: { [`${name}.txt`]: lines(30, { 10: `${name} anew` }) },
    }));
    const post = (name, commits) => {
      author.branch(name, commits);
      return author.post(`master..${name}`, name, { cover: "Three changes", flags: ["-v2"] });
    };
    const late = post("late", { ...a, "Change b": { "b.txt": "other\n" } });
    await repo.receive(mails, post("shown", { ...b, ...a }));
    await visit(repo, async ({ page, web, open, sees, press, tick }) => {
      await open("/series/three");
      await tick("Apply patch 1");
      await repo.receive(late);
      await page.waitForURL(/v2\.2/);
      const stale = { version: "v2", posting: "shown-0@example.org" };
      expect((await web.call("/series/three/apply", stale)).error.code).toBe("refused");
      await press("Apply 1 patch");
      await sees("now has 1 commit");
    });
    expect(repo.log("master..pa/three-changes")).toEqual(["Change a"]);
  });

  test("a new version does not replace the one on show, and undo takes back only what it named", async () => {
    const { author, repo, mails } = threePatches();
    await repo.receive(mails);
    await repo.ok("apply three -b first");
    await visit(repo, async ({ page, open, sees, press, follow, tick }) => {
      await open("/series/three");
      await tick("Apply patch 2");
      await repo.receive(
        author.post("master..topic", "v2", { cover: "Three changes", flags: ["-v2"] }),
      );
      await sees("See v2, the newest version.");
      await follow("Topics");
      await page.goBack();
      await sees("Apply 2 patches");
      await page.goForward();
      await press(UNDO);
      await sees("to first");
      await repo.ok("apply three -b second");
      await press("Take it back");
      await sees("Nothing was undone.");
    });
    expect(repo.git("branch --list first second").split("\n")).toHaveLength(2);
  });

  flow(
    "shows checks, signatures and Patchwork, and runs and asks nothing unbidden",
    async (how) => {
      const { repo, mails } = threePatches();
      const [dns, patchwork] = [await startDkim(), await startPatchwork(["v1-1", "v1-2", "v1-3"])];
      const trace = join(folder(), "ran");
      const check = `touch ${trace}; if grep -q changed b.txt; then echo 'b.txt:10: error: too vague'; false; fi`;
      patchwork.check("v1-2", "build", "fail");
      await repo
        .config({ ...dns.settings, ...patchwork.settings, "reroll.words.check": check })
        .receive(mails.map((raw) => dns.sign(raw)));
      await repo.ok("sync");
      await visit(
        repo,
        async ({ page, open, sees, press, follow, isClean }) => {
          await open("/series/three-changes/v1/2");
          await sees("Patchwork's check build");
          await follow("Overview");
          await sees("Patchwork: new CI:fail");
          await press("Run checks…");
          await sees("This runs code from the patches of v1");
          await isClean();
          expect([existsSync(trace), dns.questions]).toEqual([false, 0]);
          await press("Run the patches' code");
          await sees("checks fail");
          await press("Ask DNS for DKIM keys");
          await sees("Validly signed: 3 of 3 patches.");
          await isClean();
          await follow("Change b");
          await sees("DKIM signature of example.org");
          expect(await page.locator(".row:has-text('b changed') + .below").innerText()).toMatch(
            /words: error\s+too vague/,
          );
          await isClean();
        },
        how,
      ).finally(() => dns.stop());
    },
  );
}, "dkimsign");
