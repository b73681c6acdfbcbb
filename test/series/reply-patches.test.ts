import { join } from "node:path";
import { DatabaseSync } from "@photostructure/sqlite";
import { DAY, HOUR, mail, patch, posting, REVIEWED, REVIEWER, reply } from "../support/mail.ts";
import { Repo } from "../support/repo.ts";
import { allSeries, collect, shapeOf, storeOf, takenOf } from "../support/store.ts";

const AUTHOR = "Patch Author <author@example.org>";
const SIGNED = `Signed-off-by: ${AUTHOR}`;
const change = (added, hashes, path = "a.c") =>
  `diff --git a/${path} b/${path}\nindex ${hashes} 100644\n--- a/${path}\n+++ b/${path}\n@@ -1,2 +1,3 @@\n first\n+${added}\n last\n`;
const FIRST = mail({
  id: "p",
  subject: "[PATCH] Mend it",
  body: `Why.\n\n${SIGNED}\n---\n${change("the first try", "1111111..2222222")}`,
});
const BETTER = change("a better way", "1111111..3333333");
const answer = (body, more = {}) =>
  reply("n", "p", body, { from: AUTHOR, subject: "Re: [PATCH] Mend it", ...more });
const fixupsOf = async (...mails) =>
  allSeries(await storeOf(mails))[0].versions[0].posting.patches[0].fixups.length;

test.each([
  ["no opening", `Why.\n\n${SIGNED}\n---\n`],
  ["scissors", `> A nit.\n\nRight.\n\n-- >8 --\nWhy.\n\n${SIGNED}\n---\n`],
  [
    "headers",
    `> A nit.\n\nRight.\n\nFrom: ${AUTHOR}\nSubject: Mend it\n\nWhy.\n\n${SIGNED}\n---\n`,
  ],
  ["a rule", `> A nit.\n\nRight.\n\n---\nWhy.\n\n${SIGNED}\n---\n`],
  ["a colon", `> A nit.\n\nHere is the new version:\n\nWhy.\n\n${SIGNED}\n---\n`],
  [
    "git show",
    `Right.\n\ncommit ${"ab".repeat(20)}\nAuthor: ${AUTHOR}\nDate:   Tue Nov 14 22:00:00 2023 +0000\n\n    Mend it\n\n    Why.\n\n    ${SIGNED}\n\n`,
  ],
])(
  "the author's whole patch after %s is the next version, and has its own tags",
  async (_, opening) => {
    const repo = Repo.create({ "a.c": "first\nlast\n" });
    const acked = `Acked-by: ${REVIEWER}`;
    await repo.receive(
      FIRST,
      reply("old", "p", acked),
      answer(opening + BETTER),
      reply("ok", "n", REVIEWED),
    );
    await repo.ok("apply mend-it --onto master -b topic");
    expect(repo.show("topic:a.c")).toContain("a better way");
    expect(repo.git("log -1 --format=%B topic")).toBe(`Mend it\n\nWhy.\n\n${SIGNED}\n${REVIEWED}`);
  },
);

test("a higher version in a reply's subject is kept, and one patch of a series reuses the others", async () => {
  const series = posting("s", ["a.c", "b.c"]);
  const next = reply(
    "n",
    "s-2",
    `Why.\n\n${SIGNED}\n---\n${change("other", "4444444..5555555", "b.c")}`,
    {
      from: AUTHOR,
      subject: "Re: [PATCH v2 2/2] Improve b.c",
    },
  );
  expect(await shapeOf(series, next)).toEqual([["v1: s-0 s-1 s-2", "v2: s-1 n"]]);
});

test("a diff on top of the patch stays a fix-up", async () => {
  const onTop = answer(`And this:\n\n${change("more", "2222222..4444444")}`);
  expect([await shapeOf(FIRST, onTop), await fixupsOf(FIRST, onTop)]).toEqual([[["v1: p"]], 1]);
});

test("a tag for the author's bare diff in place of the patch is doubtful for the patch", async () => {
  const [{ taken, leftOut }] = await collect(
    FIRST,
    answer(`Or so?\n\n${BETTER}`),
    reply("ok", "n", REVIEWED),
  );
  expect([taken, leftOut[0].reason]).toEqual([[], expect.stringMatching(/another diff/)]);
});

test("a reviewer's signed patch with its own title is a series of its own", async () => {
  const other = `-- >8 --\nSubject: Add a test\n\nSigned-off-by: ${REVIEWER}\n---\n${change("t", "6666666..7777777", "t.c")}`;
  const mails = [FIRST, reply("o", "p", `${REVIEWED}\n\n${other}`)];
  expect((await shapeOf(mails)).sort()).toEqual([["v1: o"], ["v1: p"]]);
  const first = allSeries(await storeOf(mails)).find(({ id }) => id === "mend-it");
  expect(first.versions[0].posting.patches).toMatchObject([
    { replyTrailers: [{ trailer: REVIEWED }], fixups: [] },
  ]);
});

test("a top-posted reply that repeats the patch is neither a version nor a fix-up", async () => {
  const repeated = `Ping.\n\nFrom: ${AUTHOR}\nSubject: [PATCH] Mend it\n\nWhy.\n\n${SIGNED}\n---\n${change("the  first try", "1111111..2222222")}`;
  const mails = [FIRST, answer(repeated), reply("ok", "n", REVIEWED)];
  expect([await shapeOf(mails), await fixupsOf(...mails)]).toEqual([[["v1: p"]], 0]);
  expect(await takenOf(mails)).toEqual([[REVIEWED]]);
});

