import { join } from "node:path";
import { contributor } from "../support/contributor.ts";
import { startDovecot } from "../support/dovecot.ts";
import { mail, REVIEWED, REVIEWER } from "../support/mail.ts";
import { needing } from "../support/needs.ts";
import { AUTHOR, lines, ROOT, start } from "../support/repo.ts";

needing("dovecot", "openssl")("the whole pipeline", () => {
  test("v1 and v2 go over SMTP, come in over IMAP, and patches 1 and 3 apply by three-way", async () => {
    const { smtp, upstream, repo, amend } = await contributor({ patches: 3 });
    await repo.ok("send --yes");
    amend("c", "c changed again");
    await repo.ok("send --yes");
    const third = smtp.mails.at(-1);
    expect(third.subject).toBe("[PATCH v2 3/3] Change c");
    const review = mail({
      id: "review",
      from: REVIEWER,
      subject: `Re: ${third.subject}`,
      headers: [`In-Reply-To: <${third.id}>`],
      body: `${REVIEWED}\n`,
    });

    const dovecot = await startDovecot();
    const box = dovecot.mailbox();
    const maintainer = upstream.clone().config(box.settings);
    maintainer.commit("Move on", {
      "a.txt": lines(30, { 8: "moved" }),
      "c.txt": lines(30, { 12: "moved" }),
    });
    try {
      await box.deliver([...smtp.take(), review]);
      expect(await maintainer.json("sync")).toMatchObject({ added: 9 });
    } finally {
      await dovecot.kill();
    }

    const [series] = await maintainer.json("list");
    expect(series).toMatchObject({
      id: "fix-things",
      title: "Fix things",
      state: "new",
      versions: [{ number: 1 }, { number: 2, complete: true }],
    });
    const applied = await maintainer.json("apply fix --pick 1,3 --onto master");
    expect(applied).toMatchObject({
      branch: "pa/fix-things",
      base: maintainer.id("master"),
      commits: [{ method: "three-way" }, { method: "three-way", messageId: third.id }],
    });
    expect(maintainer.log("master..pa/fix-things", "%an <%ae>|%s|%b")).toEqual([
      `${AUTHOR}|Change a|`,
      `${AUTHOR}|Change c|${REVIEWED}`,
    ]);
    expect(maintainer.show("pa/fix-things:c.txt")).toBe(
      lines(30, { 10: "c changed again", 12: "moved" }),
    );
  });
});

test("the demo runs from v1 to merged", async () => {
  const { code, out } = await start(process.execPath, [join(ROOT, "scripts/demo.mjs")], {
    cwd: ROOT,
  }).done;
  expect(out).toMatch(/\+ Reviewed-by: Reviewer[\s\S]*fix-parser-overflow .* v2 +2\/2 .* merged/);
  expect(code).toBe(0);
});
