import { DAY, HOUR, mail, mbox, patch, posting, REVIEWED, reply } from "../support/mail.ts";
import { Repo, threePatches } from "../support/repo.ts";

const FILE = "first\nlast\n";
const creation = (path) =>
  `diff --git a/${path} b/${path}\nnew file mode 100644\n--- /dev/null\n+++ b/${path}\n@@ -0,0 +1,2 @@\n+first\n+last\n`;
const edits = (id, path, more = {}) =>
  patch({ id, subject: `[PATCH] ${id}`, path, added: `for ${id}`, ...more });
const idsOf = async (repo, ...words) =>
  (await repo.json(["list", ...words]))
    .map(({ id }) => id)
    .sort()
    .join(" ");

describe("foreign series", () => {
  async function twoProjects() {
    const repo = Repo.create({ "own.c": FILE, "gone.c": FILE });
    repo.commit("Remove a file", { "gone.c": null });
    await repo.receive(
      edits("own", "own.c"),
      edits("deleted", "gone.c"),
      mail({ id: "adds", subject: "[PATCH] adds", body: `---\n${creation("new.c")}` }),
      edits("added", "new.c"),
      edits("kernel", "kernel/core.c"),
    );
    return repo;
  }

  test("are flagged in JSON, and counted but left out of the table", async () => {
    const repo = await twoProjects();
    const flagged = (await repo.json("list")).filter(({ foreign }) => foreign);
    const { out, err } = await repo.ok("list");
    expect([flagged.map(({ id }) => id), out.trim().split("\n").length]).toEqual([["kernel"], 4]);
    expect(err).toMatch(/1 foreign series/);
    expect((await repo.ok("list is:foreign")).out).toMatch(/^kernel .* foreign\n$/);
  });

  test("are refused by apply with no conflict, until the repository gets the file", async () => {
    const repo = await twoProjects();
    expect(await repo.fails("apply kernel")).toMatch(/this is for another repository/);
    expect(await repo.fails("apply --continue")).toMatch(/nothing is stopped/);
    expect(await idsOf(repo, "is:foreign")).toBe("kernel");
    repo.commit("Add the core", { "kernel/core.c": FILE });
    repo.commit("Drop it again", { "kernel/core.c": null });
    expect(await idsOf(repo, "is:foreign")).toBe("");
  });

  test("do not exist in a repository with no commit", async () => {
    const repo = new Repo();
    repo.git("init -q");
    await repo.receive(edits("kernel", "kernel/core.c"));
    expect((await repo.ok("list")).out).toMatch(/^kernel /);
  });
});

test("a series is superseded once later series have all its patches, and can be kept open", async () => {
  const repo = Repo.create({ "a.c": FILE, "b.c": FILE, "c.c": FILE });
  const old = posting("o", ["a.c", "b.c", "c.c"], { title: "All three" });
  const alone = (id, path, at) =>
    patch({ id, subject: `[PATCH] Improve ${path}`, path, added: `a better ${path}`, at });
  await repo.receive(old, alone("x", "a.c", DAY), alone("y", "b.c", 2 * DAY));
  expect(await idsOf(repo)).toContain("all-three");
  expect((await repo.json("show improve-a")).related).toEqual([
    { series: "all-three", relation: "from" },
  ]);
  repo.commit("Improve c.c", { "c.c": "first\na better c.c\nlast\n" });
  expect(await idsOf(repo)).not.toContain("all-three");
  expect(await repo.json("list is:superseded")).toMatchObject([
    { id: "all-three", state: "new", superseded: true },
  ]);
  await repo.ok("mark all-three reviewing");
  expect(await idsOf(repo)).toContain("all-three");
});

test("an earlier version that was merged and reverted shows so, though a later one is merged", async () => {
  const repo = Repo.create({ "a.c": FILE });
  const version = (id, subject, added, at) =>
    patch({ id, subject, path: "a.c", added: `the same long line\n+${added}`, at }).replace(
      "+1,3",
      "+1,4",
    );
  await repo.receive(version("1", "[PATCH] Mend it", "a first try", 0));
  await repo.ok("apply mend-it --onto master -b master");
  repo.git("revert --no-edit HEAD");
  await repo.receive(version("2", "[PATCH v2] Mend it", "a second try", HOUR));
  expect((await repo.ok("list")).out).toMatch(/v1 reverted/);
  await repo.ok("apply mend-it --onto master -b master");
  const { versions } = await repo.json("show mend-it");
  expect(versions.map(({ patches }) => patches[0].landed.state)).toEqual(["reverted", "merged"]);
});