test("a late 3/3 adds to a series of two, and an unthreaded v2 2/3 replaces one patch", async () => {
  const third = patch({
    id: "x",
    subject: "[PATCH 3/3] Improve c.c",
    path: "c.c",
    parent: "s-2",
    at: DAY,
  });
  expect(await shapeOf(posting("s", ["a.c", "b.c"]), third)).toEqual([
    ["v1: s-0 s-1 s-2", "v1.2: s-1 s-2 x"],
  ]);
  const alone = patch({ id: "y", subject: "[PATCH v2 2/3] Improve b.c", path: "b.c", at: DAY });
  expect((await shapeOf(posting("s", ["a.c", "b.c", "c.c"]), alone))[0][1]).toBe("v2: s-1 y s-3");
});

test("Supersedes: links the author's own versions, and nobody else's", async () => {
  const old = patch({ id: "1", subject: "[PATCH] Work around the stall", path: "a.c" });
  const next = (from) =>
    patch({
      id: "2",
      from,
      subject: "[PATCH v2] Flush sooner",
      path: "z.c",
      added: "flush();",
      notes: "Supersedes: <1@example.org>\n\n",
      at: 30 * DAY,
    });
  expect(await shapeOf(old, next(AUTHOR))).toEqual([["v1: 1", "v2: 2"]]);
  expect(await shapeOf(old, next(REVIEWER))).toHaveLength(2);
});

test("a second In-Reply-To places a reply whose first is not stored", async () => {
  const headers = ["In-Reply-To: <gone@example.org>", "In-Reply-To: <p@example.org>"];
  const late = mail({
    id: "r",
    from: REVIEWER,
    subject: "Re: both",
    headers,
    body: REVIEWED,
    at: HOUR,
  });
  expect(await takenOf(FIRST, late)).toEqual([[REVIEWED]]);
});

test("a mail that says PATCH and has no readable diff is listed, and apply says why it fails", async () => {
  const repo = Repo.create();
  await repo.receive(
    mail({ id: "e", subject: "[PATCH] Change c", body: "--- a/c\n+++ b/c\n@@ -1 +1\n-c\n+d\n" }),
  );
  expect((await repo.ok("list")).out).toMatch(/Change c .* incomplete/);
  expect(await repo.fails("apply change-c")).toMatch(/has no diff that reroll can read/);
});

const elsewhere = change("a forgotten line", "1111111..4444444").replace(
  "-1,2 +1,3",
  "-40,2 +40,3",
);

test.each([
  ["asks to be squashed", `Please squash this in.\n\n${SIGNED}\n---\n${elsewhere}`, [["v1: p"]]],
  [
    "has its own title",
    `-- >8 --\nSubject: Fix a typo\n\n${SIGNED}\n---\n${elsewhere}`,
    [["v1: n"], ["v1: p"]],
  ],
])(
  "the author's diff for another place that %s does not replace the patch",
  async (_, body, shape) => {
    expect((await shapeOf(FIRST, answer(body))).sort()).toEqual(shape);
  },
);

test("a version below scissors may change only the message", async () => {
  const reworded = answer(
    `-- >8 --\nA better why.\n\n${SIGNED}\n---\n${change("the first try", "1111111..2222222")}`,
  );
  expect(await shapeOf(FIRST, reworded)).toEqual([["v1: n"]]);
});

test("unthreaded patches of one version, sent days apart, replace theirs together", async () => {
  const alone = (id, number, path, at) =>
    patch({ id, subject: `[PATCH v2 ${number}/3] Improve ${path}`, path, at });
  const mails = [
    posting("s", ["a.c", "b.c", "c.c"]),
    alone("y", 2, "b.c", DAY),
    alone("z", 3, "c.c", 3 * DAY),
  ];
  expect(await shapeOf(...mails)).toEqual([["v1: s-0 s-1 s-2 s-3", "v2: s-1 y z"]]);
});

test("a mark from a release that took a patch in a reply for a fix-up still holds", async () => {
  const repo = Repo.create({ "a.c": "first\nlast\n" });
  await repo.receive(FIRST, answer(`Why.\n\n${SIGNED}\n---\n${BETTER}`));
  const db = new DatabaseSync(join(repo.path, ".git/reroll/store.sqlite"));
  db.exec(`INSERT INTO records VALUES ('mark', 'p@example.org', '{"state":"rejected"}')`);
  db.close();
  expect(await repo.json("list --all")).toMatchObject([{ state: "rejected" }]);
  expect((await repo.json("mark mend-it auto")).state).toBe("new");
});

test.each([
  ["in reply, with another title and file", { parent: "1", path: "z.c", at: DAY }, 1],
  [
    "for the same file, months later",
    { subject: "[PATCH v2] Mend the stall at last", at: 200 * DAY },
    1,
  ],
  [
    "the next day, with only its title alike",
    { subject: "[PATCH v2] Mend the leak", path: "z.c", at: DAY },
    2,
  ],
])("a v2 that is sent %s is linked only on evidence", async (_, more, count) => {
  const old = patch({ id: "1", subject: "[PATCH] Mend the stall", path: "a.c" });
  const next = patch({
    id: "2",
    subject: "[PATCH v2] Flush sooner",
    path: "a.c",
    added: "flush_all();",
    ...more,
  });
  expect(await shapeOf(old, next)).toHaveLength(count);
});
