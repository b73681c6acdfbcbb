import { DAY, idOf, mail, patch, posting, REVIEWED, reply, utf8 } from "../support/mail.ts";
import { needing } from "../support/needs.ts";
import { lines, Repo, threePatches } from "../support/repo.ts";

const V1 = posting("p", ["src/a.c", "src/b.c", "doc/c.txt"], { title: "Fix parser overflow" });
const V2 = posting("q", ["src/a.c", "src/b.c", "src/d.c"], {
  version: 2,
  title: "Fix parser overflow",
  at: DAY,
  change: { "src/b.c": "reworked" },
});
const OTHER = patch({
  id: "o",
  subject: "[PATCH] Speed up the lexer",
  from: "Other Person <other@example.org>",
  path: "lex/x.c",
  added: "tight_loop();",
  at: 9 * DAY,
});

async function filled(...more) {
  const repo = Repo.create({ "src/a.c": "a\n", "lex/x.c": "x\n", w: "w\n" });
  await repo.receive(V1, V2, OTHER, reply("r", "p-0", `A zebra walked by.\n${REVIEWED}`), ...more);
  return repo;
}

test("list --json follows the contract, newest activity first", async () => {
  const [first, second] = await (await filled()).json("list");
  expect(first.id).toBe("speed-up-the-lexer");
  expect(second).toMatchObject({
    id: "fix-parser-overflow",
    title: "Fix parser overflow",
    author: { name: "Patch Author", email: "author@example.org" },
    state: "new",
    versions: [
      { number: 1, messageId: idOf("p-0"), date: "2023-11-14T22:30:00Z", complete: true },
      { number: 2 },
    ],
  });
  expect(second.versions[0].patches[0]).toEqual({
    number: 1,
    messageId: idOf("p-1"),
    subject: "Improve src/a.c",
  });
});

test("list searches text, people, paths and dates, and takes no operator from a query", async () => {
  const repo = await filled();
  const found = async (query) => (await repo.json(["list", query])).map(({ id }) => id[0]).join("");
  const queries = {
    zebra: "f",
    tight_loop: "s",
    '"walked by"': "f",
    "from:other": "s",
    "path:doc": "f",
    "path:*.c": "sf",
    "since:2023-11-20": "s",
    "zebra from:other": "",
    "zeb*": "f",
    "a\" OR 'x NEAR(": "",
  };
  expect(
    Object.fromEntries(
      await Promise.all(Object.keys(queries).map(async (query) => [query, await found(query)])),
    ),
  ).toEqual(queries);
  expect((await repo.exits(2, "list since:soon")).err).toMatch(/cannot read the date/);
});

test("a list row has every column, and fits the terminal", async () => {
  const repo = await filled(
    patch({ id: "w", subject: utf8(`[PATCH] ${"長".repeat(60)}`), path: "w" }),
  );
  expect((await repo.ok("list zebra")).out).toMatch(
    /^fix-parser-overflow +Fix parser overflow +Patch Author +v2 +3\/3 +1R +\d+y +new\n$/,
  );
  const rows = (await repo.ok("list", { env: { COLUMNS: "60" } })).out.trim().split("\n");
  expect(Math.max(...rows.map((row) => row.replaceAll("長", "xx").length))).toBeLessThanOrEqual(60);
});

test("show marks each patch, and says why versions are linked and where each tag is from", async () => {
  const repo = await filled();
  const [, version] = (await repo.json("show fix")).versions;
  expect(version.patches.map(({ change, trailers }) => [change, trailers])).toEqual([
    ["unchanged", [REVIEWED]],
    ["changed", []],
    ["new", []],
  ]);
  const { out } = await repo.ok("show fix");
  expect(out).toMatch(/follows v1: same author, same title/);
  expect(out).toContain(`+ ${REVIEWED} (v1, <r@example.org>)`);
  expect(out).toMatch(/left out: Reviewed-by.*changed since v1[\s\S]*dropped Improve doc\/c.txt/);
  expect(await repo.json("show <r@example.org>")).toMatchObject({ selected: "v1" });
  expect(await repo.fails("show fix -v 7")).toMatch(/no v7.*\n.*v1, v2/);
});

test("thread draws all versions as a tree, folds quotes and marks unread mail once", async () => {
  const html = reply("h", ["p-0", "gone"], "<p>Seen <b>it</b></p>", {
    headers: ["Content-Type: text/html"],
  });
  const repo = await filled(
    reply("s", "r", `${lines(40).replace(/^(?=.)/gm, "> ")}\nMy answer.`),
    html,
  );
  const { out } = await repo.ok("thread fix");
  expect(out).toMatch(
    /└─\[\d\] \* Code Reviewer[\s\S]*\[34 quoted lines\][\s\S]*> line 40[\s\S]*My answer/,
  );
  expect(out).toMatch(/Seen it[\s\S]*\[PATCH v2 3\/3\]/);
  expect(out).toContain("(not in the store: <gone@example.org>)");
  expect(out).not.toContain("line 20");
  expect((await repo.ok("thread fix --outline")).out).not.toContain("*");
});

