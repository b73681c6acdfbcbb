// A step of several commits is kept or dropped whole, and --continue checks what the user left.

import { atEveryStep } from "../support/crash.ts";
import { filesOn, mergesOn, withBranches } from "../support/integration.ts";
import { lines, Repo, threePatches } from "../support/repo.ts";

async function stop(repo, command) {
  return new Repo(JSON.parse((await repo.exits(3, `${command} --json`)).out).error.workTree);
}

const commitOn = (repo, branch, files) =>
  repo.branch(branch, { [`Change ${Object.keys(files)} on ${branch}`]: files }, branch);

/** `one` is reverted out of next. To come back it needs a restore, and then a merge that conflicts. */
async function revertedThenConflicting() {
  const repo = withBranches();
  await repo.ok("graduate one next");
  await repo.ok("revert one");
  for (const branch of ["next", "one"])
    commitOn(repo, branch, { "a.txt": lines(30, { 30: branch }) });
  return repo;
}

describe("a restore and its merge", () => {
  test("are both dropped by --skip, and by a kill during that", async () => {
    const before = await revertedThenConflicting();
    const next = before.id("next");
    const stopped = async () => {
      const repo = before.copy();
      await stop(repo, "graduate one next");
      return repo;
    };
    const { code } = await atEveryStep(stopped, "graduate --skip", async (repo) => {
      await repo.run("graduate --skip");
      expect(repo.id("next")).toBe(next);
    });
    const repo = await stopped();
    expect(await repo.json("graduate --skip")).toMatchObject({
      steps: [],
      refs: [],
      leftOut: [{ name: "one" }],
    });
    expect([code, (await repo.json("topics"))[0].reverted]).toEqual([0, ["next"]]);
  });

  test.each([
    ["a conflict", []],
    ["a failed check", ["--check", "! grep -q one a.txt"]],
  ])("are both dropped by --keep-going at %s", async (_, flags) => {
    const repo = await revertedThenConflicting();
    if (flags.length > 0) commitOn(repo, "next", { "a.txt": lines(30) });
    const { steps } = await repo.json(["rebuild", "seen", "--keep-going", ...flags]);
    expect([steps.map(({ name }) => name), filesOn(repo, "seen")]).toEqual([["two"], ["two"]]);
  });
});

test("skipping one of a topic's reverts leaves all of it in, and not dropped", async () => {
  const repo = withBranches();
  await repo.ok("graduate one next");
  commitOn(repo, "one", { more: "m\n" });
  await repo.ok("graduate one next");
  const next = commitOn(repo, "next", { one: "changed\n" });
  await stop(repo, "revert one");
  await repo.ok("revert --skip");
  expect([repo.id("next"), (await repo.json("topics"))[0].dropped]).toEqual([next, false]);
});

describe("a topic that is built on another", () => {
  function stacked() {
    const repo = withBranches();
    repo.branch("upper", { "Add upper": { upper: "u\n" } }, "one");
    return repo;
  }

  test.each([
    ["rebuild seen --without one"],
    ["rebuild seen", "drop one"],
    ["rebuild seen", "drop one", "rebuild seen"],
  ])("goes out with it: %s", async (...commands) => {
    const repo = stacked();
    for (const command of commands.slice(0, -1)) await repo.ok(command);
    expect((await repo.json(commands.at(-1))).leftOut).toEqual([
      { name: "upper", reason: "it is built on one, which is left out" },
    ]);
    expect(filesOn(repo, "seen")).toEqual(["two"]);
  });

  test("does not bring it in after a failed check", async () => {
    const repo = stacked();
    await repo.ok(["rebuild", "seen", "--keep-going", "--check", "test -f upper || ! test -f one"]);
    expect(filesOn(repo, "seen")).toEqual(["two"]);
  });

  test("is reverted alone, although the other has moved on", async () => {
    const repo = stacked();
    for (const topic of ["one", "upper"]) await repo.ok(`graduate ${topic} next`);
    commitOn(repo, "one", { more: "m\n" });
    await repo.ok("revert upper");
    expect(filesOn(repo, "next")).toEqual(["one"]);
  });

  test("does not bring the other back, nor come back with it", async () => {
    const repo = stacked();
    await repo.ok("graduate upper next");
    await repo.ok("revert upper");
    expect(await repo.fails("graduate one next")).toMatch(
      /shares commits with upper, which was reverted/,
    );
  });
});

test("a commit that a reverted topic has dropped since does not come back with it", async () => {
  const repo = withBranches();
  commitOn(repo, "one", { bad: "b\n" });
  await repo.ok("graduate one next");
  await repo.ok("revert one");
  repo.git("branch -f one one~");
  expect(await repo.fails("graduate one next")).toMatch(
    /still has some commits.*\n.*--force-rebase/,
  );
  repo.git("rebase -q --force-rebase v1.0.0 one");
  await repo.ok("graduate one next");
  expect(filesOn(repo, "next")).toEqual(["one"]);
});

