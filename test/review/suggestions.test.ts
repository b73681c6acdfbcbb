import fc from "fast-check";
import { diff, mail } from "../support/mail.ts";
import { serve } from "../support/page.ts";
import { lines, Repo } from "../support/repo.ts";
import { startSmtp } from "../support/smtp.ts";

/** A reviewer with the mail of these commits. `isStranger` is one who lacks the author's files. */
async function reviewing(before, commits, isStranger = false) {
  const author = Repo.create(before);
  const repo = isStranger ? Repo.create({ "other.txt": "other\n" }) : author.clone();
  author.branch("topic", commits);
  const [smtp, mails] = [
    await startSmtp(),
    author.post("master..topic", "p", { cover: "The work" }),
  ];
  await repo.config(smtp.settings).receive(mails);
  const { call } = await serve(repo);
  const route = (number) => `/series/the-work/v1/${number}`;
  /** Each edit is its first line, its last and its text. */
  const preview = async (number, edits, more = {}) => {
    const { rows } = await call(`${route(number)}/rows`);
    const rowOf = (line) => rows.findIndex((row) => row.new === line);
    const byRow = (value) => Object.fromEntries(edits.map((edit) => [rowOf(edit[1]), value(edit)]));
    const draft = {
      edits: byRow((edit) => edit[2]),
      starts: byRow((edit) => rowOf(edit[0])),
      ...more,
    };
    return call(`${route(number)}/preview`, draft);
  };
  const send = async (number, ...draft) => {
    const {
      mails: [{ messageId }],
    } = await preview(number, ...draft);
    await call(`${route(number)}/send`, { messageId });
    return smtp.take()[0];
  };
  return { author, mails, preview, send };
}

function afterGitApply(author, text, path) {
  author.git("checkout -qf topic");
  author.git("apply --whitespace=nowarn", { input: text });
  return author.read(path);
}

test.each([
  ["with the author's file", false],
  ["from the hunks alone", true],
])("any edits make a mail that plain git applies, %s", async (_, isStranger) => {
  const own = lines(40, { 2: "-- ", 9: "", 12: "> é", 30: "changed", 39: "the end" }).trimEnd();
  const path = "a dir/é.txt";
  const { author, preview } = await reviewing(
    { [path]: lines(40) },
    { Change: { [path]: own } },
    isStranger,
  );
  const text = fc.array(fc.constantFrom("new", "", "-- ", "\tß", "> q", "@@ -1 +1 @@"), {
    maxLength: 3,
  });
  const edit = (from, to) =>
    fc.tuple(fc.integer({ min: from, max: to }), fc.nat(2), text).map(([at, more, typed]) => {
      const words = typed.length > 0 ? [...typed, "edited"] : [];
      return [at, Math.min(to, at + more), words.join("\n")];
    });
  const edits = fc.tuple(edit(1, 7), edit(8, 14), edit(27, 32), edit(36, 40));
  const property = fc.asyncProperty(
    edits,
    fc.subarray([0, 1, 2, 3], { minLength: 1 }),
    async (all, picks) => {
      const chosen = picks.map((at) => all[at]);
      const expected = own.match(/[^\n]*\n|.+/g);
      for (const [from, to, typed] of chosen.toReversed())
        expected.splice(from - 1, to - from + 1, typed && to < 40 ? `${typed}\n` : typed);
      const { mails, error } = await preview(1, chosen);
      expect(error ?? afterGitApply(author, mails[0].text, path)).toBe(expected.join(""));
    },
  );
  await fc.assert(property, { seed: 6, numRuns: 40 });
});

test("git am and reroll put the fix-up into the patch that it answers, with the file's CRLF", async () => {
  const crlf = (text) => text.replaceAll("\n", "\r\n");
  const { author, mails, send } = await reviewing(
    { "a.txt": lines(9), "b.txt": lines(9), "dos.txt": crlf(lines(9)) },
    {
      "Tidy up more": { "a.txt": lines(9, { 5: "a" }) },
      "Tidy up": { "b.txt": lines(9, { 5: "b" }) },
      "Tidy up.": { "dos.txt": crlf(lines(9, { 5: "dos" })) },
    },
  );
  const sent = [await send(2, [[5, 5, "b, edited"]]), await send(3, [[5, 6, "one\ntwo\nthree"]])];
  const edited = crlf(lines(9, { 5: "one\ntwo", 6: "three" }));
  await author.receive(mails, sent);
  await author.ok("apply the-work --fixups squash -b taken");
  expect([author.show("taken~:b.txt"), author.read("dos.txt")]).toEqual([
    lines(9, { 5: "b, edited" }),
    crlf(lines(9)),
  ]);
  expect(author.show("taken:dos.txt")).toBe(edited);
  expect(author.git("diff --name-only taken~ taken")).toBe("dos.txt");
  author.git("checkout -q topic");
  for (const input of sent) author.git("am --scissors --keep-cr --quoted-cr=nowarn", { input });
  expect([author.tree("topic"), author.log("topic~2..topic")]).toEqual([
    author.tree("taken"),
    ["fixup! Tidy up", "fixup! Tidy up."],
  ]);
});

