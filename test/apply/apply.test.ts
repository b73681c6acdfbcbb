import { existsSync, symlinkSync } from "node:fs";
import { diff, mail, mbox, patch, REVIEWED, reply, utf8 } from "../support/mail.ts";
import { AUTHOR, lines, Repo, threePatches } from "../support/repo.ts";

const TOPIC = "pa/three-changes";

async function received(...more) {
  const all = threePatches();
  await all.repo.receive(all.mails, ...more);
  return all;
}

test("builds the topic with the real author, date and trailers, and leaves a dirty work tree alone", async () => {
  const { author, repo, mails } = await received(reply("r", "v1-2", REVIEWED));
  repo.config({ "reroll.archiveUrl": "https://example.org/list/" }).write("a.txt", "unsaved\n");
  repo.git("add a.txt");
  repo.write("b.txt", "unsaved too\n");
  const result = await repo.json("apply three --signoff --link");
  expect(result).toMatchObject({
    branch: TOPIC,
    base: repo.id("master"),
    commits: [1, 2, 3].map((n) => ({ messageId: `v1-${n}@example.org`, method: "exact" })),
  });
  expect(repo.tree(TOPIC)).toBe(author.tree("topic"));
  const seconds = Date.parse(/^Date: (.*)/m.exec(mails[2])[1]) / 1000;
  expect(repo.log(`${TOPIC}~2..${TOPIC}~1`, "%an <%ae> %at%n%b")).toEqual([
    `${AUTHOR} ${seconds}\n${REVIEWED}\nLink: https://example.org/list/v1-2@example.org\nSigned-off-by: Maintainer <maintainer@example.org>`,
  ]);
  expect(repo.git("status --porcelain")).toBe("M  a.txt\n M b.txt");
});

test("imports and applies a file from a subfolder; a dry run moves nothing", async () => {
  const { repo, mails } = threePatches();
  repo.write("deep/down/thread.mbox", mbox(mails));
  const refs = repo.refs();
  expect((await repo.ok("-C deep -C down apply thread.mbox --dry-run")).out).toContain(
    `Would put 3 commits from three-changes v1 on ${TOPIC}`,
  );
  expect(repo.refs()).toBe(refs);
  expect(
    (await repo.json("-C deep/down apply thread.mbox --pick 2- --branch mine")).commits,
  ).toHaveLength(2);
  expect(await repo.fails("apply -", { input: mbox([...mails, patch({ id: "other" })]) })).toMatch(
    /several series:\n +three-changes\n +a-subject/,
  );
});

test("an incomplete version is refused by number, unless --pick avoids the gap", async () => {
  const { repo, mails } = threePatches();
  await repo.receive(mails.toSpliced(2, 1));
  expect(await repo.fails("apply three")).toMatch(/missing patch 2 of 3\n.*--pick 1,3/);
  expect((await repo.json("apply three --pick 1 --pick <v1-3@example.org>")).commits).toHaveLength(
    2,
  );
  expect((await repo.exits(2, "apply three --pick x")).err).toMatch(
    /cannot read the patch numbers/,
  );
});

test("--trailers leaves all out, or takes the doubtful ones", async () => {
  const doubtful = "Acked-by: Third Person <third@example.org>";
  const { repo } = await received(reply("r", "v1-1", `${REVIEWED}\n${doubtful}`));
  const body = async (flags) =>
    repo.git(
      `log -1 --format=%b ${(await repo.json(`apply three --pick 1 --force ${flags}`)).branch}`,
    );
  expect([
    await body("--trailers sure"),
    await body("--trailers all"),
    await body("--no-trailers"),
  ]).toEqual([REVIEWED, `${REVIEWED}\n${doubtful}`, ""]);
});

test("an existing branch is never overwritten unasked, and the same apply twice changes nothing", async () => {
  const { repo } = await received();
  repo.git("branch taken");
  expect(await repo.fails("apply three --branch taken")).toMatch(/taken already exists/);
  const first = await repo.json("apply three");
  expect(
    await repo.json("apply three", { env: { GIT_COMMITTER_DATE: "2030-01-01T00:00:00Z" } }),
  ).toMatchObject({ moved: false, commits: first.commits });
  expect(await repo.fails("apply three --pick 1")).toMatch(/already exists/);
});

test("a checked-out branch is extended only where no local change is lost", async () => {
  const { author, repo } = await received();
  repo.write("a.txt", "unsaved\n");
  expect(await repo.fails("apply three --onto master --branch master")).toMatch(
    /local changes that would be lost/,
  );
  repo.git("checkout a.txt");
  repo.write("c.txt", "unsaved\n");
  await repo.ok("apply three --onto master --branch master");
  expect([repo.read("a.txt"), repo.git("status --porcelain")]).toEqual([
    author.show("topic:a.txt"),
    " M c.txt",
  ]);
});