test("control characters from mail reach no terminal, as text or as JSON", async () => {
  const nasty = utf8("\x1b]0;x\x07\x9b2J\u202e");
  const repo = Repo.create({ "file.c": "first\nlast\n" });
  const version = (n) =>
    patch({
      id: `n${n}`,
      subject: `[PATCH v${n}] Nasty ${nasty}`,
      from: `A${nasty} <a@example.org>`,
      message: nasty,
      added: `${nasty}${n}`,
      at: n * DAY,
    });
  await repo.receive(
    version(1),
    version(2),
    reply("r", "n2", `Acked-by: ${nasty} <x@example.org>`),
  );
  for (const command of [
    "list",
    "show nasty",
    "thread nasty --full",
    "diff nasty",
    "diff nasty --interdiff",
    "apply nasty",
    "topics --commits",
    "show nasty --json",
    "reply nasty -t acked -n",
  ]) {
    const { out, err } = await repo.ok(command);
    expect([
      command,
      [...out, ...err].filter((char) => /[^\P{Cc}\n\t]|\u202e/u.test(char)),
    ]).toEqual([command, []]);
  }
});

test("link and unlink hold through new mail and a rebuild, and old ids keep working", async () => {
  const repo = await filled();
  const shape = async () =>
    (await repo.json("list"))
      .map(({ versions }) => versions.map(({ messageId }) => messageId[0]).join(""))
      .sort();
  await repo.ok("unlink fix -v 2");
  expect(await shape()).toEqual(["o", "p", "q"]);
  await repo.ok("link speed <q-1@example.org>");
  await repo.receive(mail({ id: "late", parent: "q-0" }));
  await repo.ok("doctor --rebuild --offline");
  expect(await shape()).toEqual(["p", "qo"]);
  expect((await repo.json("show speed-up-the-lexer")).versions).toHaveLength(2);
  await repo.ok("link fix-parser-overflow speed");
  expect(await shape()).toEqual(["pqo"]);
});

describe("diff", () => {
  async function twoVersions() {
    const { author, repo, mails } = threePatches();
    author.commit("Move on", { "c.txt": "moved\n", "b.txt": lines(30, { 1: "moved" }) });
    repo.git("pull -q");
    author.branch("topic", {
      "Change a": { "a.txt": lines(30, { 10: "a changed" }) },
      "Change b": { "b.txt": lines(30, { 1: "moved", 10: "b better" }) },
    });
    await repo.receive(
      mails,
      author.post("master..topic", "v2", { cover: "Three changes", flags: ["-v2"] }),
    );
    return repo;
  }

  test("compares versions on different bases, with no trace of what the project did between", async () => {
    const repo = await twoVersions();
    const refs = repo.refs();
    expect((await repo.ok("diff three")).out).toMatch(
      /1: +\w+ = 1:[\s\S]*-\+b changed\n +\+\+b better[\s\S]*3: +\w+ < -:/,
    );
    const { out } = await repo.ok("diff three v1 2 --interdiff");
    expect(out.match(/^[-+]\w.*/gm)).toEqual([
      "-a changed again",
      "+line 25",
      "-b changed",
      "+b better",
    ]);
    expect([repo.refs(), repo.git("status --porcelain")]).toEqual([refs, ""]);
  });

  test("compares the text of versions that do not apply", async () => {
    const repo = await filled();
    const { out, err } = await repo.ok("diff fix");
    expect(out).toMatch(/1: = 1:[\s\S]*2: ! 2:[\s\S]*-\+a better src\/b.c\n +\+\+reworked/);
    expect(err).toMatch(/compared as text/);
    expect(await repo.fails("diff speed")).toMatch(/no version before v1/);
  });
});

needing("script")("on a terminal", () => {
  test("output goes through git's pager, in colour unless that is turned off", async () => {
    const repo = (await filled()).config({ "core.pager": "sed s/^/PAGED/" });
    expect((await repo.terminal("list")).out).toContain("PAGED\x1b[33m");
    expect((await repo.terminal("thread fix", "", { NO_COLOR: "1" })).out).toMatch(
      /^PAGED\[1\] \* Patch Author/,
    );
    expect((await repo.config({ "color.ui": false }).terminal("--no-pager list")).out).toMatch(
      /^ID .*\s+speed-up/,
    );
  });
});
