import { patch, REVIEWED, reply } from "../support/mail.ts";
import { lines, Repo, threePatches } from "../support/repo.ts";
import { startSmtp } from "../support/smtp.ts";

const TOPIC = "pa/three-changes";

async function applied(settings = {}) {
  const all = threePatches();
  await all.repo.config(settings).receive(all.mails);
  await all.repo.ok("apply three");
  return all;
}

test("--ff-only makes no merge, and refuses a topic that is behind", async () => {
  const { repo } = await applied();
  await repo.ok("graduate three --ff-only");
  expect(repo.id("master")).toBe(repo.id(TOPIC));
  await repo.ok("undo");
  repo.commit("Move on", { "c.txt": "later\n" });
  expect(await repo.fails("graduate three --ff-only")).toMatch(/is behind master/);
});

test("with reroll.linear a topic that is behind is rebased, and undo takes both branches back", async () => {
  const { repo } = await applied({ "reroll.linear": true });
  const before = repo.log(`master..${TOPIC}`, "%an %ad %B");
  const base = repo.commit("Move on", { "c.txt": "later\n" });
  const refs = repo.refs();
  await repo.ok("graduate three");
  expect([repo.log(`${base}..master`, "%an %ad %B"), repo.id(TOPIC), repo.read("c.txt")]).toEqual([
    before,
    repo.id("master"),
    "later\n",
  ]);
  expect((await repo.json("list --all"))[0].state).toBe("merged");
  await repo.ok("undo");
  expect(repo.refs()).toBe(refs);
  repo.git(`branch on-top ${TOPIC}`);
  expect(await repo.fails("graduate three")).toMatch(/on-top has the commits/);
});

test.each(["--continue", "--skip"])(
  "a conflict in that rebase moves nothing until %s",
  async (how) => {
    const { repo } = await applied({ "reroll.linear": true });
    const base = repo.commit("Clash", { "b.txt": lines(30, { 10: "other" }) });
    const refs = repo.refs();
    const { error } = JSON.parse((await repo.exits(3, "graduate three --json")).out);
    expect(repo.refs()).toBe(refs);
    new Repo(error.workTree).write("b.txt", lines(30, { 10: "both" }));
    await repo.ok(`graduate ${how}`);
    if (how === "--skip") expect(repo.refs()).toBe(refs);
    else
      expect([repo.log(`${base}..master`), repo.read("b.txt")]).toEqual([
        ["Change a", "Change b", "Change a again"],
        lines(30, { 10: "both" }),
      ]);
  },
);

test("the merge's message has the link and the sign-off, and comes from a template", async () => {
  const { repo } = await applied({ "reroll.archiveUrl": "https://example.org/list" });
  await repo.ok("graduate three --link --signoff");
  expect(repo.git("log -1 --format=%(trailers)")).toMatch(
    /^Link: https:\/\/example.org\/list\/v1-0@example.org\nSigned-off-by: .*$/,
  );
  await repo.ok("undo");
  repo.write(".reroll/templates/merge.txt", 'Merge "{{title}}"\n\nBy {{author}}.\n');
  await repo.ok("graduate three");
  expect(repo.git("log -1 --format=%B")).toBe(
    'Merge "Three changes"\n\nBy Patch Author <author@example.org>.',
  );
});

test("trailers finds the series of each unpushed commit, and keeps merges and other commits", async () => {
  const upstream = Repo.create({ "one.c": "first\nlast\n", "two.c": "first\nlast\n" });
  const repo = upstream.clone();
  const mails = ["one", "two"].map((id) =>
    patch({ id, subject: `[PATCH] Mend ${id}`, path: `${id}.c`, added: `the new ${id}` }),
  );
  repo.git("am -s", { input: mails[0] });
  repo.branch("side", { Aside: { "side.c": "mine\n" } }, "origin/master");
  repo.git("merge -q --no-edit side");
  repo.git("am -s", { input: mails[1] });
  await repo.receive(mails, reply("r1", "one", REVIEWED), reply("r2", "two", REVIEWED));
  const [tree, tagged] = [repo.tree("HEAD"), () => repo.git("log --format=%s --grep=^Reviewed-by")];
  await repo.ok("trailers origin/master..HEAD~");
  expect([tagged(), repo.tree("HEAD"), repo.id("HEAD~^2")]).toEqual([
    "Mend one",
    tree,
    repo.id("side"),
  ]);
  repo.git("checkout -q side");
  expect(
    (await repo.json("trailers master")).commits.flatMap(({ series }) => series ?? []),
  ).toEqual(["mend-one", "mend-two"]);
  expect([repo.tree("master"), repo.git("log -1 --format=%b master")]).toEqual([
    tree,
    expect.stringMatching(/Reviewed-by.*\nSigned-off-by/),
  ]);
});

test.each([
  ["list@example.org", "", [], false],
  ["list@example.org", " --sourcehut", [], true],
  ["~owner/devel@lists.sr.ht", "", [], true],
  ["~owner/devel@lists.sr.ht", " --no-sourcehut", [], false],
  ["~owner/devel@lists.sr.ht", "", ["--pick", "1"], false],
])("thanks to %s%s, after apply %j, sets the status: %s", async (list, flags, picks, isSet) => {
  const [smtp, { repo, mails }] = [await startSmtp(), threePatches()];
  await repo.config(smtp.settings).receive(mails.map((mail) => `To: ${list}\n${mail}`));
  await repo.ok(["apply", "three", ...picks]);
  await repo.ok(`thanks --yes${flags}`);
  expect(smtp.mails[0].headers.get("x-sourcehut-patchset-update")).toBe(
    isSet ? "APPLIED" : undefined,
  );
});

test("late tags reach a topic that is merged and not pushed, and the topic moves along", async () => {
  const { repo } = await applied();
  await repo.ok("graduate three");
  await repo.receive(reply("r", "v1-2", REVIEWED));
  await repo.ok("trailers");
  expect([repo.git("log --format=%s --grep=^Reviewed-by"), repo.id(TOPIC)]).toEqual([
    "Change b",
    repo.id("master^2"),
  ]);
});

test("a rebase does not bring back what the branch has reverted, and a fast-forward checks each commit", async () => {
  const { repo } = await applied({ "reroll.linear": true });
  const check = ["--check", "git log -1 --format=%s | grep -v 'Change b'"];
  expect(await repo.fails(["graduate", "three", ...check])).toMatch(/the check fails/);
  repo.commit("Move on", { "c.txt": "later\n" });
  repo.git(`cherry-pick ${TOPIC}~`);
  repo.git("revert --no-edit HEAD");
  expect((await repo.ok("graduate three")).err).toMatch(/"Change b" is left out/);
  expect(repo.read("b.txt")).toBe(lines(30));
});

test("a topic that is checked out does not write its own merge message", async () => {
  const { repo } = await applied();
  repo.git(`checkout -q ${TOPIC}`);
  repo.commit("Add a template", {
    ".reroll/templates/merge.txt": "Acked-by: Nobody <nobody@example.org>\n",
  });
  await repo.ok("graduate three");
  expect(repo.git("log -1 --format=%s master")).toBe(`Merge branch '${TOPIC}'`);
});
