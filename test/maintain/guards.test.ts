import { filesOn, withBranches } from "../support/integration.ts";
import { lines, Repo, threePatches } from "../support/repo.ts";

const all = async (repo, ...commands) => {
  for (const command of commands) await repo.ok(command);
};

function withStack() {
  const repo = withBranches();
  repo.branch("upper", { "Add upper": { upper: "u\n" } }, "one");
  return repo;
}

test("a merge that was called off in its work tree is not recorded as made", async () => {
  const repo = withBranches();
  repo.commit("Add one otherwise", { one: "rival\n" });
  const refs = repo.refs();
  const { out } = await repo.exits(3, "graduate one master --json");
  new Repo(JSON.parse(out).error.workTree).git("merge --abort");
  expect((await repo.exits(3, "graduate --continue")).err).toMatch(/merge was aborted/);
  expect(repo.refs()).toBe(refs);
});

test("revert takes out every merge of a topic, past a backup branch and a rewrite", async () => {
  const repo = withBranches();
  await repo.ok("graduate one next");
  repo.git("branch backup one");
  repo.branch("one", { More: { more: "m\n" } }, "one");
  await repo.ok("graduate one next");
  const rewritten = repo.copy();
  rewritten.branch("one", { "Add one anew": { anew: "a\n" } });
  for (const each of [repo, rewritten]) {
    await each.ok("revert one");
    expect(filesOn(each, "next")).toEqual([]);
  }
});

test("revert does not take out the topic that another came in with", async () => {
  const repo = withStack();
  await repo.ok("graduate upper next");
  expect(await repo.fails("revert one")).toMatch(/came into next with upper/);
});

test("a topic on top of a reverted one is neither merged without it nor brings it back", async () => {
  const repo = withStack();
  await repo.ok("graduate one next");
  const later = repo.copy();
  await later.ok("revert one");
  expect(await later.fails("graduate upper next")).toMatch(/built on one, which was reverted/);
  await repo.ok("graduate upper next");
  expect((await repo.ok("revert one")).err).toMatch(/upper is built on one/);
  expect((await repo.ok("rebuild next --yes")).out).toMatch(/left out upper/);
  expect(filesOn(repo, "next")).toEqual([]);
});

test("with only a main branch, a reverted topic says so and comes back whole", async () => {
  const repo = Repo.create();
  repo.branch("one", { "Add one": { one: "1\n" } });
  await all(repo, "graduate one", "revert one");
  expect(await repo.json("topics")).toMatchObject([{ merged: false, reverted: ["master"] }]);
  repo.branch("one", { Mend: { mended: "m\n" } }, "one");
  expect((await repo.ok("graduate one")).out).toMatch(/restore one to master\n +merge one into/);
  expect(filesOn(repo, "master")).toEqual(["mended", "one"]);
});

test("rebuild next names a fix inside a merge, and the commits of a topic that it leaves out", async () => {
  const repo = withBranches();
  repo.git("checkout -q next");
  repo.git("merge -q --no-ff --no-commit one");
  repo.commit("Merge branch 'one' into next", { extra: "e\n" });
  repo.git("checkout -q master");
  await repo.ok("graduate two next");
  repo.commit("Add two otherwise", { two: "rival\n" });
  const { lost } = await repo.json("rebuild next --keep-going --force --yes");
  expect(lost.map(({ subject }) => subject).sort()).toEqual([
    "Add two",
    "Merge branch 'one' into next",
  ]);
});

test("a branch that is being rebased is not moved", async () => {
  const repo = withBranches();
  repo.git("rebase -qi HEAD~", { env: { GIT_SEQUENCE_EDITOR: "sed -i s/^pick/edit/" } });
  expect(await repo.fails("graduate one master")).toMatch(/middle of a rebase/);
});

test("where a work tree cannot follow its branch, the move is taken back", async () => {
  const repo = withBranches();
  const refs = repo.refs();
  repo.hook("reference-transaction", "touch .git/index.lock");
  expect(await repo.fails("graduate one master")).toMatch(/was undone.*could not be updated/);
  expect([repo.refs(), repo.git("status --porcelain")]).toEqual([refs, ""]);
});

test("undo does not pull a branch from under its conflict", async () => {
  const { repo, mails } = threePatches();
  await repo.receive(mails);
  await repo.ok("apply three -b out");
  repo.commit("Change b otherwise", { "b.txt": lines(30, { 10: "ours" }) });
  await repo.exits(3, "apply three -b out --onto master --force");
  expect(await repo.fails("undo")).toMatch(/stopped at a conflict/);
});

test("a fix for an old release is tagged on its own branch, and never on master", async () => {
  const repo = withBranches();
  await repo.ok("release 1.1.0 --no-sign --yes");
  expect(await repo.json("release 1.0.1 --no-sign --yes")).toMatchObject({
    kind: "maintenance",
    branch: "maint-1.0",
  });
  expect(await repo.fails("release 0.9.1 --no-sign --yes")).toMatch(/already at v1.1.0/);
});
