// Flags that no test of a whole feature happens to use.

import { SELF } from "../support/contributor.ts";
import { freePort } from "../support/dovecot.ts";
import { withBranches } from "../support/integration.ts";
import { DAY, mail, patch, REVIEWED, reply } from "../support/mail.ts";
import { until } from "../support/needs.ts";
import { folder, lines, Repo, threePatches } from "../support/repo.ts";

const idsOf = (listed) => listed.map(({ id }) => id);

test("list --limit takes the newest, and --waiting those that ask for you", async () => {
  const repo = Repo.create();
  const lately = Math.floor(Date.now() / 1000) - 1_700_001_000;
  await repo.receive(
    patch({
      id: "a",
      subject: "[PATCH] Older",
      path: "x.c",
      headers: ["To: maintainer@example.org"],
      at: lately - DAY,
    }),
    patch({ id: "b", subject: "[PATCH] Newer", path: "y.c", at: lately }),
  );
  expect([
    idsOf(await repo.json("list --limit 1")),
    idsOf(await repo.json("list --waiting")),
  ]).toEqual([["newer"], ["older"]]);
});

test("thread --unread shows only new mail, which --keep-unread leaves new", async () => {
  const repo = Repo.create();
  await repo.receive(patch({ id: "p", message: "The first words." }));
  await repo.ok("thread a-subject");
  await repo.receive(reply("r", "p", "The later words."));
  const shown = async (command) => (await repo.ok(command)).out.match(/The \w+ words/g);
  expect([
    await shown("thread a-subject --unread --keep-unread"),
    await shown("thread a-subject --unread"),
    await shown("thread a-subject --unread"),
  ]).toEqual([["The later words"], ["The later words"], null]);
});

test("web --port listens there", async () => {
  const port = await freePort();
  const server = Repo.create().start(`web --port ${port}`);
  await until(() => server.out.includes("\n"), "the address").finally(() => server.child.kill());
  expect(new URL(server.out.trim()).port).toBe(String(port));
  await server.done;
});

test("apply --no-prerequisites takes the series alone", async () => {
  const author = Repo.create();
  const repo = author.clone();
  author.commit("Below", { "a.txt": "a\n" });
  author.commit("Above\n\n---\nBased-on: <below-1@example.org>", { "b.txt": "b\n" });
  await repo.receive(author.post("HEAD~2..HEAD~", "below"), author.post("-1", "above"));
  const roles = async (command) => (await repo.json(command)).commits.map(({ role }) => role);
  expect([await roles("apply above -n"), await roles("apply above -n --no-prerequisites")]).toEqual(
    [["prerequisite", "patch"], ["patch"]],
  );
});

test.each([
  ["", "one\r\n", "line 1\nadded\n"],
  ["--no-keep-cr", "one\n", "line 1\nadded\n"],
  ["--keep-cr", "one\r\n", undefined],
])("apply %s with CRs in the diff", async (flag, created, changed) => {
  const repo = Repo.create({ "a.txt": lines(1) });
  const withCr = (id, diff) =>
    mail({
      id,
      subject: `[PATCH] ${id}`,
      headers: ["Content-Transfer-Encoding: base64"],
      body: Buffer.from(`---\n${diff}`).toString("base64"),
    });
  await repo.receive(
    withCr("create", "--- /dev/null\n+++ b/new\n@@ -0,0 +1 @@\n+one\r\n"),
    withCr("change", "--- a/a.txt\n+++ b/a.txt\n@@ -1 +1,2 @@\n line 1\r\n+added\r\n"),
  );
  const result = async (name, file) => {
    const { code } = await repo.run(`apply ${name} -b ${name} ${flag}`.trim());
    return code === 0 ? repo.show(`${name}:${file}`) : undefined;
  };
  expect([await result("create", "new"), await result("change", "a.txt")]).toEqual([
    created,
    changed,
  ]);
});

test("cover --show prints the letter, and opens no editor", async () => {
  const repo = Repo.create().config({ "branch.master.description": "The subject\n" });
  expect((await repo.ok("cover --show", { env: { GIT_EDITOR: "false" } })).out).toBe(
    "The subject\n",
  );
});

test("trailers --series serves a branch that was sent by other means", async () => {
  const { author, mails } = threePatches();
  await author.config(SELF).receive(mails, reply("r", "v1-2", REVIEWED));
  await author.ok("trailers topic --series three");
  expect(author.log("master..topic", "%s%b")).toEqual([
    "Change a",
    `Change b${REVIEWED}`,
    "Change a again",
  ]);
});

test("thanks --since looks further back, for commits made without reroll", async () => {
  const { author, repo, mails } = threePatches();
  await repo.receive(mails);
  repo.git(["pull", "-q", author.path, "topic"]);
  const count = async (command) => (await repo.json(command)).mails.length;
  expect([await count("thanks -n"), await count("thanks -n --since 2020-01-01")]).toEqual([0, 1]);
});

test("topics --open leaves out the merged ones", async () => {
  const repo = withBranches();
  await repo.ok("graduate one master");
  expect((await repo.json("topics --open")).map(({ branch }) => branch)).toEqual(["two"]);
});

test("release --maint and --no-maint choose the branch, and --keep-as names the old maint", async () => {
  const repo = withBranches();
  const branchOf = async (command) => (await repo.json(`${command} -n`)).branch;
  expect([
    await branchOf("release 1.1.0 --maint"),
    await branchOf("release 1.0.1 --no-maint"),
  ]).toEqual(["maint", "master"]);
  await repo.ok("release 1.1.0 --no-sign --yes --keep-as old");
  expect(repo.id("old")).toBe(repo.id("v1.0.0^{commit}"));
});

test("pull --remote fetches a merge request from there", async () => {
  const { author, repo } = threePatches();
  const forge = author.clone("--bare");
  forge.git("update-ref refs/pull/7/head topic");
  repo.git(["remote", "add", "forge", forge.path]);
  expect(await repo.fails("pull 7")).toMatch(/no merge request 7/);
  await repo.ok("pull 7 --remote forge -b pulled");
  expect(repo.id("pulled")).toBe(author.id("topic"));
});

test("setup writes each flag's setting, and with --global the servers go to the user's own file", async () => {
  const repo = Object.assign(Repo.create(), { env: { GIT_CONFIG_GLOBAL: `${folder()}/config` } });
  await repo.ok([
    ...["setup", "--global", "--smtp-server", "smtp.example.org", "--smtp-server-port", "465"],
    ...["--smtp-encryption", "ssl", "--smtp-user", "me", "--imap-host", "imaps://imap.example.org"],
    ...["--imap-user", "myself", "--imap-folder", "One", "--imap-folder", "Two"],
    ...["--archive-url", "https://example.org/list"],
  ]);
  const listed = (scope) =>
    repo.git(`config ${scope} --get-regexp ^(sendemail|imap|reroll)`).split("\n");
  expect([listed("--global"), listed("--local")]).toEqual([
    [
      "sendemail.smtpserver smtp.example.org",
      "sendemail.smtpserverport 465",
      "sendemail.smtpencryption ssl",
      "sendemail.smtpuser me",
      "imap.host imaps://imap.example.org",
      "imap.user myself",
    ],
    [
      "reroll.imapfolder One",
      "reroll.imapfolder Two",
      "reroll.archiveurl https://example.org/list",
    ],
  ]);
});
