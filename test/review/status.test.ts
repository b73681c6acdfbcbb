import { DAY, patch, REVIEWED, reply } from "../support/mail.ts";
import { lines, Repo, threePatches } from "../support/repo.ts";
import { replyTo, sentOnce } from "../support/reviewed.ts";

const items = async (repo) =>
  (await repo.json("status")).items.map(({ kind, why }) => `${kind}: ${why}`);

/** Runs the command that the item of this kind names. */
async function follow(repo, kind, ...more) {
  const { next } = (await repo.json("status")).items.find((item) => item.kind === kind);
  return repo.ok([...next.split(" ").slice(1), ...more]);
}

test("each role sees what waits for it, and the command on the line deals with it", async () => {
  const { repo, reviewer, upstream, smtp, amend, pass, v1 } = await sentOnce();
  expect([await items(repo), await items(reviewer)]).toEqual([[], []]);
  await reviewer.ok("reply fix-things --patch 1 --tag reviewed --yes");
  await reviewer.ok([
    "reply",
    "fix-things",
    "--patch",
    "2",
    "-m",
    "> +b changed\n\nSay how.",
    "--yes",
  ]);
  const mails = [...v1, ...(await pass())];
  expect(await items(repo)).toEqual(["answer: 1 open comment", "collect: 1 new tag"]);
  await repo.ok("comments --done 1");
  await follow(repo, "collect");
  expect(await items(repo)).toEqual([]);
  await repo.ok("comments --open 1");
  expect(await items(repo)).toEqual(["answer: 1 open comment"]);
  amend();
  expect(await items(repo)).toEqual([]);

  const maintainer = upstream.clone().config(smtp.settings);
  const receive = (some) => maintainer.receive(some.map(({ raw }) => raw.replaceAll("\r\n", "\n")));
  await receive(mails);
  expect(await items(maintainer)).toEqual(["apply: patch 1 reviewed"]);
  await follow(maintainer, "apply");
  await repo.ok("send --yes");
  const v2 = await pass();
  await receive(v2);
  expect(await items(reviewer)).toContain("review: v2, you saw v1");
  expect((await follow(reviewer, "review")).out).toMatch(/changed again/);
  expect(await items(maintainer)).toContain("apply: v2 is out, topic has v1");
  await follow(maintainer, "apply");
  expect(maintainer.log("master..pa/fix-things")).toEqual(["Change a"]);
  await maintainer.ok("apply fix-things");
  await maintainer.receive(replyTo(v2[2], REVIEWED));
  expect(await items(maintainer)).toContain("collect: 1 late tag");
  await follow(maintainer, "collect");
  await maintainer.ok("graduate fix-things");
  expect(await items(maintainer)).toEqual(["thank: v2 is merged"]);
  await follow(maintainer, "thank", "--yes");
  expect(await items(maintainer)).toEqual([]);
});

test("list, topics, send and status agree once a maintainer has applied the series", async () => {
  const { repo, upstream, v1, amend } = await sentOnce();
  await repo.receive(replyTo(v1[1], "Why?"));
  upstream.commit("Move on", { "c.txt": "later\n" });
  for (const { raw } of v1.slice(1)) upstream.git("am -s", { input: raw });
  repo.git("fetch -q");
  expect((await repo.json("list --all"))[0].state).toBe("merged");
  expect(await repo.json("topics")).toMatchObject([
    { merged: true, graduated: { branch: "master" } },
  ]);
  expect(await repo.fails("send --yes")).toMatch(/already merged in origin\/master/);
  expect(await items(repo)).toEqual([]);
  amend();
  expect(await repo.json("topics")).toMatchObject([{ merged: false, state: "merged" }]);
  expect((await repo.ok("topics")).out).toMatch(/series merged, branch differs/);
  upstream.git("revert --no-edit HEAD HEAD~");
  repo.git("fetch -q");
  expect((await repo.ok("send --dry-run")).err).not.toMatch(/merged/);
});