test("a topic that was reverted on master comes back whole to the branch that merged that up", async () => {
  const repo = withBranches();
  for (const command of [
    "graduate two next",
    "graduate one master",
    "revert one master",
    "merge-up",
    "graduate one next",
  ])
    await repo.ok(command);
  expect(filesOn(repo, "next")).toEqual(["one", "two"]);
});

test("a dry run knows the resolutions that the real one would use", async () => {
  const repo = withBranches();
  for (const topic of ["one", "two"]) commitOn(repo, topic, { "a.txt": lines(30, { 5: topic }) });
  (await stop(repo, "rebuild seen")).write("a.txt", lines(30, { 5: "both" }));
  await repo.ok("rebuild --continue");
  commitOn(repo, "next", { moved: "m\n" });
  expect(await repo.json("rebuild seen --keep-going --dry-run")).toMatchObject({
    leftOut: [],
    steps: [{}, { method: "remembered" }],
  });
  expect(mergesOn(repo, "master..seen")).toHaveLength(2);
});

/** Each conflicts in a.txt, and changes b.txt cleanly. */
const BOTH = { "a.txt": lines(30, { 5: "theirs" }), "b.txt": lines(30, { 5: "theirs" }) };
const STOPS = {
  async apply() {
    const author = Repo.create();
    const repo = author.clone();
    author.commit("Change both", BOTH);
    repo.commit("Ours", { "a.txt": lines(30, { 5: "ours" }) });
    await repo.receive(author.post("-1", "p"));
    return [repo, "apply change --onto master -b out"];
  },
  async graduate() {
    const repo = withBranches();
    commitOn(repo, "one", BOTH);
    commitOn(repo, "next", { "a.txt": lines(30, { 5: "ours" }) });
    return [repo, "graduate one next"];
  },
  async revert() {
    const repo = withBranches();
    commitOn(repo, "one", BOTH);
    await repo.ok("graduate one next");
    commitOn(repo, "next", { "a.txt": lines(30, { 5: "ours" }) });
    return [repo, "revert one"];
  },
};

describe.each(Object.keys(STOPS))("%s", (name) => {
  const RESOLVED = lines(30, { 5: "resolved" });

  async function stopped() {
    const [repo, command] = await STOPS[name]();
    return { repo, refs: repo.refs(), tree: await stop(repo, command) };
  }

  test("--continue takes no work tree that was reset or moved, and says how to get the conflict back", async () => {
    const { repo, refs, tree } = await stopped();
    const refused = async () => (await repo.exits(3, `${name} --continue`)).err;
    tree.git("reset -q --hard");
    expect(await refused()).toMatch(/none of the change|aborted/);
    tree.write("a.txt", RESOLVED);
    expect(await refused()).toMatch(/was reset, and lacks the change to: b.txt|aborted/);
    tree.git("checkout -qf HEAD~");
    const said = await refused();
    expect([said, repo.refs()]).toEqual([
      expect.stringMatching(/another commit was checked out/),
      refs,
    ]);
    const [reset, redo] = /^ {2}git (reset .*) && git (.*)$/m.exec(said).slice(1);
    tree.git(reset);
    expect(() => tree.git(redo)).toThrow();
    tree.write("a.txt", lines(30, { 5: "ours\n=======\ntheirs" }));
    expect(await refused()).toMatch(/markers are still in: a.txt/);
    tree.write("a.txt", RESOLVED);
    expect((await repo.json(`${name} --continue`)).warnings).toEqual([]);
  });

  test("--continue says what a resolution leaves out or adds, and keeps a commit made there", async () => {
    const { repo, tree } = await stopped();
    tree.git("checkout HEAD -- b.txt");
    const own = tree.commit("My words", { "a.txt": RESOLVED, "c.txt": "more\n" });
    const { warnings } = await repo.json(`${name} --continue`);
    expect(warnings.join("\n")).toMatch(
      /leaves out the change to b.txt\n.*also changes c.txt\n.*is kept as refs/,
    );
    expect(repo.reaches(own)).toBe(true);
  });

  test.each(["--abort", "--skip"])(
    "%s keeps what the user has done there, if anything",
    async (flag) => {
      const untouched = await stopped();
      await untouched.repo.ok(`${name} ${flag}`);
      expect(untouched.repo.git("for-each-ref")).toBe(untouched.refs);
      const { repo, tree } = await stopped();
      tree.write("a.txt", RESOLVED);
      const [, ref] = /kept as (\S+)/.exec((await repo.ok(`${name} ${flag}`)).err);
      expect(repo.show(`${ref}:a.txt`)).toBe(RESOLVED);
    },
  );
});

test("--abort keeps a patch that was resolved before the conflict that it gives up on", async () => {
  const { repo, mails } = threePatches();
  repo.commit("Ours", { "a.txt": lines(30, { 10: "ours" }), "b.txt": lines(30, { 10: "ours" }) });
  await repo.receive(mails);
  (await stop(repo, "apply three --onto master")).write("a.txt", lines(30, { 10: "both" }));
  const resolved = (await stop(repo, "apply --continue")).id("HEAD");
  expect((await repo.ok("apply --abort --signoff")).err).toMatch(/--signoff is ignored/);
  expect(repo.reaches(resolved)).toBe(true);
});

