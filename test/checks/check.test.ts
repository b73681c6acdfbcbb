import { existsSync } from "node:fs";
import { findingsIn } from "../../src/checks/findings.ts";
import { isRunning } from "../../src/common/process.ts";
import { contributor } from "../support/contributor.ts";
import { diff } from "../support/mail.ts";
import { needing, until } from "../support/needs.ts";
import { lines, Repo, threePatches } from "../support/repo.ts";
import { startSmtp } from "../support/smtp.ts";

const brief = ({ checks }) => checks.map(({ name, patch, result }) => `${name} ${patch} ${result}`);
const failing = async (repo, command) => JSON.parse((await repo.exits(1, `${command} --json`)).out);
const FIND_B = `grep -n "^b changed" b.txt | sed "s|^\\([0-9]*\\):.*|$PWD/b.txt:\\1:3: error: no good|"; ! grep -q "^b changed" b.txt`;

async function received(settings) {
  const all = threePatches();
  await all.repo.receive(all.mails);
  all.repo.config(settings);
  return all;
}

test("each check runs on its commit, the tip or the mail, in one work tree that keeps what was built", async () => {
  const { repo } = await received({
    "reroll.build.check": "git log -1 --format=%s >>built; cat built",
    "reroll.tests.check": "git log -1 --format=%s",
    "reroll.tests.checkOn": "tip",
    "reroll.style.check": "grep ^Subject",
    "reroll.style.checkOn": "mail",
  });
  const refs = repo.refs();
  await repo.ok("show three");
  expect(existsSync(`${repo.path}/.git/reroll/check`)).toBe(false);
  const { checks } = await repo.json("check three");
  expect(checks.slice(-3).map(({ output }) => output)).toEqual([
    "Subject: [PATCH] Change a again",
    "Change a\nChange b\nChange a again",
    "Change a again",
  ]);
  expect([checks.length, repo.refs(), repo.git("status --porcelain")]).toEqual([7, refs, ""]);
});

test("only what has changed is checked again, unless it is forced", async () => {
  const { repo, author } = await received({ "reroll.build.check": "true" });
  const cached = async (command) => (await repo.json(command)).checks.map((one) => one.cached);
  expect([await cached("check three"), await cached("check three")]).toEqual([
    [false, false, false],
    [true, true, true],
  ]);
  author.branch("v2", { "Change b": { "b.txt": "other\n" } }, "topic~2");
  await repo.receive(author.post("master..v2", "v2", { cover: "Three changes", flags: ["-v2"] }));
  expect((await repo.json("list"))[0].checked).toBeUndefined();
  expect([await cached("check three"), await cached("check three --force --only build")]).toEqual([
    [true, false],
    [false, false],
  ]);
  repo.config({ "reroll.build.check": "true again" });
  expect(await cached("check three -v 1 --base master")).toEqual([false, false, false]);
});

test("a failure names its work tree, shows in list, show and status, and can be quoted into a reply", async () => {
  const smtp = await startSmtp();
  const { repo } = await received({ ...smtp.settings, "reroll.build.check": FIND_B });
  const outcome = await failing(repo, "check three");
  expect(brief(outcome)).toEqual(["build 1 pass", "build 2 fail", "build 3 fail"]);
  expect(new Repo(outcome.workTree).git("log -1 --format=%s")).toBe("Change b");
  expect((await repo.exits(1, "check three --output")).out).toContain(
    "    b.txt:10:3: error: no good",
  );
  expect((await repo.ok("list")).out).toMatch(/ fail /);
  expect((await repo.json("show three")).versions[0].patches[1].checks).toMatchObject([
    { name: "build", result: "fail", findings: [{ path: "b.txt", line: 10, level: "error" }] },
  ]);
  expect((await repo.ok("show three --patch 2")).out).toMatch(
    /\+b changed\n\n.*build: error: no good/,
  );
  await repo.ok("reply three --checks --patch 1-2 --yes");
  expect(smtp.mails.map(({ text }) => text)).toEqual([
    expect.stringMatching(/> \+b changed\s+build reports an error: no good/),
  ]);
});

test("what the user changed in that work tree is kept, and what a check changed is not", async () => {
  const { repo } = await received({ "reroll.build.check": "echo more >>a.txt; false" });
  const { workTree } = await failing(repo, "check three");
  expect((await failing(repo, "check three -f")).notes).toEqual([]);
  new Repo(workTree).write("c.txt", "my idea\n");
  const { notes } = await failing(repo, "check three");
  expect(repo.show(`${/refs\S+/.exec(notes[0])[0]}:c.txt`)).toBe("my idea\n");
});

