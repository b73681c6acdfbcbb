// reroll drops only its own commits, rewrites none that is shared, and keeps all that it replaces.

import { readdirSync } from "node:fs";
import { dirname } from "node:path";
import { pausedAt } from "../support/crash.ts";
import { filesOn, withBranches } from "../support/integration.ts";
import { REVIEWED, reply } from "../support/mail.ts";
import { lines, Repo, threePatches } from "../support/repo.ts";

/** v1 is stored. `v2` brings the next version, and `tag` a review. */
async function withV1() {
  const { author, repo, mails } = threePatches();
  await repo.receive(mails);
  repo.branch("work", { "My own work": { mine: "mine\n" } });
  const v2 = () => {
    author.branch("topic", {
      "Change a": { "a.txt": lines(30, { 10: "a, better" }) },
      "Change b": { "b.txt": lines(30, { 10: "b changed" }) },
    });
    return repo.receive(
      author.post("master..topic", "v2", { cover: "Three changes", flags: ["-v2"] }),
    );
  };
  return { repo, v2, tag: () => repo.receive(reply("r", "v1-0", REVIEWED)) };
}

describe("the next version", () => {
  test.each(["work", "topic"])("stays on the user's commits, on the branch %s", async (branch) => {
    const { repo, v2 } = await withV1();
    await repo.ok(`apply three --onto work -b ${branch}`);
    await v2();
    expect((await repo.ok("apply three")).err).toMatch(/commits below v1 stay/);
    expect(repo.log(`master..${branch}`)).toEqual(["My own work", "Change a", "Change b"]);
  });

  test("takes the user's commits off their branch only by force, even if they are pushed", async () => {
    const { repo, v2 } = await withV1();
    repo.git("push -q origin work");
    await repo.ok("apply three --onto work -b work");
    await v2();
    expect(await repo.fails("apply three --onto master")).toMatch(
      /would be lost:\n.*My own work\n.*--force/,
    );
    const old = repo.id("work");
    await repo.ok("apply three --onto master --force");
    expect([repo.log("master..work").length, repo.reaches(old)]).toEqual([2, true]);
  });

  test("is refused at the end, if the topic was merged while a conflict was open", async () => {
    const { repo, v2 } = await withV1();
    await repo.ok("apply three -b topic");
    repo.branch("other", { Other: { "a.txt": lines(30, { 10: "other" }) } });
    await v2();
    await repo.exits(3, "apply three --onto other");
    await repo.ok("graduate topic master");
    expect(await repo.fails("apply --skip")).toMatch(/already merged into master/);
    await repo.ok("apply --continue --force");
  });
});

describe.each([
  ["apply three", "v2"],
  ["trailers topic", "tag"],
])("%s", (command, news) => {
  async function applied() {
    const all = await withV1();
    await all.repo.ok("apply three -b topic");
    await all[news]();
    return all.repo;
  }

  test.each([
    ["a branch on top", "branch more topic", /more has the commits/],
    ["a branch on its first commit", "branch part topic~2", /part has the commits/],
    ["the upstream", "push -qf origin topic", /origin\/topic has the commits/],
    ["the main branch", "merge -q --no-ff topic", /already merged into master/],
  ])("rewrites what %s has only by force", async (_, sharing, why) => {
    const repo = await applied();
    repo.git(sharing);
    const [refs, old] = [repo.refs(), repo.id("topic")];
    for (const flag of ["--dry-run", "--yes"])
      expect(await repo.fails(`${command} ${flag}`)).toMatch(why);
    expect(repo.refs()).toBe(refs);
    expect(await repo.json(`${command} --force`)).toMatchObject({ moved: true });
    expect(repo.reaches(old)).toBe(true);
  });

  test("takes no notice of the user's fork, or of seen", async () => {
    const repo = await applied();
    repo.config({ "remote.pushDefault": "origin" }).git("push -qf origin topic");
    repo.git("branch seen topic");
    expect(await repo.json(command)).toMatchObject({ moved: true });
  });
});

