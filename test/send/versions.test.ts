import { readdirSync } from "node:fs";
import { contributor, SELF } from "../support/contributor.ts";
import { mail, mbox, REVIEWED, REVIEWER } from "../support/mail.ts";
import { needing } from "../support/needs.ts";
import { AUTHOR, lines, threePatches } from "../support/repo.ts";
import { startSmtp } from "../support/smtp.ts";

const answer = (id, { id: parent, subject }, body) =>
  mail({
    id,
    from: REVIEWER,
    subject: `Re: ${subject}`,
    headers: [`In-Reply-To: <${parent}>`],
    body: `${body}\n`,
  });

test("v1 gets a generated cover, a base and a change-id; it is pinned and stored, and git am takes it", async () => {
  const { smtp, upstream, repo } = await contributor();
  expect(await repo.fails("send")).toMatch(/nothing was sent.*\n.*--yes/);
  expect((await repo.ok("send --yes")).out).toMatch(/To: +list@example.org +sendemail.to/);
  expect(smtp.subjects()).toEqual([
    "[PATCH 0/2] Fix things",
    "[PATCH 1/2] Change a",
    "[PATCH 2/2] Change b",
  ]);
  expect(smtp.mails[0].text).toMatch(
    new RegExp(`Patch Author \\(2\\):[^*]*base-commit: ${repo.id("master")}\nchange-id: \\S+\n`),
  );
  expect(repo.id("refs/reroll/fix-things/v1")).toBe(repo.id("HEAD"));
  expect(await repo.json("list --mine")).toMatchObject([{ id: "fix-things", unanswered: [] }]);
  upstream.git("am", { input: mbox(smtp.take().slice(1)) });
  expect(upstream.tree("HEAD")).toBe(repo.tree("HEAD"));
});

test("later versions keep the cover through a rename, remember people, and carry the changelog", async () => {
  const { smtp, repo, amend } = await contributor();
  await repo.ok("cover --file -", {
    input: Buffer.from("\ufeffBetter things\r\n\r\nThey were bad.\r\n", "utf16le"),
  });
  await repo.ok("send --yes --cc friend@example.org");
  const [cover, , second] = smtp.mails.splice(0);
  await repo.receive(answer("r", second, "Why?"));
  expect((await repo.ok("list --mine")).out).toContain("1 unanswered");
  repo.git("branch -m renamed");
  amend();
  await repo.ok(["send", "--yes", "-m", "Say why"]);
  smtp.take();
  amend("b", "once more");
  await repo.ok("send --yes --without friend@example.org");
  const [{ subject, text, to }] = smtp.mails;
  expect([subject, to]).toEqual([
    "[PATCH v3 0/2] Better things",
    ["list@example.org", "reviewer@example.org", "author@example.org"],
  ]);
  expect(text).toMatch(
    /^They were bad.\n\nChanges in v3:\n- Changed patch 2 \(Change b\)\n\nChanges in v2:\n- Say why\n/,
  );
  expect(text).toContain(`v1: <${cover.id}>`);
  expect(text).toMatch(/Range-diff against v2:\n1: .* = 1:[\s\S]*\+\+once more/);
  expect((await repo.json("list"))[0].versions.map(({ number }) => number)).toEqual([1, 2, 3]);
});

test("for a single patch all of that goes below the ---", async () => {
  const { smtp, upstream, repo, amend } = await contributor({ patches: 1 });
  await repo.ok("send --yes");
  amend("a");
  await repo.ok("send --yes");
  expect(smtp.subjects()).toEqual(["[PATCH] Change a", "[PATCH v2] Change a"]);
  expect(smtp.mails[1].text).toMatch(/^---\nChanges in v2:[\s\S]*Range-diff against v1:/);
  upstream.git("am", { input: mbox(smtp.take().slice(1)) });
  expect([upstream.git("log -1 --format=%B"), upstream.tree("HEAD")]).toEqual([
    "Change a",
    repo.tree("HEAD"),
  ]);
});

