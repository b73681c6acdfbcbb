import { filesOn, mergesOn, withBranches } from "../support/integration.ts";
import { Repo, threePatches } from "../support/repo.ts";

const standing = async (repo) =>
  Object.fromEntries(
    (await repo.json("topics")).map(({ branch, graduated }) => [branch, graduated?.branch]),
  );

async function stopped(repo, command) {
  return new Repo(JSON.parse((await repo.exits(3, `${command} --json`)).out).error.workTree);
}

function withRivals() {
  const repo = withBranches();
  repo.branch("rival", { "Add one otherwise": { one: "rival\n" } });
  return repo;
}

test("with only a main branch, a series graduates with its cover letter, and topics says what waits", async () => {
  const { author, repo, mails } = threePatches();
  repo.git("branch -m main");
  await repo.receive(mails);
  await repo.ok("apply three");
  await repo.receive(
    author.post("master..topic", "v2", { cover: "Three changes", flags: ["-v2"] }),
  );
  expect(await repo.json("topics")).toMatchObject([
    {
      branch: "pa/three-changes",
      series: "three-changes",
      version: 1,
      newerVersion: 2,
      merged: false,
      lacking: { main: 3 },
    },
  ]);
  await repo.ok("graduate three main");
  expect(repo.git("log -1 --format=%B")).toBe(
    "Merge branch 'pa/three-changes'\n\nThree changes\n\nWhy this is needed.\n\n* pa/three-changes:\n  Change a again\n  Change b\n  Change a",
  );
  expect([repo.git("status --porcelain"), (await repo.ok("topics")).out]).toEqual([
    "",
    expect.stringMatching(/in main +v1 +v2 is newer/),
  ]);
  expect((await repo.ok("merge-up")).out).toMatch(/Already up to date/);
  expect(await repo.fails("rebuild main")).toMatch(/never rewound/);
});

test("a dry run moves nothing, a merge can be undone, and topics counts what is not merged yet", async () => {
  const repo = withBranches();
  const refs = repo.refs();
  await repo.ok("graduate one next --dry-run");
  expect(repo.refs()).toBe(refs);
  await repo.ok("graduate one next");
  expect(await standing(repo)).toEqual({ one: "next", two: undefined });
  await repo.copy().ok("undo");
  repo.branch("one", { More: { more: "m\n" } }, "one");
  expect((await repo.ok("topics")).out).toMatch(/one +not merged +2 commits, 1 in next/);
});

test("a merge that would drag a less stable branch along is refused", async () => {
  const repo = withBranches();
  expect(await repo.fails("graduate one maint")).toMatch(
    /built on master, and would bring 1 commit of it into maint:\n.*A feature/,
  );
  await repo.ok("graduate one next");
  repo.branch("on-next", { Late: { late: "l\n" } }, "next");
  expect(await repo.fails("graduate on-next master")).toMatch(/built on next/);
  expect(await repo.fails("graduate next master")).toMatch(/not a topic/);
  expect(await repo.fails("graduate one nowhere")).toMatch(/not an integration branch/);
  repo.git("branch -f seen two");
  await repo.ok("graduate two master");
});

test("a fix for maint forks from it, and merge-up carries it upwards only, all at once", async () => {
  const repo = withBranches();
  await repo.ok("apply - --pick 1 --for maint -b fix", {
    input: Buffer.from(threePatches().mails[1]),
  });
  await repo.ok("graduate fix maint");
  repo.branch("next", { Clash: { "a.txt": "clash\n" } }, "next");
  const [refs, maint] = [repo.refs(), repo.id("maint")];
  const tree = await stopped(repo, "merge-up");
  expect(repo.refs()).toBe(refs);
  tree.write("a.txt", "resolved\n");
  await repo.ok("merge-up --continue");
  expect([
    repo.id("maint"),
    repo.has("master", "maint"),
    repo.has("next", "master"),
    repo.has("seen", "next"),
  ]).toEqual([maint, true, true, true]);
  await repo.ok("undo");
  expect(repo.refs()).toBe(refs);
});

test("a topic is reverted out of next, stays out of seen, and comes back whole", async () => {
  const repo = withBranches();
  for (const name of ["one", "two"]) await repo.ok(`graduate ${name} next`);
  await repo.ok("revert one");
  await repo.ok("rebuild seen");
  expect([filesOn(repo, "next"), filesOn(repo, "seen")]).toEqual([["two"], ["two"]]);
  expect((await repo.ok("topics")).out).toMatch(/one +reverted from next/);
  expect(await repo.fails("revert one")).toMatch(/no merge of one to revert/);
  repo.branch("one", { Mend: { mended: "m\n" } }, "one");
  await repo.ok("graduate one next");
  expect(filesOn(repo, "next")).toEqual(["mended", "one", "two"]);
});