test.each(["--timeout 1", "SIGINT", "SIGTERM"])(
  "%s ends a check with its children, and it is tried again",
  async (how) => {
    const { repo } = await received({
      "reroll.slow.check": "sleep 100 & echo $! >pid; wait",
      "reroll.slow.checkOn": "tip",
    });
    const file = ".git/reroll/check/pid";
    const running = repo.start(`check three ${how.startsWith("--") ? how : "--force"}`);
    await until(() => existsSync(`${repo.path}/${file}`) && repo.read(file), "the check");
    if (how.startsWith("SIG")) running.child.kill(how);
    const { code } = await running.done;
    await until(() => !isRunning({ pid: Number(repo.read(file)) }), "its end");
    expect(code).not.toBe(0);
    expect((await failing(repo, "check three --timeout 1")).checks).toMatchObject([
      { cached: false, output: expect.stringMatching(/limit of 1 second/) },
    ]);
  },
);

test("findings are read in a compiler's form and in each of checkpatch's", () => {
  const mail = `Subject: x\n\n---\n${diff("src/file.c")}`;
  const output = [
    "file.c:2:7: warning: unused variable",
    "file.c:1:1: note: declared here",
    "12:30:45 a log line",
    "ERROR: trailing whitespace\n#9: FILE: src/file.c:2:",
    "-:9: WARNING:LONG_LINE: line too long",
    "WARNING: no description",
  ];
  expect(
    findingsIn(output.join("\n"), ["src/file.c"], mail).map(
      ({ level, path, line, text }) => `${path}:${line} ${level} ${text}`,
    ),
  ).toEqual([
    "src/file.c:2 warning unused variable",
    "src/file.c:2 error trailing whitespace",
    "src/file.c:2 warning line too long",
    "undefined:undefined warning no description",
  ]);
});

test("send checks the user's branch first, and the results go with the series", async () => {
  const { repo, smtp } = await contributor();
  repo.config({ "reroll.build.check": FIND_B });
  await repo.ok("send --dry-run");
  expect(existsSync(`${repo.path}/.git/reroll/check-own`)).toBe(false);
  expect(await repo.fails("send --confirm cc")).toMatch(
    /b.txt:10: error: no good[\s\S]*a check has failed/,
  );
  expect(smtp.mails).toEqual([]);
  expect((await repo.ok("send --yes")).err).toMatch(/the check build fails on patch 2/);
  expect((await repo.json("status")).items).toMatchObject([
    { kind: "answer", why: "a check fails" },
  ]);
});

test("send runs nobody else's patch, and nothing with --no-check", async () => {
  const { repo } = await contributor();
  repo.config({ "reroll.build.check": `touch ${repo.path}/.git/ran` });
  await repo.ok("send --yes --no-check");
  repo.commit("Change c", { "c.txt": lines(3) }, { author: "Other <other@example.org>" });
  expect((await repo.ok("send --yes")).err).toMatch(/would run code by Other/);
  expect(existsSync(`${repo.path}/.git/ran`)).toBe(false);
  expect(brief(await repo.json("check"))).toHaveLength(3);
});

test("what a stranger's build has left is not in the user's work tree, and --clean removes it", async () => {
  const { repo } = await received({
    "reroll.build.check": "! test -e left && touch left",
    "reroll.build.checkOn": "tip",
  });
  await repo.ok("check three");
  repo.git("checkout -qb mine");
  repo.commit("Mine", { "c.txt": "mine\n" }, { author: `Me <${repo.git("config user.email")}>` });
  await repo.ok("check");
  await repo.exits(1, "check three --force");
  await repo.ok("check three --clean");
  repo.config({ "reroll.build.check": "another" });
  expect((await repo.json("list"))[0].checked).toBeUndefined();
});

test("apply --check says that it passed", async () => {
  const { repo } = await received({});
  expect((await repo.ok("apply three --check true")).err).toMatch(/check passed on 3 commits/);
  expect(await repo.fails("check three")).toMatch(/there is no check/);
});

needing("script")("on a terminal", () => {
  test("send asks after a failed check", async () => {
    const { repo, smtp } = await contributor();
    const { code, out } = await repo
      .config({ "reroll.build.check": "false" })
      .terminal("send", "n\n");
    expect([code, out, smtp.mails]).toEqual([
      1,
      expect.stringContaining("A check has failed. Go on?"),
      [],
    ]);
  });
});