describe("a rebuild", () => {
  test.each(["rebuild seen", "drop one"])(
    "%s drops a commit made on seen only by force",
    async (command) => {
      const repo = withBranches();
      await repo.ok("rebuild seen");
      const direct = repo.branch("seen", { "Only on seen": { direct: "d\n" } }, "seen");
      await repo.ok("merge-up");
      expect(await repo.fails(command)).toMatch(/did not make.*\n.*Only on seen\n.*--force/);
      await repo.ok(`${command} --force`);
      expect([repo.has("seen", direct), repo.reaches(direct)]).toEqual([false, true]);
    },
  );

  test("of seen lets go of a topic's old commits, and of a revert that next no longer has", async () => {
    const repo = withBranches();
    for (const command of ["graduate one next", "revert one", "rebuild seen", "rebuild next --yes"])
      await repo.ok(command);
    repo.branch("two", { "Add two, better": { two: "2\n" } });
    await repo.ok("rebuild seen");
    expect([filesOn(repo, "seen"), repo.show("seen:two")]).toEqual([["two"], "2\n"]);
  });

  test("of next keeps a commit of the user's that merge-up has passed on to seen", async () => {
    const repo = withBranches();
    repo.branch("next", { "Only on next": { direct: "d\n" } }, "next");
    await repo.ok("merge-up");
    expect(await repo.fails("rebuild next --yes")).toMatch(/Only on next/);
  });

  test("that would be refused stops a release before its tag", async () => {
    const repo = withBranches();
    repo.branch("next", { "Only on next": { direct: "d\n" } }, "next");
    const refs = repo.refs();
    await repo.fails("release 1.1.0 --no-sign --rebuild-next --yes");
    expect(repo.refs()).toBe(refs);
  });
});

describe("undo", () => {
  test("keeps each thing that it takes back, however often", async () => {
    const repo = withBranches();
    const merges = [];
    for (const topic of ["one", "two"]) {
      await repo.ok(`graduate ${topic} next`);
      merges.push(repo.id("next"));
      expect(repo.id((await repo.json("undo")).kept[0])).toBe(merges.at(-1));
    }
    expect(merges.map((merge) => repo.reaches(merge))).toEqual([true, true]);
  });

  test.each([
    ["push -q origin master", /has been pushed/],
    ["branch later master", /later has the commits/],
  ])("after git %s needs force", async (sharing, why) => {
    const repo = withBranches().clone();
    new Repo(repo.git("remote get-url origin")).config({ "receive.denyCurrentBranch": "ignore" });
    repo.git("branch one origin/one");
    await repo.ok("graduate one master");
    repo.git(sharing);
    expect(await repo.fails("undo")).toMatch(why);
    await repo.ok("undo --force");
    expect(filesOn(repo, "master")).toEqual([]);
  });
});

describe("a file that the user may have edited", () => {
  const textsIn = (path) =>
    readdirSync(path)
      .sort()
      .map((name) => new Repo(path).read(name));

  test("is moved aside by the next announcement", async () => {
    const repo = withBranches();
    await repo.ok("graduate one next");
    const rebuilt = async (name) => {
      repo.commit(name, { [name]: "m\n" });
      return repo.json("rebuild next --yes");
    };
    await rebuilt("first");
    const { announcement, warnings } = await rebuilt("second");
    expect(warnings).toEqual([]);
    new Repo("/").write(announcement, "My words\n");
    expect((await rebuilt("third")).warnings).toEqual([
      expect.stringContaining(`${announcement}.~1~`),
    ]);
    expect(textsIn(dirname(announcement))).toEqual([
      expect.stringMatching(/rewound/),
      "My words\n",
    ]);
  });

  test.each([
    ["send work --to list@example.org -o .git/out", "0001-my-own-work.patch"],
    ["export three -o .git/out/all.mbox", "all.mbox"],
  ])("is moved aside by %s", async (command, name) => {
    const { repo } = await withV1();
    repo.write(`.git/out/${name}`, "");
    for (const _ of [1, 2]) await repo.ok(command);
    repo.write(`.git/out/${name}`, "My words\n");
    expect((await repo.ok(command)).err).toContain(`${name}.~1~`);
    expect(textsIn(`${repo.path}/.git/out`)).toEqual([
      expect.stringMatching(/^diff --git/m),
      "My words\n",
    ]);
  });

  test("stops a merge into the work tree, although git ignores it", async () => {
    const repo = withBranches();
    repo.write(".git/info/exclude", "one\n");
    repo.write("one", "My words\n");
    expect(await repo.fails("graduate one master")).toMatch(
      /ignored file one would be overwritten/,
    );
    expect(repo.read("one")).toBe("My words\n");
  });
});

test("one command at a time works on a branch, and others go on beside it", async () => {
  const repo = withBranches();
  await repo.ok("list");
  const first = await pausedAt(repo, "graduate one next", 2);
  const refused = await repo.run("graduate two next");
  await repo.ok("graduate two master");
  expect([(await first.finish()).code, refused.code, refused.err]).toEqual([
    0,
    1,
    expect.stringMatching(/working on next right now/),
  ]);
  await repo.ok("graduate two next");
});
