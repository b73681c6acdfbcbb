// A patch is its bytes: no index line, patch-id, title or Message-ID makes two patches one.

import { readdirSync, rmSync } from "node:fs";
import { DAY, mail, mbox, REVIEWED, reply } from "../support/mail.ts";
import { lines, Repo, threePatches } from "../support/repo.ts";

const diffOf = (repo, commit = "HEAD") => `---\n${repo.git(["show", "--format=", commit])}\n`;
const apply = (repo, what, branch) => repo.json(["apply", what, "--onto", "master", "-b", branch]);

describe.each([
  ["no Message-ID", (text) => text.replace(/^Message-ID: .*\n/m, "")],
  ["a Message-ID", (text) => text],
])("a patch file with %s", (_, shape) => {
  const SENT = "+\tnew line";

  function onePatch() {
    const author = Repo.create();
    const repo = author.clone();
    author.commit("Change a", { "a.txt": lines(30, { 5: SENT.slice(1) }) });
    return { repo, text: shape(author.post("-1", "p")[0]) };
  }

  test.each(["+\tother line", "+        new line", "+\tnew line?", "+\tnew  line"])(
    "is applied as it reads after an edit to %j, and as it was after that",
    async (edited) => {
      const { repo, text } = onePatch();
      for (const [branch, line] of [
        ["one", SENT],
        ["two", edited],
        ["three", SENT],
      ]) {
        await apply(repo, repo.write(".git/p.patch", text.replace(SENT, line)), branch);
        expect(repo.show(`${branch}:a.txt`)).toBe(lines(30, { 5: line.slice(1) }));
      }
      expect((await repo.json("list"))[0].versions).toHaveLength(1);
    },
  );

  test("is another message when it is imported after an edit, in either order", async () => {
    const { repo, text } = onePatch();
    const texts = [text, text.replace(SENT, "+\tother line")];
    const listings = [];
    for (const order of [texts, texts.toReversed()]) {
      const store = repo.copy();
      for (const one of order) expect(await store.receive(one)).toMatchObject({ added: 1 });
      listings.push((await store.json("list"))[0].versions);
    }
    expect(listings[0].map(({ label }) => label)).toEqual(["v1", "v1.2"]);
    expect(listings[1]).toEqual(listings[0]);
  });

  test("is not skipped because the base has what its index line names", async () => {
    const { repo, text } = onePatch();
    repo.commit("Change a", { "a.txt": lines(30, { 5: SENT.slice(1) }) });
    const edited = text.replace(SENT, "+\tother line").replace(/^index \w+/m, "index 1234567");
    await repo.exits(3, ["apply", repo.write(".git/p.patch", edited), "--onto", "master"]);
  });
});

test("a folder that format-patch wrote again gives its own patches, and only those", async () => {
  const { author, repo } = threePatches();
  const out = `${repo.path}/.git/out`;
  author.git(["format-patch", "-q", "-o", out, "master..topic"]);
  await apply(repo, out, "first");
  const second = `.git/out/${readdirSync(out).sort()[1]}`;
  repo.write(
    second,
    repo
      .read(second)
      .replace("+b changed", "+b edited")
      .replace(/^index .*\n/m, ""),
  );
  await apply(repo, out, "second");
  expect([repo.log("master..second").length, repo.show("second:b.txt")]).toEqual([
    3,
    lines(30, { 10: "b edited" }),
  ]);
  rmSync(`${repo.path}/${second}`);
  expect(await repo.fails(["apply", out, "-b", "third"])).toMatch(
    /missing patch 2.*\n.*Only what the file holds/,
  );
});

test("a tag stays with the text that it was given to", async () => {
  const { repo, mails } = threePatches();
  await repo.receive(mails, reply("r", "v1-0", REVIEWED));
  const edited = mails.map((text) => text.replace("+b changed", "+b edited"));
  const { commits, notes, warnings } = await apply(
    repo,
    repo.write(".git/in", mbox(edited)),
    "file",
  );
  expect(commits.map(({ trailers }) => trailers)).toEqual([[REVIEWED], [], [REVIEWED]]);
  expect([...notes, ...warnings].join("\n")).toMatch(
    /has been edited[\s\S]*patch 2 differs from the stored mail/,
  );
  expect(await repo.fails("apply three --onto master -b file")).toMatch(/--force/);

  await repo.receive(edited);
  const { versions } = await repo.json("show v1-1@example.org");
  expect(versions[0].patches[1]).toMatchObject({
    trailers: [],
    leftOut: [{ doubtful: true, reason: expect.stringMatching(/two different patches/) }],
  });
});

