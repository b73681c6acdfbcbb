import { mbox } from "../support/mail.ts";
import { lines, Repo, threePatches } from "../support/repo.ts";

async function received() {
  const all = threePatches();
  await all.repo.receive(all.mails);
  const state = async () => (await all.repo.json("list --all"))[0].state;
  const landed = async () =>
    (await all.repo.json("show three")).versions
      .at(-1)
      .patches.map(({ landed }) => landed && `${landed.state} ${landed.evidence}`);
  return { ...all, state, landed };
}

const OTHER = { author: "Someone Else <else@example.org>" };

test("a mark can be set and changed back, and a new version reopens the series", async () => {
  const { author, repo, state } = await received();
  await repo.ok("mark three rejected");
  expect([await repo.json("list"), (await repo.json("list --state rejected")).length]).toEqual([
    [],
    1,
  ]);
  await repo.ok("mark three changes-requested");
  expect(await state()).toBe("changes-requested");
  await repo.receive(
    author.post("master..topic", "v2", { cover: "Three changes", flags: ["-v2"] }),
  );
  expect(await state()).toBe("new");
  await repo.exits(2, "mark three finished");
});

test("the state follows git: applied, merged, and back again", async () => {
  const { repo, state, landed } = await received();
  await repo.ok("mark three reviewing");
  await repo.ok("apply three -b topic");
  expect(await state()).toBe("applied");
  repo.git("merge -q --no-ff --no-edit topic");
  expect([await state(), await landed()]).toEqual(["merged", Array(3).fill("merged record")]);
  expect((await repo.json("mark three reviewing")).state).toBe("reviewing");
  expect((await repo.json("mark three auto")).state).toBe("merged");
  repo.git("reset -q --hard HEAD^");
  repo.git("branch -qD topic");
  expect(await state()).toBe("new");
});

test("commits made without reroll are found on the upstream branch, by any evidence", async () => {
  const { author, repo, state, landed } = await received();
  expect(await state()).toBe("new");
  author.commit("Reworded entirely", { "a.txt": lines(30, { 10: "a changed" }) }, OTHER);
  author.commit(
    "Also reworded\n\nLink: https://example.org/r/v1-2@example.org",
    { "b.txt": lines(30, { 10: "edited" }) },
    OTHER,
  );
  repo.git("fetch -q");
  expect((await repo.ok("list")).out).toContain("merged 2/3");
  author.commit("Change a again", { "a.txt": lines(30, { 10: "a changed", 25: "edited" }) });
  repo.git("fetch -q");
  expect([await state(), await landed()]).toEqual([
    "merged",
    ["merged patch-id", "merged message-id", "merged author and subject"],
  ]);
});

test("someone else's commit with the same title is not the patch", async () => {
  const { repo, landed } = await received();
  repo.commit("Change b", { "b.txt": "their own\n" }, OTHER);
  expect(await landed()).toEqual([undefined, undefined, undefined]);
});

test("next counts as applied, and a revert says so until it is taken back", async () => {
  const { repo, mails, state, landed } = await received();
  repo.git("checkout -qb next");
  repo.git("am -q", { input: mbox(mails.slice(1)) });
  expect(await state()).toBe("applied");
  repo.git("checkout -qB master");
  repo.git("revert --no-edit HEAD~");
  expect([await state(), (await landed())[1]]).toEqual(["new", "reverted patch-id"]);
  expect((await repo.ok("list")).out).toContain("reverted 1/3");
  repo.git("revert --no-edit HEAD");
  expect(await state()).toBe("merged");
});

test("merging v1 leaves a different v2 open", async () => {
  const { author, repo, mails, state } = await received();
  author.git("checkout -q topic");
  author.commit(
    "Change a again",
    { "a.txt": lines(30, { 10: "a changed", 25: "reworked" }) },
    { flags: ["--amend"] },
  );
  await repo.receive(
    author.post("master..topic", "v2", { cover: "Three changes", flags: ["-v2"] }),
  );
  repo.git("am", { input: mbox(mails.slice(1)) });
  expect(await state()).toBe("new");
});

test("a revert on the main branch counts, even if another branch has not had it yet", async () => {
  const { repo, mails, landed } = await received();
  repo.git("am", { input: mbox(mails.slice(1)) });
  repo.git("branch next");
  repo.git("revert -n HEAD HEAD~");
  repo.commit(`Back out\n\nThis reverts commits ${repo.id("HEAD")} and\n${repo.id("HEAD~")}.`);
  expect(await landed()).toEqual(["merged patch-id", "reverted patch-id", "reverted patch-id"]);
});

test("a shallow clone that ends at a reverted merge can be listed", async () => {
  const { repo, mails } = threePatches();
  repo.branch("other", { Other: { other: "other\n" } });
  repo.git("merge -q --no-ff other -m Merge");
  repo.git("revert --no-edit -m1 HEAD");
  const shallow = new Repo();
  shallow.git(["clone", "-q", "--depth=2", `file://${repo.path}`, "."]);
  await shallow.receive(mails);
  expect((await shallow.json("list")).map(({ state }) => state)).toEqual(["new"]);
});

test("replacing a topic changes the evidence for its merged commits, as a rebuild would", async () => {
  const { repo, landed } = await received();
  await repo.ok("apply three -b topic");
  repo.git("merge -q topic");
  expect((await landed())[0]).toBe("merged record");
  await repo.ok("apply three -b topic --signoff --onto master~3 --force");
  const before = await landed();
  await repo.ok("doctor --offline --rebuild");
  expect([before[0], await landed()]).toEqual(["merged patch-id", before]);
});