test("it fits a screen, newest first, with nothing foreign or long dead", async () => {
  const repo = Repo.create({ "file.c": "first\nlast\n" }).config({
    "user.email": "me@example.org",
  });
  const now = Math.floor(Date.now() / 1000) - 1_700_001_000;
  const sent = (id, days, more = {}) =>
    patch({
      id,
      subject: `[PATCH] ${id} ${"word ".repeat(12)}`,
      from: `${id} <${id}@example.org>`,
      added: id,
      at: now - days * DAY,
      headers: ["To: me@example.org"],
      ...more,
    });
  const recent = Array.from({ length: 40 }, (_, at) => sent(`change${at}`, at + 1));
  await repo.receive(
    recent,
    sent("dead", 200),
    sent("foreign", 1, { path: "other/project.c" }),
    reply("tag", "dead", REVIEWED, { at: now - 199 * DAY }),
  );
  const { items: all } = await repo.json("status");
  expect(all.map(({ title }) => title.split(" ")[0])).toEqual(recent.map((_, at) => `change${at}`));
  const screen = (await repo.ok("status")).out.trimEnd().split("\n");
  expect([screen.length <= 22, screen.filter(({ length }) => length > 80), screen.at(-1)]).toEqual([
    true,
    [],
    "21 more: reroll status --all",
  ]);
  await repo.ok(screen[1].split("reroll ")[1]);
  expect((await repo.ok("status --all")).out.match(/reroll show/g)).toHaveLength(40);
});

test("a conflict comes first, and apply shows the patch that stopped", async () => {
  const { repo, mails } = threePatches();
  await repo.receive(mails);
  repo.commit("Clash", { "b.txt": lines(30, { 10: "other" }) });
  expect(await repo.fails("apply --show-current-patch")).toMatch(/nothing is stopped/);
  await repo.exits(3, "apply three --onto master");
  expect((await repo.json("status")).items).toMatchObject([
    { kind: "finish", series: "three-changes", next: "reroll apply --continue" },
  ]);
  expect((await repo.ok("apply --show-current-patch")).out).toMatch(
    /^From: Patch Author[\s\S]*Subject: \[PATCH\] Change b\n[\s\S]*\+b changed/,
  );
  expect((await repo.ok("apply --show-current-patch=raw")).out).toContain("Message-ID: <v1-2@");
  const { out } = await repo.ok("apply --show-current-patch=diff");
  expect(repo.git("apply --numstat", { input: out })).toBe("1\t1\tb.txt");
  expect(await repo.json("apply --show-current-patch")).toMatchObject({
    number: 2,
    files: ["b.txt"],
  });
});

test("show leads from a commit to the version that it came from", async () => {
  const { author, repo, mails } = threePatches();
  author.branch("v2", { "Change a": { "a.txt": lines(30, { 10: "a changed anew" }) } });
  await repo.receive(
    mails,
    author.post("master..v2", "v2", { cover: "Three changes", flags: ["-v2"] }),
  );
  repo.git("am", { input: mails[1] });
  expect(await repo.json(`show ^${repo.id("HEAD").slice(0, 8)}`)).toMatchObject({
    id: "three-changes",
    selected: "v1",
    commit: { patch: 1, messageId: "v1-1@example.org", evidence: "patch-id" },
  });
  expect((await repo.ok("show HEAD")).out).toMatch(
    /is patch 1 of v1.*\n {2}reroll thread three-changes/,
  );
  repo.commit("Unrelated\n\nLink: https://example.org/list/v1-2@example.org", {
    "c.txt": "other\n",
  });
  expect(await repo.fails("show HEAD")).toMatch(/no series in the store has the commit/);
});

test("in a store that is behind, the user's own new mail hides nothing", async () => {
  const repo = Repo.create({ "file.c": "first\nlast\n" }).config({
    "user.email": "me@example.org",
  });
  const now = Math.floor(Date.now() / 1000) - 1_700_001_000;
  const sent = (id) =>
    patch({
      id,
      subject: `[PATCH] ${id}`,
      from: `${id} <${id}@example.org>`,
      added: id,
      at: now - 200 * DAY,
      headers: ["To: me@example.org"],
    });
  await repo.receive(
    sent("one"),
    sent("other"),
    reply("mine", "one", "Why?", { from: "me@example.org", at: now - 60 }),
  );
  expect((await repo.json("status")).items).toMatchObject([{ kind: "review", title: "other" }]);
});
