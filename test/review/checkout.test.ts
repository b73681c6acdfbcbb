import { existsSync } from "node:fs";
import { lines, Repo } from "../support/repo.ts";

async function checkedOut() {
  const author = Repo.create({ "a.txt": lines(30), "b.txt": lines(30), ".gitignore": "*.o\n" });
  const repo = author.clone();
  author.branch("v1", { "Change a": { "a.txt": lines(30, { 10: "first" }) } });
  author.branch("v2", { "Change a": { "a.txt": lines(30, { 10: "second" }), "new.txt": "new\n" } });
  await repo.receive(author.post("master..v1", "v1"));
  repo.hook("post-checkout", "touch ran");
  const refs = repo.refs();
  const { workTree, tip } = await repo.json("checkout change-a");
  const tree = new Repo(workTree);
  expect([tree.id("HEAD"), tree.tree("HEAD"), repo.refs()]).toEqual([tip, author.tree("v1"), refs]);
  await repo.receive(author.post("master..v2", "v2", { flags: ["-v2"] }));
  return { author, repo, tree };
}

test("the next version goes into the same work tree, with edits and build products", async () => {
  const { author, repo, tree } = await checkedOut();
  const mine = { "b.txt": "edited\n", "a.o": "built\n", notes: "mine\n" };
  for (const [name, text] of Object.entries(mine)) tree.write(name, text);
  expect((await repo.json("checkout change-a --dry-run")).version).toBe("v2");
  expect(tree.tree("HEAD")).toBe(author.tree("v1"));
  expect((await repo.ok("checkout change-a")).out).toBe(`${tree.path}\n`);
  expect([tree.tree("HEAD"), ...Object.keys(mine).map((name) => tree.read(name))]).toEqual([
    author.tree("v2"),
    ...Object.values(mine),
  ]);
  expect([(await repo.json("list"))[0].state, existsSync(`${tree.path}/ran`)]).toEqual([
    "new",
    false,
  ]);
});

test.each(["", "--assume-unchanged"])(
  "an edit to a file that the version changes is merged %s",
  async (mark) => {
    const { repo, tree } = await checkedOut();
    if (mark) tree.git(`update-index ${mark} a.txt`);
    tree.write("a.txt", lines(30, { 10: "first", 25: "debugging" }));
    expect((await repo.json("checkout change-a")).carried).toEqual(["a.txt"]);
    expect([tree.read("a.txt"), tree.git("status --porcelain")]).toEqual([
      lines(30, { 10: "second", 25: "debugging" }),
      " M a.txt",
    ]);
  },
);

test.each([
  [
    "an edit that conflicts",
    (tree) => tree.write("a.txt", lines(30, { 10: "mine" })),
    /edits conflict/,
  ],
  [
    "a commit",
    (tree) => tree.commit("Mine", { "a.txt": lines(30, { 10: "mine" }) }),
    /on no branch/,
  ],
])("%s is refused, and --force keeps it under a ref", async (_, change, why) => {
  const { repo, tree } = await checkedOut();
  change(tree);
  expect(await repo.fails("checkout change-a")).toMatch(why);
  expect(tree.read("a.txt")).toContain("mine");
  const { kept } = await repo.json("checkout change-a --force");
  expect([repo.show(`${kept}:a.txt`), tree.read("a.txt")]).toEqual([
    lines(30, { 10: "mine" }),
    lines(30, { 10: "second" }),
  ]);
});

test("a file that git does not track is never overwritten", async () => {
  const { repo, tree } = await checkedOut();
  repo.write(".git/info/exclude", "new.txt\n");
  tree.write("new.txt", "mine\n");
  expect(await repo.fails("checkout change-a --force")).toMatch(/overwrite.*new.txt/);
  expect(tree.read("new.txt")).toBe("mine\n");
});

test("--remove takes build products along, and the user's files only under a ref", async () => {
  const { repo, tree } = await checkedOut();
  tree.write("a.o", "built\n");
  tree.write("notes", "mine\n");
  expect(await repo.fails("checkout change-a --remove")).toMatch(/edits or new files: notes/);
  const { kept } = await repo.json("checkout change-a --remove --force");
  expect([
    repo.show(`${kept}:notes`),
    existsSync(tree.path),
    repo.git("worktree list").split("\n").length,
  ]).toEqual(["mine\n", false, 1]);
  expect(await repo.fails("checkout change-a --remove")).toMatch(/not checked out/);
});

test("--onto names the base, and a version that conflicts there changes nothing", async () => {
  const { repo, tree } = await checkedOut();
  repo.commit("Move on", { "b.txt": "later\n" });
  await repo.ok("checkout change-a --onto master");
  expect(tree.read("b.txt")).toBe("later\n");
  repo.commit("Clash", { "a.txt": lines(30, { 10: "other" }) });
  expect(await repo.fails("checkout change-a --onto master")).toMatch(/conflicts in a.txt/);
  expect(tree.read("a.txt")).toContain("second");
});

test("--remove keeps a commit that only the work tree's reflog knew", async () => {
  const { repo, tree } = await checkedOut();
  const commit = tree.commit("Mine", { "b.txt": "mine\n" });
  tree.git("reset -q --hard HEAD~");
  await repo.ok("checkout change-a --remove");
  expect(repo.reaches(commit)).toBe(true);
});

test("a move that is cut short is finished by the next, with the edits still in place", async () => {
  const { author, repo, tree } = await checkedOut();
  tree.write("b.txt", "edited\n");
  // The filter ends git after it has written a.txt.
  repo.write(".git/info/attributes", "new.txt filter=stop\n");
  repo.config({ "filter.stop.smudge": "kill $PPID; sleep 1" });
  await repo.fails("checkout change-a");
  expect(tree.read("a.txt")).toContain("second");
  repo.write(".git/info/attributes", "");
  await repo.ok("checkout change-a");
  expect([tree.tree("HEAD"), tree.git("status --porcelain")]).toEqual([
    author.tree("v2"),
    " M b.txt",
  ]);
});