test("an unchanged branch needs --resend; a dry run, --output and --reflect use up no number", async () => {
  const { smtp, repo } = await contributor();
  await repo.ok("send --dry-run");
  await repo.ok("send --output out");
  expect(readdirSync(`${repo.path}/out`)).toEqual([
    "0000-cover-letter.patch",
    "0001-change-a.patch",
    "0002-change-b.patch",
  ]);
  await repo.ok("send --reflect --yes");
  expect([smtp.mails.splice(0).map(({ to }) => to), await repo.json("list")]).toEqual([
    Array(3).fill(["author@example.org"]),
    [],
  ]);
  await repo.ok("send --yes");
  expect(await repo.fails("send --yes")).toMatch(/nothing has changed since v1.*\n.*--resend/);
  await repo.ok("send --yes --resend");
  expect([smtp.subjects()[0], smtp.subjects()[3], smtp.mails.length]).toEqual([
    "[PATCH 0/2] Fix things",
    "[RESEND PATCH 0/2] Fix things",
    6,
  ]);
  expect((await repo.json("list"))[0].versions).toHaveLength(1);
});

test("new work on a branch that was sent before starts a new series", async () => {
  const { smtp, repo } = await contributor({ patches: 1 });
  await repo.ok("send --yes");
  repo.commit("Something else", { other: "x\n" });
  expect((await repo.ok("send -1 --yes")).err).toMatch(/starts a new series/);
  expect(smtp.subjects()).toEqual(["[PATCH] Change a", "[PATCH] Something else"]);
});

test("someone else's series is taken over as its next version, with authorship kept", async () => {
  const [smtp, { repo, mails }] = [await startSmtp(), threePatches()];
  await repo.config(smtp.settings).receive(mails);
  await repo.ok("apply three -b theirs");
  repo.branch("mine", { "Change c": { "c.txt": "mine\n" } }, "theirs");
  await repo.ok("send mine --take-over three --yes");
  expect(smtp.mails[0]).toMatchObject({
    subject: "[PATCH v2 0/4] Three changes",
    text: expect.stringMatching(/^Why this is needed.\n\nChanges in v2:\n- Added patch 4/),
  });
  expect([smtp.mails[1].text.split("\n")[0], smtp.mails[0].to]).toEqual([
    `From: ${AUTHOR}`,
    expect.arrayContaining(["author@example.org"]),
  ]);
  expect((await repo.json("list")).map(({ versions }) => versions.length)).toEqual([2]);
});

test("trailers folds tags into unchanged patches only, and can be undone", async () => {
  const { smtp, repo, amend } = await contributor();
  await repo.ok("send --yes");
  await repo.receive(answer("r", smtp.mails[0], REVIEWED));
  const before = amend();
  repo.write("c.txt", "unsaved\n");
  expect((await repo.ok("trailers")).out).toMatch(
    /Change a\n +\+ Reviewed-by[\s\S]*Change b\n +left out: .*changed since v1/,
  );
  expect([repo.log("master..", "%s|%b"), repo.git("status --porcelain")]).toEqual([
    [`Change a|${REVIEWED}`, "Change b|"],
    " M c.txt",
  ]);
  expect((await repo.ok("trailers")).out).toContain("No new trailers");
  await repo.ok("undo");
  expect(repo.id("HEAD")).toBe(before);
});

test("warns of what a maintainer would send back", async () => {
  const { upstream, repo } = await contributor({ patches: 0 });
  for (const name of "xy")
    upstream.commit(`Add ${name}\n\nSigned-off-by: ${AUTHOR}`, { [name]: "x\n" });
  repo.git("pull -q origin master");
  repo.commit("Private", { private: "p\n" });
  repo.commit("fixup! Something", { "a.txt": "trailing \n" });
  repo.commit("Large\n\nEDITME\n\ndiff --git a/x b/x\n--- a/x\n+++ b/x\n@@ -1 +1 @@\n-a\n+b", {
    large: lines(20_000),
  });
  const { warnings } = await repo
    .config({ "format.attach": true })
    .json("send --base HEAD~2 --dry-run");
  const expected = [
    "format.attach is not supported",
    "lacks your Signed-off-by",
    "looks unfinished",
    "whitespace error at a.txt:1",
    "on no remote branch",
    "lists often drop",
    "text from a template",
    "example diff",
  ];
  expect(expected.filter((text) => !warnings.join().includes(text))).toEqual([]);
});

