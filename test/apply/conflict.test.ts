import { existsSync, rmSync } from "node:fs";
import { atEveryStep } from "../support/crash.ts";
import { lines, Repo, threePatches } from "../support/repo.ts";

const APPLY = "apply three --onto master -b out";
const RESOLVED = lines(30, { 10: "both" });

async function conflicting() {
  const { repo, mails } = threePatches();
  repo.commit("Change b otherwise", { "b.txt": lines(30, { 10: "ours" }) });
  await repo.receive(mails);
  return repo;
}

async function stop(repo, command = APPLY) {
  const { out, err } = await repo.exits(3, `${command} --json`);
  return { tree: new Repo(JSON.parse(out).error.workTree), err };
}

test("a conflict names patch and files, moves no ref and waits in a work tree of its own", async () => {
  const repo = await conflicting();
  repo.write("b.txt", "unsaved\n");
  const refs = repo.refs();
  const { tree, err } = await stop(repo);
  expect(err).toContain(`patch 2/3 "Change b" conflicts in b.txt`);
  expect(err).toContain(tree.path);
  expect(tree.read("b.txt")).toMatch(/<{7} HEAD\nours\n={7}\nb changed\n>{7} .*Change b/);
  expect([repo.refs(), repo.git("status --porcelain")]).toEqual([refs, " M b.txt"]);
  expect(await repo.fails(APPLY)).toMatch(/stopped at a conflict/);
  expect((await repo.exits(3, "apply --continue")).err).toMatch(/markers are still in: b.txt/);

  tree.write("b.txt", RESOLVED);
  tree.write("stray", "mine\n");
  expect((await repo.exits(3, "apply --continue")).err).toMatch(/would be lost: stray/);
  rmSync(`${tree.path}/stray`);
  expect((await tree.json("apply --continue")).commits.map(({ method }) => method)).toEqual([
    "exact",
    "resolved",
    "exact",
  ]);
  expect([
    repo.show("out:b.txt"),
    existsSync(tree.path),
    repo.git("worktree list").split("\n").length,
  ]).toEqual([RESOLVED, false, 1]);
});

test("--skip leaves the patch out, and --abort leaves no trace", async () => {
  const repo = await conflicting();
  const refs = repo.refs();
  const { tree } = await stop(repo);
  await repo.ok("apply --abort");
  expect([repo.refs(), existsSync(tree.path)]).toEqual([refs, false]);
  expect(await repo.fails("apply --continue")).toMatch(/nothing is stopped/);
  await stop(repo);
  await repo.ok("apply --skip");
  expect(repo.log("master..out")).toEqual(["Change a", "Change a again"]);
});

test("rerere offers the earlier resolution, and with autoUpdate takes it", async () => {
  const repo = (await conflicting()).config({ "rerere.enabled": true });
  (await stop(repo)).tree.write("b.txt", RESOLVED);
  await repo.ok("apply --continue");
  const { tree, err } = await stop(repo, `${APPLY}2`);
  expect([tree.read("b.txt"), /rerere has resolved it/.test(err)]).toEqual([RESOLVED, true]);
  await repo.config({ "rerere.autoUpdate": true }).ok(`${APPLY}3`);
  expect(repo.tree("out3")).toBe(repo.tree("out"));
});

test("a deleted file needs an explicit decision", async () => {
  const repo = await conflicting();
  repo.commit("Remove b", { "b.txt": null });
  const { tree } = await stop(repo);
  expect((await repo.exits(3, "apply --continue")).err).toMatch(/not resolved yet: b.txt/);
  tree.git("rm -qf b.txt");
  expect((await repo.json("apply --continue")).skipped).toHaveLength(1);
});

test("killed at any step on the way into a conflict or out of it, it can still be finished", async () => {
  const start = await conflicting();
  const finish = async (repo, resolved) => {
    for (let tries = 0; !repo.refs().includes("refs/heads/out") && tries < 4; tries++) {
      const { out } = await repo.run("apply --continue --json");
      const { error } = JSON.parse(out);
      expect(resolved && error).toBeFalsy();
      if (error?.code === "not-found") await repo.run(APPLY);
      else if (error) new Repo(error.workTree).write("b.txt", RESOLVED);
    }
    expect([repo.log("master..out").length, repo.show("out:b.txt")]).toEqual([3, RESOLVED]);
  };
  const resolved = async () => {
    const repo = start.copy();
    (await stop(repo)).tree.write("b.txt", RESOLVED);
    return repo;
  };
  expect(
    await atEveryStep(
      () => start.copy(),
      APPLY,
      (repo) => finish(repo, false),
    ),
  ).toMatchObject({ code: 3 });
  expect(
    await atEveryStep(resolved, "apply --continue", (repo) => finish(repo, true)),
  ).toMatchObject({ code: 0 });
});