test("rebuild seen merges current tips in a stable order, and a dropped topic stays out", async () => {
  const repo = withBranches();
  await repo.ok("graduate two seen");
  await repo.ok("rebuild seen");
  expect(mergesOn(repo, "master..seen")).toEqual([
    "Merge branch 'two' into seen",
    "Merge branch 'one' into seen",
  ]);
  expect((await repo.ok("rebuild seen")).out).toMatch(/Already up to date/);
  repo.branch("two", { "Add two anew": { anew: "a\n" } });
  await repo.ok("rebuild seen");
  expect(filesOn(repo, "seen")).toEqual(["anew", "one"]);
  await repo.ok("drop two");
  await repo.ok("rebuild seen");
  expect(filesOn(repo, "seen")).toEqual(["one"]);
});

test("rebuild stops at a conflict, and reuses its resolution next time", async () => {
  const repo = withRivals();
  (await stopped(repo, "rebuild seen")).write("one", "both\n");
  await repo.ok("rebuild --continue");
  repo.git("branch -f next two");
  expect((await repo.ok("rebuild seen")).out).toMatch(/rival into seen \(as last time\)/);
  expect(repo.show("seen:one")).toBe("both\n");
});

test("rebuild learns a resolution that was made by hand, without rerere", async () => {
  const repo = withRivals();
  repo.git("checkout -q seen");
  repo.git("merge -q --no-ff --no-edit one");
  expect(() => repo.git("merge -q rival")).toThrow();
  repo.commit("Merge branch 'rival' into seen", { one: "by hand\n" });
  repo.git("checkout -q master");
  repo.git("branch -f next two");
  await repo.ok("rebuild seen");
  expect(repo.show("seen:one")).toBe("by hand\n");
});

test("a topic that conflicts or fails the check is reported and can be left out", async () => {
  const repo = withRivals();
  await stopped(repo, "rebuild seen");
  expect((await repo.ok("rebuild --skip")).out).toMatch(/left out rival/);
  const check = ["rebuild", "seen", "--check", "! test -f two"];
  expect(await repo.fails([...check, "--without", "rival"])).toMatch(
    /check fails on seen with two/,
  );
  expect((await repo.json([...check, "--keep-going"])).leftOut).toEqual([
    { name: "two", reason: "it fails the check" },
    { name: "rival", reason: "it conflicts in one" },
  ]);
  expect([filesOn(repo, "seen"), repo.git("worktree list").split("\n").length]).toEqual([
    ["one"],
    1,
  ]);
});

test("rebuild next asks first, names what is lost, takes nothing that had not graduated, and drafts the mail", async () => {
  const repo = withBranches();
  for (const step of ["one next", "two next", "two master"]) await repo.ok(`graduate ${step}`);
  repo.branch("next", { "Only on next": { direct: "d\n" } }, "next");
  repo.branch("one", { "Not yet": { early: "e\n" } }, "one");
  const refs = repo.refs();
  expect(await repo.fails("rebuild next --yes")).toMatch(
    /did not make.*\n.*Only on next\n.*--force/,
  );
  expect([await repo.fails("rebuild next --force"), repo.refs()]).toEqual([
    expect.stringMatching(/left behind:\n.*Only on next[\s\S]*--yes/),
    refs,
  ]);
  const { announcement } = await repo.json("rebuild next --force --yes");
  expect([mergesOn(repo, "master..next"), filesOn(repo, "next")]).toEqual([
    ["Merge branch 'one' into next"],
    ["one", "two"],
  ]);
  expect(new Repo("/").read(announcement)).toMatch(
    /'next' has been rewound[\s\S]* {2}one\n[\s\S]*Only on next/,
  );
});

test("reroll.branches sets other integration branches", async () => {
  const repo = withBranches().config({ "reroll.branches": "stable develop" });
  repo.git("branch -m master stable");
  repo.git("branch -m next develop");
  await repo.ok("graduate one develop");
  expect(await standing(repo)).toMatchObject({ one: "develop" });
});

test("cooking sorts the topics, with notes and what changed since the last report", async () => {
  const repo = withBranches();
  repo.clock = Math.floor(Date.now() / 1000);
  repo.branch("fresh", { Fresh: { fresh: "f\n" } });
  await repo.ok("graduate one next");
  await repo.ok(["note", "one", "Will merge to master."]);
  const { out } = await repo.ok("cooking --record");
  expect(out).toMatch(
    /\[New topics\]\n\n\* fresh[\s\S]*\[Cooking\]\n\n\* one .*1 commit\n.*in 'next'.*\n \+ Add one\n\n Will merge to master.[\s\S]*\[Stalled\]\n\n\* two/,
  );
  await repo.ok("graduate one master");
  await repo.ok("graduate fresh next");
  repo.git("branch -D two");
  const { number, topics } = await repo.json("cooking");
  expect([
    number,
    topics.map(({ branch, section, changes }) => [branch, section, changes]),
  ]).toEqual([
    2,
    [
      ["fresh", "cooking", ["now in 'next'"]],
      ["one", "graduated", ["now in 'master'"]],
      ["two", "discarded", []],
    ],
  ]);
});