test("mail that would not apply as the same commit is not sent; other edits are", async () => {
  const { smtp, repo } = await contributor();
  const edit = (script) => ({ env: { GIT_EDITOR: `sed -i '${script}'` } });
  expect(await repo.fails("send --annotate --yes", edit("s/^+b changed/+b forged/"))).toMatch(
    /would not apply as the same commit/,
  );
  expect(smtp.connections).toBe(0);
  await repo.ok("send --annotate --yes", edit("s/b forged/b changed/; s/^---$/---\\nA note./"));
  expect(smtp.mails[2].text).toMatch(/^---\nA note.\n/);
});

test("merges, empty branches, bad addresses and no recipient are refused", async () => {
  const { smtp, repo } = await contributor();
  expect(await repo.fails("send --yes --no-to")).toMatch(/nobody to send it to/);
  expect(await repo.fails("send --yes --to nobody")).toMatch(
    /"nobody" \(--to\) is not an e-mail address/,
  );
  expect(await repo.fails("send --yes --base HEAD")).toMatch(/no commits/);
  repo.branch("side", { Side: { side: "s\n" } });
  repo.git("merge -q --no-edit side");
  expect([await repo.fails("send --yes"), smtp.connections]).toEqual([
    expect.stringMatching(/a merge cannot be sent/),
    0,
  ]);
});

test("a repository's own template is used, and runs no code", async () => {
  const { repo } = await contributor();
  repo.write(
    ".reroll/templates/cover.txt",
    "Our way: {{count}} patches <{{version}}>{{constructor}}\r\n",
  );
  await repo.ok("send -o out");
  expect(repo.read("out/0000-cover-letter.patch")).toContain("\n\nOur way: 2 patches <1>\n");
  repo.write(".reroll/templates/cover.txt", "{{#changes.pop}}{{/changes.pop}}");
  expect(await repo.fails("send -o out")).toMatch(/cannot use the template/);
});

needing("script")("on a terminal", () => {
  test("send asks first, and setup asks its questions", async () => {
    const { smtp, upstream, repo } = await contributor();
    expect([(await repo.terminal("send", "n\n")).code, smtp.mails]).toEqual([1, []]);
    expect([(await repo.terminal("send", "y\n")).code, smtp.mails.length]).toEqual([0, 3]);
    const fresh = upstream.clone().config(SELF);
    await fresh.terminal("setup", [
      "list@example.org\n",
      "127.0.0.1\n",
      `${smtp.settings["sendemail.smtpServerPort"]}\n`,
      "none\n",
      "-\n",
      "-\n",
      "\n",
      "\n",
    ]);
    expect((await fresh.ok("doctor")).out).toMatch(
      /ok +smtp +127.0.0.1:\d+ is ready[\s\S]*unset +imap/,
    );
  });
});

test("v2 does not go to whatever bounced or answered by itself", async () => {
  const { smtp, repo, amend } = await contributor();
  await repo.ok("send --yes");
  const { id } = smtp.mails[0];
  const answer = (from, header) =>
    `From: ${from}\nSubject: Re: it\nMessage-ID: <${from}>\nIn-Reply-To: <${id}>\n${header}\nText.\n`;
  await repo.receive(
    answer("mailer-daemon@example.org", ""),
    answer("away@example.org", "Auto-Submitted: auto-replied\n"),
    answer("real@example.org", ""),
  );
  amend();
  await repo.ok("send --yes");
  expect(smtp.mails.at(-1).to.sort()).toEqual([
    "author@example.org",
    "list@example.org",
    "real@example.org",
  ]);
});

test("a cover letter that was written with --annotate is kept for v2", async () => {
  const { smtp, repo, amend } = await contributor();
  await repo.ok("send --yes --annotate", {
    env: { GIT_EDITOR: `sh -c 'sed -i "0,/^$/s//\\nMy own words.\\n/" $0'` },
  });
  amend();
  await repo.ok("send --yes");
  expect([0, 3].map((at) => smtp.mails[at].text.split("My own words.").length)).toEqual([2, 2]);
});

test("takes one commit as git does, and a trial never goes through sendmail -t", async () => {
  const { repo } = await contributor();
  for (const what of ["-1 HEAD~", "HEAD~^!"])
    expect((await repo.json(`send -n ${what}`)).mails).toMatchObject([
      { subject: "[PATCH] Change a" },
    ]);
  repo.config({ "sendemail.sendmailCmd": "false -t" });
  expect(await repo.fails("send --reflect --yes")).toMatch(/everyone in its headers/);
});