describe("a revert leaves in what only came along with the topic's merge", () => {
  test("the commits of master, which next did not have yet", async () => {
    const repo = withBranches();
    repo.commit("On master", { stable: "s\n" });
    for (const name of ["late", "later"]) repo.branch(name, { [name]: { [name]: "l\n" } });
    for (const command of ["graduate late next", "revert late", "graduate later next"])
      await repo.ok(command);
    expect(filesOn(repo, "next")).toEqual(["later", "stable"]);
    await repo.ok("graduate late next");
    expect(filesOn(repo, "next")).toEqual(["late", "later", "stable"]);
  });

  test("a topic below it that has graduated since; of one that has not, it warns", async () => {
    const repo = withBranches();
    repo.branch("upper", { "Add upper": { upper: "u\n" } }, "one");
    await repo.ok("graduate upper next");
    expect((await repo.json("revert upper -n")).warnings).toEqual([
      "one came into next with upper, and is reverted with it",
    ]);
    commitOn(repo, "one", { more: "m\n" });
    for (const command of ["graduate one next", "revert upper"]) await repo.ok(command);
    expect(filesOn(repo, "next")).toEqual(["more", "one"]);
  });
});

test("a topic that came in partly by a fast-forward is not reverted in part", async () => {
  const repo = withBranches();
  repo.git("branch -f next one");
  commitOn(repo, "one", { more: "m\n" });
  await repo.ok("graduate one next");
  expect(await repo.fails("revert one")).toMatch(
    /"Add one" of one came into next by a fast-forward/,
  );
});

test("a topic that was forked from the middle of another goes out with that one too", async () => {
  const repo = withBranches();
  repo.branch("upper", { "Add upper": { upper: "u\n" } }, "one");
  commitOn(repo, "one", { more: "m\n" });
  await repo.ok("rebuild seen --without one");
  expect(filesOn(repo, "seen")).toEqual(["two"]);
});

test("merge-up and rebuild say what a revert on master does to next", async () => {
  const repo = withBranches();
  for (const command of ["graduate one master", "revert one master"]) await repo.ok(command);
  const restored = repo.copy();
  commitOn(repo, "one", { fix: "f\n" });
  await repo.ok("graduate one next");
  expect((await repo.json("merge-up")).warnings[0]).toMatch(/next keeps only its later commits/);
  for (const command of ["merge-up", "graduate one next"]) await restored.ok(command);
  expect((await restored.json("rebuild next --yes")).leftOut).toEqual([
    { name: "one", reason: "it was reverted out of master" },
  ]);
});

test("a branch that moved during a conflict is named, with the way on", async () => {
  const [repo, command] = await STOPS.graduate();
  (await stop(repo, command)).write("a.txt", "resolved\n");
  commitOn(repo, "next", { moved: "m\n" });
  expect(await repo.fails("graduate --continue")).toMatch(
    /next has changed since.*\n.*--abort`, which keeps/,
  );
  const [, ref] = /kept as (\S+)/.exec((await repo.ok("graduate --abort")).err);
  expect(repo.show(`${ref}:a.txt`)).toBe("resolved\n");
});

describe("a topic that was merged, amended and merged again", () => {
  async function revertedOutOf(branch) {
    const repo = withBranches();
    const before = repo.tree(branch);
    await repo.ok(`graduate one ${branch}`);
    commitOn(repo, "one", { more: "m\n" });
    for (const command of [
      "checkout -q one",
      "reset -q --soft HEAD~2",
      "commit -qm Amended",
      "checkout -q master",
    ])
      repo.git(command);
    for (const command of ["graduate", "revert"]) await repo.ok(`${command} one ${branch}`);
    return { repo, before };
  }

  test.each(["master", "next"])(
    "is reverted whole out of %s, and does not come back in part",
    async (branch) => {
      const { repo, before } = await revertedOutOf(branch);
      expect(repo.tree(branch)).toBe(before);
      expect(await repo.fails(`graduate one ${branch}`)).toMatch(/its earlier version/);
      expect(repo.tree(branch)).toBe(before);
    },
  );

  test("comes back whole with new commits", async () => {
    const { repo } = await revertedOutOf("next");
    repo.git("checkout -q one");
    repo.git("commit -q --amend -m Again");
    repo.git("checkout -q master");
    await repo.ok("graduate one next");
    expect(filesOn(repo, "next")).toEqual(filesOn(repo, "one"));
  });
});

test("a revert out of master leaves in the older work of a branch whose name is used again", async () => {
  const repo = withBranches();
  await repo.ok("graduate one master");
  const before = repo.tree("master");
  repo.git("branch -f one master");
  commitOn(repo, "one", { more: "m\n" });
  for (const command of ["graduate one master", "revert one master"]) await repo.ok(command);
  expect(repo.tree("master")).toBe(before);
});
