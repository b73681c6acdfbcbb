import { until } from "../support/needs.ts";
import { flow, inChromium, reviewed, serve, visit } from "../support/page.ts";
import { lines } from "../support/repo.ts";
import { refusal, startSmtp } from "../support/smtp.ts";

const PATCH = "/series/three-changes/v2/2";
const TAG = "Maintainer <maintainer@example.org>";
const bodyOf = ({ text }) => text.replace(/^On .*, (.* wrote:)/, "$1");
const textIn = (page, label) => page.getByRole("textbox", { name: label }).first().inputValue();

async function withServer() {
  const [smtp, { author, repo }] = [await startSmtp(), await reviewed()];
  return { smtp, author, repo: repo.config(smtp.settings) };
}

inChromium(() => {
  flow(
    "one review of a whole version is previewed, sent, and read the same elsewhere",
    async (how) => {
      const { smtp, repo } = await withServer();
      const elsewhere = repo.copy();
      await visit(
        repo,
        async ({ page, open, sees, press, follow, tick, type, use, either, isClean }) => {
          await open("/series/three-changes");
          await follow("Review v2");
          await press("Comment on message line 1");
          await type("Say who needs it.");
          await isClean();
          await follow("On to patch 1");
          await sees("v2, patch 1 of 3");
          await tick("Viewed");
          await page.locator(".navigator [aria-current] .tick").waitFor();
          expect(await page.locator(".row.added").count()).toBe(0);
          await tick("Reviewed-by");
          await follow("On to patch 2");
          await press("Reply");
          await type("I wonder too.");
          const [from, to] = [11, 12].map((line) =>
            page.getByRole("button", { name: `Comment on line ${line}` }),
          );
          if (how.by === "mouse") await from.dragTo(to);
          else {
            await use(from);
            await page.locator("textarea:focus").press("Escape");
            await page.locator(".add:focus").waitFor();
            for (const key of ["J", "c"]) await page.keyboard.press(key);
          }
          await sees("on lines 11 to 12");
          await type("These go together.");
          await press("Suggest an edit");
          await page
            .getByRole("textbox", { name: "Suggested edit" })
            .and(page.locator(":focus"))
            .waitFor();
          await type(" and more");
          await type("The rest is fine.", "Closing words");
          await tick("Acked-by");
          await isClean();
          await either(() => follow("Overview"), "u");
          await sees("Go on with v2");
          expect(await page.locator(".badge.drafted").count()).toBe(3);
          await follow("Status");
          await sees("unsent review of v2");
          await follow("Three changes");
          await sees("b.txt:12");
          await isClean();
          await press("Preview mail");
          await sees("Subject: Re: [PATCH v2 2/3] Change b");
          await isClean();
          expect(smtp.mails).toEqual([]);
          await press("Send 4 mails");
          await sees("Your review was sent.");
          await follow("Overview");
          await sees("Review v2");
        },
        how,
      );
      expect(smtp.mails.map(({ parents }) => parents.at(-1).split("@")[0])).toEqual([
        "v2-0",
        "v2-1",
        "v2-2",
        "r4",
      ]);
      expect(
        smtp.mails.map(bodyOf).with(2, bodyOf(smtp.mails[2]).replace(/^index .*\n/m, "")),
      ).toEqual([
        "Patch Author wrote:\n> Why this is needed.\n\nSay who needs it.\n",
        `Patch Author wrote:\n> [PATCH v2 1/3] Change a\n\nReviewed-by: ${TAG}\n`,
        `Patch Author wrote:
> diff --git a/b.txt b/b.txt
> @@ -7,7 +7,7 @@ line 6
> [...]
>  line 11
>  line 12

These go together.

I suggest this, as in the fix-up below:

\tline 11
\tline 12 and more

> [...]

The rest is fine.

Acked-by: ${TAG}

-- >8 --
Subject: [PATCH] fixup! Change b

---
diff --git a/b.txt b/b.txt
--- a/b.txt
+++ b/b.txt
@@ -9,7 +9,7 @@
 line 9
 b changed
 line 11
-line 12
+line 12 and more
 line 13
 line 14
 line 15
`,
        "Code Reviewer wrote:\n>> +b changed\n>\n> Why does b change?\n\nI wonder too.\n",
      ]);
      await elsewhere.receive(smtp.take());
      const comments = await elsewhere.json("comments three-changes");
      expect(comments.find(({ line }) => line === 12).text).toMatch(
        /^These go together.*and more$/s,
      );
      expect(comments[2].replies).toMatchObject([{ text: "I wonder too." }]);
      const { branch } = await elsewhere.json("apply three-changes --fixups squash");
      expect(elsewhere.show(`${branch}:b.txt`)).toBe(
        lines(30, { 10: "b changed", 12: "line 12 and more" }),
      );
      expect(elsewhere.log(`master..${branch}`, "%b")[1]).toBe(`Acked-by: ${TAG}`);
    },
  );

  flow("a mail is answered from the discussion, and a discard asks first", async (how) => {
    const { smtp, repo } = await withServer();
    await visit(
      repo,
      async ({ page, open, press, follow, type, sees, either }) => {
        await open(PATCH);
        await press("Comment on the whole file");
        await type("A slip.");
        await press("Discard");
        await press("Discard for good?");
        await follow(/Discussion/);
        const mail = page.locator("article", { hasText: "I will mend it." });
        await press("Reply", "button", mail);
        await type("Thank you.");
        await page.keyboard.press("Escape");
        await page.locator("button:focus").waitFor();
        await either(() => follow("Finish review (1)"), "f");
        await press("Preview mail");
        await press("Send");
        await sees("Your review was sent.");
      },
      how,
    );
    expect(smtp.mails.map(bodyOf)).toEqual([
      "Patch Author wrote:\n>> Again?\n>\n> I will mend it.\n\nThank you.\n",
    ]);
  });

  flow("a send that breaks off is finished on the page, and no mail goes twice", async (how) => {
    const { smtp, repo } = await withServer();
    await visit(
      repo,
      async ({ web, open, press, sees, lacks, isClean }) => {
        for (const at of [1, 2, 3])
          await web.call(`/series/three/v2/${at}/draft`, { closing: `On ${at}.` }, "PUT");
        await open("/series/three-changes/v2/review");
        smtp.fault = (stage) => (stage === "data" ? refusal(554) : undefined);
        await press("Preview mail");
        await press("Send 3 mails");
        await sees("Nothing was sent, and your draft is kept.");
        smtp.fault = (stage) => (stage === "kept" && smtp.mails.length === 2 ? "drop" : undefined);
        await press("Preview mail");
        await press("Send 3 mails");
        await sees("It is not known whether");
        await isClean();
        await open("/");
        await press("Send the rest");
        await press("It arrived: send the rest");
        await sees("3 mails went out.");
        await lacks("unsent review");
      },
      how,
    );
    expect(smtp.mails.map(({ text }) => /On \d\.$/m.exec(text)[0])).toEqual([
      "On 1.",
      "On 2.",
      "On 3.",
    ]);
  });

  flow("the changes between versions show the comments on them, and take new ones", async (how) => {
    const { smtp, repo } = await withServer();
    await visit(
      repo,
      async ({ page, open, press, follow, type, sees, isClean }) => {
        await open("/series/three-changes/compare");
        expect(await page.locator(".row.added + .below").innerText()).toContain("Again?");
        await press("Comment on line 25");
        await type("Better.");
        await isClean();
        await follow("Finish review (1)");
        await press("Preview mail");
        await press("Send");
        await sees("Your review was sent.");
      },
      how,
    );
    expect(smtp.mails).toMatchObject([
      {
        subject: "Re: [PATCH v2 3/3] Change a again",
        text: expect.stringMatching(/> \+line 25 improved\n\nBetter.\n$/),
      },
    ]);
  });

  test("a line inside a range takes a comment of its own, and a refusal or an old version is in view", async () => {
    const { repo } = await withServer();
    await visit(
      repo,
      async ({ page, open, press, follow, type, sees }) => {
        await open("/series/three-changes/v1/2");
        await sees("See v2, the newest version.");
        const line = (at) => page.getByRole("button", { name: `Comment on line ${at}` });
        await line(7).dragTo(line(9));
        await type("On three lines.");
        await press("Suggest an edit");
        await line(8).click();
        await type("On one.");
        expect(await page.locator(".draft .facts span").allInnerTexts()).toEqual([
          "on line 8",
          "on lines 7 to 9",
        ]);
        await follow("Finish review (2)");
        await page.getByLabel("Closing words").last().click();
        await press("Preview mail");
        const { y } = await page.getByText("b.txt:9 cannot be suggested").boundingBox();
        expect([y > 48, y < 400]).toEqual([true, true]);
        await press("Remove the edit");
        await press("Remove the edit for good?");
        await press("Preview mail");
        await sees("this is v1; v2 has been posted");
      },
      { viewport: { width: 1000, height: 700 } },
    );
  });

  test("the keys go through a version, and act on what the reader is at", async () => {
    await visit((await reviewed()).repo, async ({ page, open, type, sees }) => {
      const keys = async (...steps) => {
        for (const [key, focused] of steps) {
          await page.keyboard.press(key);
          await page.locator(`${focused}:focus`).waitFor();
        }
      };
      await open("/series/three-changes/v2/1");
      await sees("a changed");
      await page.keyboard.press("]");
      await sees("Why does b change?");
      await keys([".", ".head button"], ["n", "#c3"], ["r", "#c3 textarea"]);
      await type("An answer.");
      await keys(["Escape", "#c3 button"], [",", ".head button"], ["w", "#closing-words"]);
      await type("Closing.");
      await keys(["Escape", "#closing input"]);
      await page.keyboard.press("Space");
      await sees("Finish review (3)");
      await page.keyboard.press("[");
      await sees("v2, patch 1 of 3");
    });
  });

  test("in an edit, Enter keeps the indent and Tab adds to it", async () => {
    await visit((await reviewed()).repo, async ({ page, open, press, type }) => {
      await open(PATCH);
      await press("Comment on line 11");
      await press("Suggest an edit");
      await page.locator("textarea.code:focus").waitFor();
      await type(" {");
      for (const key of ["Enter", "Tab", "a", "Enter", "b", "Tab"]) await page.keyboard.press(key);
      expect(await textIn(page, "Suggested edit")).toBe("line 11 {\n\ta\n\tb");
      expect(await page.locator(":focus").innerText()).toBe("Remove the edit");
    });
  });

  test("a patch is shown, and takes a comment, while the others' comments are slow to come", async () => {
    await visit((await reviewed()).repo, async ({ page, open, press, type, sees }) => {
      const held = new Promise((resolve) => page.route("**/conversations*", resolve));
      await open(PATCH);
      await press("Comment on line 11");
      await type("Early");
      await (await held).continue();
      await sees("Why does b change?");
      await page.keyboard.type(" words.");
      expect(await textIn(page, "Your comment")).toBe("Early words.");
    });
  });

  test("the changes since my review stay on show when a newer version comes", async () => {
    const { author, repo } = await withServer();
    await repo.ok("reply three -v 1 --patch 2 --tag acked --yes");
    await visit(repo, async ({ page, open, press, type, sees }) => {
      await open("/series/three-changes/compare?since=review");
      await press("Comment on line 25");
      await type("First half,");
      author.branch(
        "topic",
        { "Change a again": { "a.txt": lines(30, { 10: "a changed" }).repeat(2) } },
        "topic~",
      );
      await repo.receive(
        author.post("master..topic", "v3", { cover: "Three changes", flags: ["-v3"] }),
      );
      await page.getByRole("option", { name: "v3" }).first().waitFor({ state: "attached" });
      await page.keyboard.type(" second half.", { delay: 100 });
      await sees("on patch 3 of v2");
      expect(await textIn(page, "Your comment")).toBe("First half, second half.");
    });
  });

  test("a draft goes on where it was when the version is sent again", async () => {
    const { author, repo } = await withServer();
    await visit(repo, async ({ page, web, open, sees }) => {
      await web.call("/series/three/v2/2/draft", { closing: "Begun before." }, "PUT");
      await repo.receive(
        author.post("master..topic", "again", {
          cover: "Three changes",
          flags: ["-v2", "--subject-prefix=PATCH RESEND"],
        }),
      );
      await open(PATCH);
      await sees("Finish review (1)");
      expect(await textIn(page, "Closing words")).toBe("Begun before.");
      await web.call("/drafts", { key: "text v2-0@example.org", tags: ["acked"] }, "PUT");
      await open("/series/three-changes/v2/review");
      await sees("Patch 2: Change b");
      expect(await page.getByText("On the whole series").count()).toBe(1);
    });
  });

  test("a mail that did not arrive is a draft again when the rest is given up", async () => {
    const { smtp, repo } = await withServer();
    await visit(repo, async ({ web, open, press, sees }) => {
      await web.call("/series/three/v2/1/draft", { closing: "Words." }, "PUT");
      await open("/series/three-changes/v2/review");
      smtp.fault = (stage) => (stage === "data" ? "drop" : undefined);
      for (const name of [
        "Preview mail",
        "Send",
        "Do not send the rest…",
        "It did not: stop before it",
      ])
        await press(name);
      await sees("0 mails went out.");
      smtp.fault = () => undefined;
      for (const name of ["Preview mail", "Send"]) await press(name);
      await sees("Your review was sent.");
    });
    expect(smtp.mails.map(({ text }) => text)).toEqual([expect.stringContaining("Words.")]);
  });

  test("what is typed while the server is down is there when it runs again", async () => {
    const { repo } = await reviewed();
    await visit(repo, async ({ page, web, open, press, type, sees, newTab }) => {
      await open(PATCH);
      await press("Comment on line 11");
      await type("Before.");
      await until(
        async () => JSON.stringify(await web.call("/drafts")).includes("Before."),
        "the draft",
      );
      await web.stop("SIGKILL");
      await type(" Meanwhile.");
      await type("Closing.", "Closing words");
      await sees("What you type is kept in this browser");
      const again = await serve(repo);
      const tab = await newTab();
      await tab.open(PATCH, again);
      await until(
        async () => (await textIn(tab.page, "Closing words")) === "Closing.",
        "the words",
      );
      expect(await textIn(tab.page, "Your comment")).toBe("Before. Meanwhile.");
      // The old tab has no token, and still loses nothing.
      await page.getByRole("textbox", { name: "Closing words" }).fill("Closing, reworded.");
      await until(
        async () => (await textIn(tab.page, "Closing words")) === "Closing, reworded.",
        "the new words",
      );
    });
  });

  test("two tabs keep each other's words, and one cannot send what the other has changed", async () => {
    const { smtp, repo } = await withServer();
    await visit(repo, async (one) => {
      const two = await one.newTab();
      // Neither hears of the other until it saves.
      for (const { page, open } of [one, two]) {
        await page.route("**/api/news*", (route) => route.fulfill({ json: { drafts: "same" } }));
        await open(PATCH);
      }
      await one.type("From the first tab.", "Closing words");
      await one.tick("Acked-by");
      await until(
        async () => JSON.stringify(await one.web.call("/drafts")).includes("acked"),
        "the tag",
      );
      await two.type("From the second", "Closing words");
      await until(
        async () => (await textIn(two.page, "Closing words")).includes("first"),
        "the merge",
      );
      await two.page.keyboard.type(" tab.");
      await two.tick("Tested-by");
      await two.follow(/Finish review/);
      await two.press("Preview mail");
      await two.sees("Tested-by: Maintainer");
      await one.tick("Acked-by");
      await until(
        async () => !JSON.stringify(await one.web.call("/drafts")).includes("acked"),
        "the change",
      );
      await two.press("Send");
      await two.sees("That preview is out of date");
      await two.press("Preview mail");
      await two.press("Send");
      await two.sees("Your review was sent.");
    });
    expect(smtp.mails.map(({ text }) => text.split("Change b\n\n")[1])).toEqual([
      `From the first tab.\n\nFrom the second tab.\n\nTested-by: ${TAG}\n`,
    ]);
  });

  test("a file stays viewed in the next version, unless its diff has changed", async () => {
    await visit((await reviewed()).repo, async ({ page, open, web }) => {
      for (const at of [1, 3]) {
        await open(`/series/three-changes/v1/${at}`);
        await page.locator(".row.added .add").focus();
        await Promise.all([page.waitForResponse("**/api/viewed*"), page.keyboard.press("v")]);
      }
      const { files } = await web.call("/series/three/v2/conversations");
      expect(files.map(({ viewed }) => viewed)).toEqual([true, false, false]);
    });
  });
});
