import { withBranches } from "../support/integration.ts";
import { Repo } from "../support/repo.ts";

const RELEASE = "release 1.1.0 --no-sign --yes";

test("a feature release tags master, keeps the old maint and fast-forwards it; undo takes it all back", async () => {
  const repo = withBranches();
  const [refs, old] = [repo.refs(), repo.id("maint")];
  await repo.ok(`${RELEASE} --dry-run`);
  expect([await repo.fails("release 1.1.0 --no-sign"), repo.refs()]).toEqual([
    expect.stringMatching(/--yes/),
    refs,
  ]);
  const { out } = await repo.ok(RELEASE);
  expect(out).toMatch(
    /git push --atomic <remote> master maint-1.0 maint v1.1.0[\s\S]*reroll rebuild next/,
  );
  expect(["v1.1.0^{}", "maint", "maint-1.0"].map((name) => repo.id(name))).toEqual([
    repo.id("master"),
    repo.id("master"),
    old,
  ]);
  expect(repo.git("cat-file -t v1.1.0")).toBe("tag");
  expect(new Repo("/").read(/reroll send (\S+)/.exec(out)[1])).toMatch(
    /\[ANNOUNCE\] .* v1.1.0[\s\S]*since v1.0.0:\n\nPatch Author \(1\):\n +A feature/,
  );
  await repo.ok("undo");
  expect(repo.refs()).toBe(refs);
});

test("a maintenance release tags maint alone, and a candidate moves no branch", async () => {
  const repo = withBranches();
  repo.branch("maint", { "A fix": { fix: "f\n" } }, "maint");
  expect(await repo.json("release 1.0.1 --no-sign --yes")).toMatchObject({
    kind: "maintenance",
    commit: repo.id("maint"),
    refs: [],
  });
  await repo.ok("merge-up");
  expect(await repo.json("release v1.1.0-rc1 --no-sign --yes")).toMatchObject({
    kind: "candidate",
    refs: [],
  });
});

test.each([
  [
    "master lacks a commit of maint",
    (repo) => repo.branch("maint", { "A fix": { fix: "f\n" } }, "maint"),
    RELEASE,
    /master lacks these commits of maint.*\n.*A fix/,
  ],
  ["the tag exists", (repo) => repo.git("tag v1.1.0"), RELEASE, /already exists/],
  [
    "maint-1.0 is other work",
    (repo) => repo.git(["branch", "maint-1.0", repo.git("commit-tree -m x HEAD^{tree}")]),
    RELEASE,
    /never overwritten/,
  ],
  [
    "there is no key to sign with",
    (repo) => repo.config({ "gpg.program": "false" }),
    "release 1.1.0 --yes",
    /--no-sign/,
  ],
])("nothing changes where %s", async (_, prepare, command, message) => {
  const repo = withBranches();
  prepare(repo);
  const refs = repo.refs();
  expect([await repo.fails(command), repo.refs()]).toEqual([expect.stringMatching(message), refs]);
});
