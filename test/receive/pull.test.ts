import { existsSync } from "node:fs";
import { contributor } from "../support/contributor.ts";
import { mail } from "../support/mail.ts";
import { folder, Repo } from "../support/repo.ts";

async function withFork() {
  const all = await contributor();
  const fork = all.upstream.clone("--bare");
  const { out } = await all.repo.ok(["setup", "--upstream", "origin", "--fork", fork.path]);
  return { ...all, fork, explained: out };
}

test("setup explains the triangular workflow; publish keeps to its lease; topics shows both sides", async () => {
  const { upstream, repo, fork, amend, explained } = await withFork();
  expect(explained).toMatch(
    /remote.pushDefault = fork\n +.*go to the fork[\s\S]*push.default = current/,
  );
  repo.git("branch -qu origin/master");
  await repo.ok("publish --dry-run");
  expect(fork.refs()).not.toContain("fix-things");
  await repo.ok("publish");
  amend();
  upstream.commit("Move on", { moved: "m\n" });
  repo.git("fetch -q origin");
  expect(await repo.json("topics")).toMatchObject([
    {
      upstream: { ref: "origin/master", ahead: 2, behind: 1 },
      push: { ref: "fork/fix-things", ahead: 1, behind: 1 },
    },
  ]);
  expect(await repo.json("publish")).toMatchObject({ outcome: "forced" });

  const theirs = fork.git("commit-tree -m Theirs -p fix-things fix-things^{tree}");
  fork.git(`update-ref refs/heads/fix-things ${theirs}`);
  amend("b", "third");
  repo.git("fetch -q fork");
  expect([await repo.fails("publish"), fork.id("fix-things")]).toEqual([
    expect.stringMatching(/would be lost/),
    theirs,
  ]);
  repo.git("rebase -q origin/master");
  expect(await repo.json("send --dry-run")).toMatchObject({ base: upstream.id("master") });
});

test("a pull request is sent only once published, listed, checked against its tip, and pulled", async () => {
  const { smtp, upstream, repo, amend } = await withFork();
  expect(await repo.fails("request-pull --yes")).toMatch(/not published.*\n.*reroll publish/);
  await repo.ok("publish");
  await repo.ok("request-pull --yes");
  expect(smtp.mails[0].text).toMatch(/Please pull[\s\S]*Change b\n\n.*a.txt \|/);
  await upstream.receive(smtp.take());
  expect(await upstream.json("list")).toMatchObject([
    { id: "fix-things", versions: [{ pull: { ref: "fix-things", tip: repo.id("HEAD") } }] },
  ]);
  expect(await upstream.fails("apply fix")).toMatch(/reroll pull/);
  expect(await upstream.fails("pull fix")).toMatch(/Fetching fix-things from \/[\s\S]*--yes/);
  const { branch } = await upstream.json("pull fix --yes");
  expect(upstream.id(branch)).toBe(repo.id("HEAD"));

  amend();
  await repo.ok("publish");
  expect(await upstream.fails("pull fix --yes -b again")).toMatch(/but the mail asks for/);
  await repo.ok("request-pull --yes");
  await upstream.receive(smtp.take());
  expect(await upstream.json("pull fix --yes")).toMatchObject({
    version: 2,
    branch,
    replaced: { version: 1 },
  });
  await upstream.ok("graduate fix master");
  expect(await upstream.json("list --all")).toMatchObject([{ state: "merged" }]);
});

test.each([
  "ext::touch%20ran main",
  "--upload-pack=touch/ran main",
  "fd::1/ main",
  "ssh://-oProxyCommand=touch%20ran/x main",
  "/nowhere --upload-pack=touch",
])("the address %s is never fetched from", async (address) => {
  const repo = Repo.create();
  await repo.receive(
    mail({
      id: "p",
      subject: "[GIT PULL] Bad",
      body: `in the Git repository at:\n\n  ${address}\n\nfor you to fetch changes up to ${"a".repeat(40)}:\n`,
    }),
  );
  expect([await repo.fails("pull bad --yes"), existsSync(`${repo.path}/ran`)]).toEqual([
    expect.stringMatching(/will not fetch/),
    false,
  ]);
});

test.each(["pull", "merge-requests"])(
  "a merge request under refs/%s is taken whole or in part, and a force-push is its next version",
  async (kind) => {
    const { upstream, repo: author, amend } = await contributor({ patches: 3 });
    const repo = upstream.clone();
    const push = () => author.git(`push -qf origin HEAD:refs/${kind}/7/head`);
    push();
    const { branch } = await repo.json("pull 7");
    expect([repo.id(branch), (await repo.json("pull 7")).moved]).toEqual([
      author.id("HEAD"),
      false,
    ]);
    amend("c");
    push();
    expect(
      await repo.json("pull 7 --pick 1,3 --edit", {
        env: { GIT_EDITOR: "sed -i s/^Change/Mend/" },
      }),
    ).toMatchObject({ version: 2, branch });
    expect(repo.log(`master..${branch}`, "%an %at %s")).toEqual(
      author
        .log("master..", "%an %at %s")
        .toSpliced(1, 1)
        .map((line) => line.replace("Change", "Mend")),
    );
    expect((await repo.ok(["diff", branch])).out).toContain("++changed again");
    expect(await repo.fails("pull 8")).toMatch(/no merge request 8/);
  },
);

test("a merge request that is applied keeps its whole messages, and what it cannot keep is named", async () => {
  const { upstream, repo: author } = await contributor({ patches: 0 });
  const repo = upstream.clone();
  const message = "[docs] Mend a\n\nAbove.\n-- >8 --\nBetween.\n---\nBelow.\n\nFixes: #12";
  const push = () => author.git("push -qf origin HEAD:refs/pull/1/head");
  const first = author.commit(message, { "a.txt": "mended\n" });
  push();
  await repo.ok("pull 1 --check true -b one");
  expect(repo.log("master..one", "%an %at %B")).toEqual(author.log("master..", "%an %at %B"));
  author.commit("Nothing", {}, { flags: ["--allow-empty"] });
  push();
  expect((await repo.ok("pull 1 --signoff -b two")).err).toMatch(
    /empty commit .*"Nothing" is left out/,
  );
  await repo.ok("pull 1 -v1 -b old");
  expect(repo.id("old")).toBe(first);
});

test("reroll.verify=require takes a pull request only if it is signed", async () => {
  const { smtp, upstream, repo } = await withFork();
  repo.env = { ...repo.env, XDG_DATA_HOME: folder() };
  upstream.env = { ...upstream.env, XDG_DATA_HOME: repo.env.XDG_DATA_HOME };
  for (const command of ["publish", "setup --make-key", "request-pull --yes"])
    await repo.ok(command);
  const stranger = Object.assign(upstream.config({ "reroll.verify": "require" }).copy(), {
    env: {},
  });
  const mails = smtp.take();
  for (const one of [upstream, stranger]) await one.receive(mails);
  expect(await stranger.fails("pull fix --yes")).toMatch(/request is not valid.*no key/);
  expect(upstream.id((await upstream.json("pull fix --yes")).branch)).toBe(repo.id("HEAD"));
});
