import { isSmallTalk } from "../../src/comments/small-talk.ts";
import { contributor } from "../support/contributor.ts";
import { HOUR, REVIEWED, reply } from "../support/mail.ts";
import { until } from "../support/needs.ts";
import { AUTHOR, lines, Repo } from "../support/repo.ts";

const code = (changes = {}) => lines(40, { 10: "check(length);", 11: "copy(buffer);", ...changes });
const BASE = { "a.c": lines(40), "b.c": lines(40) };
const REVIEW = `Hi,\n\n> +check(length);\n\nOff by one.\n\n> +copy(buffer);\n\nMay they overlap?\n\nThanks,\nCode`;

/** v1 with a review of two comments, and a v2 made of these commits on a base with these files. */
async function reviewed(v2, { base = {}, known = true } = {}) {
  const author = Repo.create(BASE);
  author.branch("v1", { "Guard the copy": { "a.c": code() } });
  const mails = [
    ...author.post("master..v1", "v1", { cover: "Safety" }),
    reply("r", "v1-1", REVIEW),
  ];
  if (Object.keys(base).length > 0) author.commit("Move on", base);
  if (v2) {
    author.branch("v2", v2);
    mails.push(...author.post("master..v2", "v2", { cover: "Safety", flags: ["-v2"] }));
  }
  const repo = known ? author.clone("--single-branch") : Repo.create({ "a.c": "other\n" });
  await repo.receive(mails);
  return repo;
}

const brief = (comments) =>
  comments.map(({ status, now }) => `${status} ${now ? `${now.path}:${now.line}` : "lost"}`);
const SHIFT = "one\ntwo\nthree\n";

describe.each([true, false])("where the repository has the original files: %s", (known) => {
  test.each([
    [
      "one line is changed",
      { "Guard the copy": { "a.c": code({ 10: "check(length + 1);" }) } },
      {},
      ["changed a.c:10", "open a.c:11"],
    ],
    [
      "it is rebased",
      { "Guard the copy": { "a.c": SHIFT + code() } },
      { "a.c": SHIFT + lines(40) },
      ["open a.c:13", "open a.c:14"],
    ],
    [
      "the patch is split, and a later one shifts the lines",
      {
        "Guard the copy": { "a.c": code({ 11: "line 11" }) },
        "Copy too": { "a.c": code() },
        "Add a head": { "a.c": SHIFT + code() },
      },
      {},
      ["open a.c:13", "open a.c:14"],
    ],
    [
      "the file is renamed",
      { "Guard the copy": { "a.c": code() }, Rename: { "a.c": null, "new.c": code() } },
      {},
      ["open new.c:10", "open new.c:11"],
    ],
    [
      "the code moves to another file",
      { "Guard the copy": { "b.c": code() } },
      {},
      ["open b.c:10", "open b.c:11"],
    ],
    [
      "the code is dropped",
      { "Guard the copy": { "b.c": "other\n" } },
      {},
      ["changed lost", "changed lost"],
    ],
  ])("comments follow their lines when %s", async (_, v2, base, expected) => {
    expect(brief(await (await reviewed(v2, { base, known })).json("comments safety"))).toEqual(
      expected,
    );
  });
});

test("a quoted line that the project changed does not close a comment", async () => {
  const moved = { 12: "changed by the project" };
  const repo = await reviewed(
    { "Guard the copy": { "a.c": code(moved) } },
    { base: { "a.c": lines(40, moved) } },
  );
  await repo.receive(
    reply("context", "v1-1", "> +copy(buffer);\n>  line 12\n\nCheck what it returns."),
  );
  expect((await repo.json("comments safety")).map(({ status }) => status)).toEqual([
    "open",
    "open",
    "open",
  ]);
});

test("a changed line is shown before and after, under a place that an editor can jump to", async () => {
  const repo = await reviewed({ "Guard the copy": { "a.c": code({ 10: "check(length + 1);" }) } });
  expect((await repo.ok("comments safety --status changed")).out).toBe(
    "a.c:10: #1 changed, Code Reviewer, v1, patch 1\n    > +check(length);\n    Off by one.\n    before: check(length);\n    after:  check(length + 1);\n\n1 comment: 1 changed.\n",
  );
});

test("a comment keeps its number and its mark when older mail arrives and the store is rebuilt", async () => {
  const repo = await reviewed();
  await repo.ok("comments safety --done 1 --done 2");
  await repo.ok("comments safety --open 2");
  expect(await repo.fails("comments safety --done 2 --done 9")).toMatch(/no comment 9/);
  await repo.receive(
    reply("early", "v1-0", "Why not in the library?", {
      at: HOUR / 2,
      from: "Other <other@example.org>",
    }),
    reply("tag", "v1-1", `Looks good to me, thanks.\n\n${REVIEWED}`),
    reply("answer", ["v1-1", "r"], "> May they overlap?\n\nNo.", { at: 2 * HOUR, from: AUTHOR }),
  );
  await repo.ok("doctor --offline --rebuild");
  const shown = async (flags) =>
    (await repo.json(`comments safety${flags}`)).map(({ number, status }) => `${number} ${status}`);
  expect(await shown(" --all")).toEqual(["1 done", "2 answered", "3 open"]);
  expect([await shown(""), await shown(" --from other"), await shown(" --patch 1 -v 1")]).toEqual([
    ["2 answered", "3 open"],
    ["3 open"],
    ["2 answered"],
  ]);
  repo.config({ "user.email": "other@example.org" });
  expect(await shown(" --mine")).toEqual(["3 open"]);
});