describe("a query", () => {
  async function three() {
    const repo = Repo.create({ "a.c": FILE, "b.c": FILE, "c.c": FILE });
    await repo.receive(
      edits("alpha", "a.c", {
        from: "Ann <ann@example.org>",
        headers: ["Cc: Net List <net@example.org>"],
      }),
      edits("beta", "b.c", { from: "Bob <bob@example.org>", message: "Like alpha." }),
      edits("gamma", "c.c", { from: "Cy <cy@example.org>", at: 40 * DAY }),
      reply("r", "beta", REVIEWED),
    );
    return repo;
  }

  test("has negation, OR and fields", async () => {
    const repo = await three();
    await repo.ok("mark gamma rejected");
    const answers = {
      alpha: "alpha beta",
      "subject:alpha": "alpha",
      "to:net@example": "alpha",
      "-from:ann": "beta",
      "NOT is:reviewed": "alpha",
      "from:ann OR is:reviewed": "alpha beta",
      "from:ann OR from:bob -path:a.c": "beta",
      "state:rejected OR from:ann": "alpha gamma",
    };
    for (const [query, ids] of Object.entries(answers))
      expect([query, await idsOf(repo, ...query.split(" "))]).toEqual([query, ids]);
    expect((await repo.ok("list author:ann")).err).toMatch(/"author:" is not a field/);
    await repo.exits(2, "list is:green");
  });

  test("has a default in a setting", async () => {
    const repo = (await three()).config({ "reroll.listFilter": "-from:bob" });
    expect([await idsOf(repo), await idsOf(repo, "beta"), await idsOf(repo, "--all")]).toEqual([
      "alpha gamma",
      "beta",
      "alpha beta gamma",
    ]);
  });

  test("mark takes several series, and marks none if one is unknown", async () => {
    const repo = await three();
    await repo.fails("mark alpha nothing rejected");
    expect(await idsOf(repo)).toBe("alpha beta gamma");
    expect(await repo.json("mark alpha beta rejected")).toHaveLength(2);
    expect(await idsOf(repo)).toBe("gamma");
  });
});

test("import --since leaves older mail for a later import", async () => {
  const repo = Repo.create();
  repo.write(
    "list.mbox",
    mbox([edits("old", "a.txt"), edits("recent", "b.txt", { at: 40 * DAY })]),
  );
  expect(await repo.json("import list.mbox --since 2023-12-01")).toMatchObject({
    added: 1,
    older: 1,
  });
  expect(await repo.json("import list.mbox")).toMatchObject({ added: 1, known: 1 });
});

test("the start of a Message-ID names that very mail, unless several start so", async () => {
  const repo = Repo.create();
  await repo.receive(
    edits("posted-one", "a.txt"),
    reply("remark-one", "posted-one", "Hm."),
    reply("remark-two", "posted-one", "So."),
  );
  const { mails } = await repo.json(["reply", "remark-t", "-m", "Yes.", "--dry-run"]);
  expect(mails[0].to[0].email).toBe("reviewer@example.org");
  expect((await repo.json("show remark-o")).id).toBe("posted-one");
  expect(await repo.fails("show remark")).toMatch(/matches several mails/);
});

test("at 80 columns the table is aligned, has a header, and its short ids name the series", async () => {
  const repo = Repo.create();
  const title = (end) =>
    `[PATCH] subsystem: a rather long title that only differs at its very ${end}`;
  await repo.receive(
    edits("1", "a.txt", { subject: title("end") }),
    edits("2", "b.txt", {
      subject: title("tail"),
      from: "Someone With A Long Name <long@example.org>",
    }),
  );
  const rows = (await repo.ok("list", { env: { COLUMNS: "80" } })).out.trim().split("\n");
  expect(rows[0]).toMatch(/^ID +TITLE +AUTHOR +VER .*STATE$/);
  expect(rows.map((row) => [row.length <= 80, row.search(/STATE$|new$/)])).toEqual(
    rows.map(() => [true, rows[0].indexOf("STATE")]),
  );
  expect(rows[1]).toContain("subsystem: a rather long title");
  const shown = await Promise.all(
    rows.slice(1).map((row) => repo.json(["show", row.split(" ")[0]])),
  );
  expect(new Set(shown.map(({ id }) => id)).size).toBe(2);
});

test("export keeps each hunk as it was written, and the tags of a damaged patch", async () => {
  const repo = Repo.create();
  const named = edits("named", "a.txt").replace("+1,3 @@", "+1,3 @@ int parse(void)");
  const broken = edits("broken", "b.txt").replace("+for broken", "+for\nbroken");
  await repo.receive(named, broken, reply("r", "broken", REVIEWED));
  expect((await repo.ok("export named")).out).toContain(named.slice(named.indexOf("diff --git")));
  expect((await repo.ok("export broken")).out).toMatch(/Reviewed-by: [\s\S]*\+for\nbroken\n/);
});

test("a conditional tag goes onto the changed patch with trailers --all, above the user's sign-off", async () => {
  const { author, repo, mails } = threePatches();
  await repo.receive(mails);
  const [{ versions }] = await repo.json("list");
  const { messageId } = versions[0].patches[2];
  await repo.ok("apply three --signoff -b taken");
  await repo.receive(
    reply("r", messageId.replace("@example.org", ""), `With that fixed:\n${REVIEWED}`),
  );
  expect((await repo.ok("show three")).out).toContain('conditional: "With that fixed"');
  repo.git("checkout -q taken");
  repo.write("a.txt", `${author.show("topic:a.txt")}fixed\n`);
  repo.git("commit -qa --amend --no-edit");
  expect((await repo.ok("trailers")).err).toContain("reroll trailers --all");
  await repo.ok("trailers --all");
  expect(repo.git("log -1 --format=%B")).toMatch(/Reviewed-by: .*\nSigned-off-by: Maintainer .*$/);
});
