import { HOUR, REVIEWED, REVIEWER, reply } from "../support/mail.ts";
import { AUTHOR, lines, threePatches } from "../support/repo.ts";

const SIGNOFF = `Signed-off-by: ${REVIEWER}`;
const fixed = (changes) => ({ "b.txt": lines(30, { 10: "b changed", ...changes }) });

/** Three fix-ups of patch 2, each on the one before, mailed in the wrong order and in three forms. */
async function withFixups() {
  const { author, repo, mails } = threePatches();
  author.branch(
    "fix",
    { one: fixed({ 10: "first" }), two: fixed({ 10: "second" }), three: fixed({ 10: "third" }) },
    "topic~",
  );
  const diffOf = (commit) => author.show(commit).replace(/^[\s\S]*?(?=diff --git)/, "");
  await repo.receive(
    mails,
    reply(
      "f1",
      "v1-2",
      `How about:\n-- >8 --\nSubject: Mend b\n\n${SIGNOFF}\n---\n${diffOf("fix~2")}`,
      { at: 3 * HOUR },
    ),
    reply("f2", "v1-2", `${REVIEWED}\n\nwith this:\n\n${diffOf("fix~")}\nWhat do you think?`, {
      at: 2 * HOUR,
    }),
    reply("f3", "v1-0", `---\n${diffOf("fix")}`, { subject: "[PATCH] fixup! Change b" }),
  );
  return { author, repo, diffOf };
}

test("fix-ups are shown and mentioned, and by default left out", async () => {
  const { author, repo } = await withFixups();
  expect(
    (await repo.json("show three")).versions[0].patches.map(({ fixups }) => fixups.length),
  ).toEqual([0, 3, 0]);
  expect((await repo.ok("apply three -b out")).err).toMatch(/patch 2\/3 has 3 fix-ups/);
  expect(repo.tree("out")).toBe(author.tree("topic"));
});

test("squash folds them in as their blobs chain; keep makes commits with the same tree", async () => {
  const { repo } = await withFixups();
  await repo.ok("apply three -b squashed --fixups squash");
  await repo.ok("apply three -b kept --fixups keep");
  expect(repo.log("master..squashed", "%an <%ae>|%s|%b")[1]).toBe(
    `${AUTHOR}|Change b|${REVIEWED}\n${SIGNOFF}`,
  );
  expect(repo.show("squashed~:b.txt")).toBe(fixed({ 10: "third" })["b.txt"]);
  expect(repo.log("master..kept")).toEqual([
    "Change a",
    "Change b",
    "Mend b",
    "fixup! Change b",
    "fixup! Change b",
    "Change a again",
  ]);
  expect(repo.tree("kept")).toBe(repo.tree("squashed"));
});

test("competing fix-ups are reported, and one can be chosen", async () => {
  const { author, repo, diffOf } = await withFixups();
  author.branch("rival", { rival: fixed({ 10: "rival" }) }, "topic~");
  await repo.receive(reply("rival", "v1-2", diffOf("rival")));
  expect(await repo.fails("apply three --fixups squash")).toMatch(
    /competing fix-ups.*\n +<rival@example.org>.*\n +<f1@example.org>/,
  );
  await repo.ok("apply three -b out --fixup rival@example.org");
  expect(repo.show("out:b.txt")).toContain("rival\n");
});

test("a patch that is skipped takes its kept fix-ups with it", async () => {
  const { repo } = await withFixups();
  repo.commit("Ours", { "b.txt": lines(30, { 10: "ours" }) });
  await repo.exits(3, "apply three --onto master -b out --fixups keep");
  expect((await repo.json("apply --skip")).skipped).toHaveLength(4);
  expect(repo.log("master..out")).toEqual(["Change a", "Change a again"]);
});