test("the page's route has the same comments", async () => {
  const repo = await reviewed();
  const web = repo.start("web");
  try {
    await until(() => web.out.includes("\n"), "the address");
    const page = new URL(/http\S+/.exec(web.out)[0]);
    const answer = await fetch(new URL(`/api/series/safety/comments${page.search}`, page));
    expect(await answer.json()).toEqual(await repo.json("comments safety"));
  } finally {
    web.child.kill();
  }
});

async function sentAndReviewed() {
  const all = await contributor();
  const { mails } = all.smtp;
  await all.repo.ok("send --yes");
  const review = reply(
    "r",
    "PARENT",
    "> +a changed\n\nSay more.\n\n>  line 12\n>  line 13\n\nAnd here?",
  );
  await all.repo.receive(review.replaceAll("PARENT@example.org", mails[1].id));
  mails.length = 0;
  return all;
}

test("the author's comments follow on into the current branch", async () => {
  const { repo } = await sentAndReviewed();
  repo.commit("Add a head", { "a.txt": SHIFT + lines(30, { 10: "a changed" }) });
  expect(brief(await repo.json("comments"))).toEqual(["open a.txt:13", "open a.txt:16"]);
  repo.commit("Say more", { "a.txt": SHIFT + lines(30, { 10: "a changed, for a reason" }) });
  expect(brief(await repo.json("comments"))).toEqual(["changed a.txt:13", "open a.txt:16"]);
  repo.git("checkout -q master");
  expect(await repo.fails("comments")).toMatch(/master has not been sent/);
});

test("reply --comment quotes that comment alone, goes to its writer, and answers it", async () => {
  const { smtp, repo } = await sentAndReviewed();
  await repo.ok("reply fix-things --comment 2 -m Done. --yes");
  expect(smtp.mails[0]).toMatchObject({
    to: expect.arrayContaining(["reviewer@example.org"]),
    text: expect.stringMatching(/wrote:\n>> {2}line 12\n>> {2}line 13\n>\n> And here\?\n\nDone.\n/),
  });
  expect((await repo.json("comments")).map(({ status }) => status)).toEqual(["open", "answered"]);
  expect(await repo.fails("reply fix-things --comment 2 -m Done. --yes")).toMatch(/already sent/);
  await repo.ok("reply fix-things --comment 1 -m Done. --yes");
  const env = { GIT_EDITOR: "sed -i '/^> [SA]/a Yes.'" };
  const { mails } = await repo.json("reply fix-things --comment 1 --comment 2 -n", { env });
  expect(mails.map(({ text }) => text.match(/^Yes/gm).length)).toEqual([2]);
});

test.each([
  ["Hi Pat,\n\nthanks, merged!\n\nKind regards,\nCode", true],
  [`Other than that it looks fine.\n\n${REVIEWED}`, true],
  ["Hello,\n\nPatch Author <author@example.org> writes:", true],
  ["Good catch, pushed! I mended the title on the way.", true],
  ["Both look good to me, ack", true],
  ["[Adding Cc for the arm people]", true],
  ["A few comments below.", true],
  ["It does mend the bug on arm, so I will merge it.", true],
  ["The count is off by one. I will merge it once that is mended.", false],
  [`I tested it on arm.\n\n${REVIEWED}\n\nCodey`, true],
  ["Regards,\nCode\n\n[1] https://example.org/guide", true],
  [`Rename it to size.\n\n${REVIEWED}`, false],
  ["Looks good with the braces dropped.", false],
  ["Merged. Could you send a test too?", false],
  ["The lock is taken twice, and applied before the check.", false],
  ["Applied, but please add a test.", false],
  [`With that fixed:\n\n${REVIEWED}`, true],
  [`With the leak fixed:\n\n${REVIEWED}`, false],
  ["Thanks. This leaks the buffer.", false],
  ["    ^", false],
  ["Is this fine?", false],
  ["Drop this line, thanks.", false],
  ["Thanks for the patch, rename this to count.", false],
  ["Use size_t here, the rest looks good.", false],
  ["Hi, this overflows on arm64.", false],
  ["I doubt this is correct.", false],
  ["You can add a NULL check here.", false],
  ["For the series: use lower case.", false],
  ["LGTM with the typo fixed.", false],
  ["Merged pages get freed twice here.", false],
  ["And this one too.", false],
  ["Cheers,\nCode\n\nPS: line 3 keeps the file open.", false],
])("%j is small talk: %s", (text, expected) => {
  expect(isSmallTalk(text, { name: "Code Reviewer", email: "reviewer@example.org" }, false)).toBe(
    expected,
  );
});

test.each([
  ["All 12 checks passed, 0 errors.", true],
  ["The build failed on arm.", false],
])("a robot's %j is an all-clear: %s", (text, expected) => {
  expect(isSmallTalk(text, { name: "CI Bot", email: "ci@example.org" }, false)).toBe(expected);
});