describe("a newer version", () => {
  async function withV2() {
    const { author, repo } = await received();
    await repo.ok("apply three");
    author.branch(
      "topic",
      { "Change a again": { "a.txt": lines(30, { 10: "a changed", 25: "better" }) } },
      "topic~",
    );
    await repo.receive(
      author.post("master..topic", "v2", { cover: "Three changes", flags: ["-v2"] }),
    );
    return { author, repo, old: repo.id(TOPIC) };
  }

  test("replaces the topic, shows the range-diff and keeps the old tip; undo goes back step by step", async () => {
    const { author, repo, old } = await withV2();
    const { replaced } = await repo.json("apply three");
    expect(replaced.rangeDiff).toMatch(/3: +\w+ ! 3: +\w+ Change a again/);
    expect([repo.id(replaced.ref), repo.tree(TOPIC)]).toEqual([old, author.tree("topic")]);
    await repo.ok("undo");
    expect(repo.id(TOPIC)).toBe(old);
    await repo.ok("undo");
    expect(repo.refs()).not.toMatch(/three-changes/);
    expect(await repo.fails("undo")).toMatch(/nothing to undo/);
  });

  test("is refused over local commits or a merged topic, and so is undo after a move", async () => {
    const { repo } = await withV2();
    const merged = repo.copy();
    repo.branch(TOPIC, { "My own fix": { mine: "x\n" } }, TOPIC);
    expect(await repo.fails("apply three")).toMatch(
      /local commits that would be lost:\n.*My own fix/,
    );
    expect(await repo.fails("undo")).toMatch(/has moved since/);
    merged.git(`branch seen ${TOPIC}`);
    await merged.ok("apply three --dry-run");
    merged.git(`branch next ${TOPIC}`);
    expect(await merged.fails("apply three")).toMatch(/already merged into next/);
  });
});

test("patches that the base has are skipped, even where it changed them since", async () => {
  const { repo } = await received();
  repo.commit("Change a", { "a.txt": lines(30, { 10: "a changed" }) });
  repo.commit("Change b", { "b.txt": lines(30, { 10: "b changed" }) });
  repo.commit("Rework b", { "b.txt": lines(30, { 10: "b reworked" }) });
  const { commits, skipped } = await repo.json("apply three --onto master");
  expect([commits.map(({ number }) => number), skipped.map(({ reason }) => reason)]).toEqual([
    [3],
    ["already in the base", expect.stringMatching(/^already in the base, as /)],
  ]);
});

test("a hunk that fits in two places goes where its author meant", async () => {
  const block = (middle) => `one\ntwo\nthree\n${middle}\nfive\nsix\nseven\n`;
  const file = (top, second) => `${top}${block("four")}between\n${block(second)}end\n`;
  const repo = Repo.create({ f: file("top\n", "four") });
  repo.branch("t", { "Change the second": { f: file("top\n", "FOUR") } });
  repo.commit("Push both down", { f: file(lines(9), "four") });
  await repo.receive(repo.post("master..t", "p"));
  expect((await repo.json("apply change --onto master -b out")).commits[0].method).toBe(
    "three-way",
  );
  expect(repo.show("out:f")).toBe(file(lines(9), "FOUR"));
});

test("moving one file out of a folder by three-way leaves the rest of the folder", async () => {
  const repo = Repo.create({ "old/moved": lines(30), "old/stays": "s\n" });
  repo.branch("t", { Move: { "old/moved": null, "new/moved": lines(30, { 10: "edited" }) } });
  repo.commit("Meanwhile", { "old/moved": lines(30, { 8: "near" }) });
  await repo.receive(repo.post("master..t", "p"));
  await repo.ok("apply move --onto master -b out");
  expect([repo.git("ls-tree -r --name-only out"), repo.show("out:new/moved")]).toEqual([
    "new/moved\nold/stays",
    lines(30, { 8: "near", 10: "edited" }),
  ]);
});

test("a new file never replaces a folder or another file unasked", async () => {
  const repo = Repo.create({ "dir/kept": "k\n", file: "f\n" });
  const adding = (path) => ({
    input: mail({
      subject: `[PATCH] Add ${path}`,
      body: `---\n--- /dev/null\n+++ b/${path}\n@@ -0,0 +1 @@\n+x\n`,
    }),
  });
  expect(await repo.fails("apply -", adding("dir"))).toMatch(/dir is a folder/);
  expect(await repo.fails("apply -", adding("file/inside"))).toMatch(/file is a file/);
  expect((await repo.exits(3, "apply -", adding("file"))).err).toMatch(/conflicts in file/);
});