test("an edit that could come out wrong is refused, with its place", async () => {
  const { preview } = await reviewing(
    { "a.txt": lines(30) },
    { Change: { "a.txt": lines(30, { 10: "form\ffeed", 25: "later" }) } },
    true,
  );
  const refusals = [];
  for (const edits of [
    [[11, 11, "line 11"]],
    [
      [7, 8, "x"],
      [8, 9, "y"],
    ],
    [[10, 10, "x"]],
    [[13, 13, "x"]],
    [[12, 23, "x"]],
  ])
    refusals.push((await preview(1, edits)).error.message);
  expect(refusals).toEqual(
    [
      /a.txt:11 .* changes nothing/,
      /a.txt:9 .* same lines/,
      /control character/,
      /no line after it/,
      /one hunk/,
    ].map(expect.stringMatching),
  );
});

test("the preview warns where the user's words change what a tag says", async () => {
  const { preview } = await reviewing({ "a.txt": lines(9) }, { Change: { "a.txt": "new\n" } });
  const warningsFor = async (closing, tags) => (await preview(1, [], { closing, tags })).warnings;
  expect(await warningsFor("Looks good.", ["acked"])).toEqual([]);
  expect(await warningsFor("For the whole series:", ["acked"])).toEqual([
    expect.stringContaining("Acked-by is for the patches that your words name"),
  ]);
  expect(await warningsFor("Tested-by: Maintainer <maintainer@example.org>", [])).toEqual([
    expect.stringContaining("will be added to the commit"),
  ]);
});

test("nothing in the words or the suggested text passes for a patch or a trailer", async () => {
  const { author, mails, send } = await reviewing(
    { "a.txt": lines(9), "b.txt": "first\nlast\n" },
    { Change: { "a.txt": lines(9, { 5: "Fixs" }) } },
  );
  const fixes = 'Fixes: 123456789abc ("foo")';
  const closing = `Or this:\n\n${diff("b.txt")}\n\`\`\`\nCc: stable@example.org\n\`\`\`\n\n---\nRev`;
  const input = await send(1, [[5, 5, fixes]], { closing });
  await author.receive(mails, input);
  await author.ok("apply the-work --fixups squash -b taken");
  expect(author.log("master..taken", "%B")).toEqual(["Change"]);
  author.git("checkout -q topic");
  author.git("am --scissors", { input });
  expect(author.log("topic~..topic", "%B")).toEqual(["fixup! Change"]);
  expect([author.tree("topic"), author.git("diff --name-only master topic")]).toEqual([
    author.tree("taken"),
    "a.txt",
  ]);
  expect(author.read("a.txt")).toBe(lines(9, { 5: fixes }));
});

test("of two patches in one mail, a comment and a tag count for the one that they are on", async () => {
  const [repo, smtp] = [Repo.create(), await startSmtp()];
  repo.branch("topic", {
    "Change a": { "a.txt": lines(30, { 5: "a" }) },
    "Change b": { "b.txt": lines(30, { 9: "b" }) },
  });
  const attached = repo
    .post("master..topic", "inner")
    .map((text) => `--x\nContent-Type: message/rfc822\n\n${text}`);
  const body = `--x\n\nTwo patches.\n${attached.join("")}--x--\n`;
  const headers = ['Content-Type: multipart/mixed; boundary="x"'];
  await repo
    .config(smtp.settings)
    .receive(mail({ id: "both", subject: "[PATCH] Both", headers, body }));
  const { call } = await serve(repo);
  const { key, rows } = await call("/series/both/v1/2/rows");
  const comments = { [rows.findIndex(({ text }) => text === "+b")]: "Why b?" };
  await call("/drafts", { key, comments, tags: ["acked"] }, "PUT");
  const { mails, warnings } = await call("/series/both/v1/preview", {});
  await call("/series/both/v1/send", { messageId: mails[0].messageId });
  expect([warnings, await repo.json("comments both")]).toMatchObject([
    [],
    [{ patch: 2, path: "b.txt", line: 9 }],
  ]);
  const { versions } = await repo.json("show both");
  expect(versions[0].patches.map(({ trailers }) => trailers.length)).toEqual([0, 1]);
});