test("a stopped apply goes on with the text that it began with", async () => {
  const { repo, mails } = threePatches();
  repo.commit("Change b otherwise", { "b.txt": lines(30, { 10: "ours" }) });
  await repo.receive(mails);
  await repo.exits(3, "apply three --onto master -b out");
  await repo.receive(
    mails[3]
      .replace("+a changed again", "+forged")
      .replace(/^Date: .*/m, "Date: 1 Jan 2020 00:00 +0000"),
  );
  await repo.ok("apply --skip");
  expect(repo.show("out:a.txt")).toContain("a changed again");
});

describe("a change that differs only in indentation", () => {
  const script = (last) => ({ "run.py": `for job in jobs:\n    job.start()\n${last}\nstop()\n` });

  async function twins(title) {
    const author = Repo.create(script(""));
    const repo = author.clone();
    repo.commit(title, script("    flush()\n"));
    const mails = ["    flush()\n", "flush()\n"].map((last, at) => {
      author.branch("topic", { Flush: script(last) });
      return mail({
        id: `v${at + 1}`,
        subject: `[PATCH v${at + 1}] Flush`,
        at: at * DAY,
        body: diffOf(author, "topic"),
      });
    });
    return { repo, mails };
  }

  test("is neither in the base nor merged", async () => {
    const { repo, mails } = await twins("Something else");
    await repo.receive(mails[1]);
    expect(await repo.json("list --all")).toMatchObject([{ state: "new" }]);
    await repo.exits(3, "apply flush --onto master");
  });

  test("is a new version, which the merged one does not close", async () => {
    const { repo, mails } = await twins("Flush");
    await repo.receive(mails);
    const [{ state, versions }] = await repo.json("list --all");
    expect([state, versions.map(({ patches }) => patches[0].landed?.state)]).toEqual([
      "new",
      ["merged", undefined],
    ]);
  });
});

describe("one patch of three, sent again", () => {
  async function resent(edit = (text) => text) {
    const { author, repo } = threePatches();
    const [{ id }] = await repo
      .receive(author.post("master..topic", "v1"))
      .then(() => repo.json("list"));
    await repo.receive(
      mail({
        id: "again",
        subject: "[PATCH RESEND] Change a",
        at: DAY,
        body: edit(diffOf(author, "topic~2")),
      }),
    );
    return { author, repo, id };
  }

  test("as it was, leaves the version whole", async () => {
    const { author, repo, id } = await resent();
    await apply(repo, id, "out");
    expect(repo.tree("out")).toBe(author.tree("topic"));
  });

  test("with a change, is no resend, and has to be chosen", async () => {
    const { repo, id } = await resent((text) =>
      text.replace("+a changed", "+a changed\n+and more").replace("+7,7", "+7,8"),
    );
    expect(await repo.fails(["apply", id])).toMatch(
      /v1.2 is 1 patch, where v1 has 3.*\n.*-v v1 or -v v1.2/,
    );
    expect((await repo.json(["apply", id, "-v", "v1"])).commits).toHaveLength(3);
  });
});

test("the same lines at another place in the file are another change", async () => {
  const twice = (first, second) => ({
    "f.c": [first, second].map((middle) => `1\n2\n3\n${middle}\n4\n5\n6\n\n\n`).join(""),
  });
  const author = Repo.create(twice("old text", "old text"));
  const repo = author.clone();
  repo.commit("Fix the first", twice("new text", "old text"));
  repo.commit("Rework the second", twice("new text", "other text"));
  author.commit("Fix the second", twice("old text", "new text"));
  await repo.receive(author.post("-1", "p"));
  expect(await repo.json("list --all")).toMatchObject([{ state: "new" }]);
  await repo.exits(3, "apply fix --onto master");
});

test("a commit with the patch's author and title, and none of its lines, is not the patch", async () => {
  const author = Repo.create();
  const repo = author.clone();
  author.commit("Fix a typo", { "a.txt": lines(30, { 5: "the first correction" }) });
  repo.commit("Fix a typo", { "a.txt": lines(30, { 25: "another correction" }) });
  await repo.receive(author.post("-1", "p"));
  expect(await repo.json("list --all")).toMatchObject([{ state: "new" }]);
});