test("follows a file that was renamed since, and says so", async () => {
  const { repo } = await received();
  repo.commit("Rename", { "b.txt": null, "moved.txt": lines(30) });
  expect((await repo.ok("apply three --onto master")).err).toMatch(
    /b.txt has been renamed.*moved.txt/,
  );
});

describe("without the old blob", () => {
  const hunk =
    "@@ -7,7 +7,7 @@\n line 7\n line 8\n line 9\n-line 10\n+ten\n line 11\n line 12\n line 13\n";
  const plain = mail({
    id: "p",
    subject: "[PATCH] Plain",
    body: `Why.\n\n--- old/a.txt\n+++ new/a.txt\n${hunk}`,
  });

  test("less context is used where the hunk then fits once, with a warning", async () => {
    const repo = Repo.create({ "a.txt": lines(30, { 7: "other" }) });
    const { commits, warnings } = await repo.json("apply - -b out", { input: plain });
    expect([commits[0].method, warnings]).toEqual([
      "less-context",
      [expect.stringContaining("less context")],
    ]);
    expect(repo.show("out:a.txt")).toBe(lines(30, { 7: "other", 10: "ten" }));
  });

  test("two places, or none, are a conflict with markers", async () => {
    for (const content of [lines(15, { 7: "other" }).repeat(2), lines(30, { 10: "other" })]) {
      const { out } = await Repo.create({ "a.txt": content }).exits(3, "apply - --json", {
        input: plain,
      });
      expect(new Repo(JSON.parse(out).error.workTree).read("a.txt")).toMatch(
        /^<{7} .*\n[\s\S]*^ten$[\s\S]*^>{7} /m,
      );
    }
  });

  test("-p and --directory move the paths", async () => {
    const repo = Repo.create({ "sub/a.txt": lines(30) });
    await repo.ok("apply - -b out -p2 --directory sub", {
      input: plain.replaceAll("/a.txt", "/deep/a.txt"),
    });
    expect(repo.show("out:sub/a.txt")).toBe(lines(30, { 10: "ten" }));
  });
});

test.each([
  ["../escape", /out of the repository/],
  [".git/hooks/x", /into .git/],
  ["sub/.GIT/config", /into .git/],
  ["link/x", /symbolic link/],
])("refuses the path %s", async (path, why) => {
  const repo = Repo.create();
  symlinkSync("..", `${repo.path}/link`);
  repo.commit("Add a link");
  const body = `---\ndiff --git a/${path} b/${path}\nnew file mode 100644\n--- /dev/null\n+++ b/${path}\n@@ -0,0 +1 @@\n+x\n`;
  const refs = repo.refs();
  expect(await repo.fails("apply -", { input: mail({ subject: "[PATCH] Bad", body }) })).toMatch(
    why,
  );
  expect([repo.refs(), existsSync(`${repo.path}/../escape`)]).toEqual([refs, false]);
});

test("warns of bidirectional characters by line, and of an example diff", async () => {
  const input = patch({
    added: utf8("if (\u202eadmin)"),
    message: `Like:\n\n${diff("other")}\nSigned-off-by: ${AUTHOR}`,
  });
  const { err } = await Repo.create({ "file.c": "first\nlast\n" }).ok("apply -", { input });
  expect(err).toMatch(/holds another diff[\s\S]*line 2 of file.c has a bidirectional/);
});

test.each([
  ["SHA-256", () => Repo.create(undefined, ["--object-format=sha256"]), (repo) => repo.copy()],
  ["bare", () => Repo.create(), (repo) => repo.clone("--bare")],
  [
    "linked work tree",
    () => Repo.create(),
    (repo, copy = repo.copy()) =>
      new Repo(`${copy.git("worktree add -q --detach linked") || copy.path}/linked`),
  ],
])("works in a %s repository, three-way included", async (_, create, open) => {
  const author = create();
  const old = author.id("master");
  author.commit("Move on", { "a.txt": lines(30, { 8: "near" }) });
  const repo = open(author);
  author.branch("t", { "Change a": { "a.txt": lines(30, { 10: "ten" }), new: "n\n" } }, old);
  await repo.receive(author.post("master..t", "p"));
  expect((await repo.json("apply change --onto master -b out")).commits[0].method).toBe(
    "three-way",
  );
  expect(repo.show("out:a.txt")).toBe(lines(30, { 8: "near", 10: "ten" }));
});
