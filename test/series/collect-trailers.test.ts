import { DAY, diff, patch, posting, REVIEWED, REVIEWER, reply } from "../support/mail.ts";
import { collect, takenOf } from "../support/store.ts";

const SERIES = posting("p", ["a.c", "b.c", "c.c"]);
const PATCH = patch({ id: "p" });
const whoGot = async (...mails) =>
  (await takenOf(...mails)).flatMap((tags, at) => (tags.length > 0 ? at + 1 : []));

test("a tag goes to the nearest patch above, or under the cover to all", async () => {
  expect(await whoGot(SERIES, reply("r1", "p-2", "Hm."), reply("r2", "r1", REVIEWED))).toEqual([2]);
  expect(await whoGot(SERIES, reply("r", "p-0", REVIEWED))).toEqual([1, 2, 3]);
});

test("a tag for a patch that is missing does not spread to the others", async () => {
  const answer = reply("r", ["p-0", "p-2"], REVIEWED, { subject: "Re: [PATCH 2/3] Improve b.c" });
  expect(
    await whoGot(
      SERIES.filter((_, at) => at !== 2),
      answer,
    ),
  ).toEqual([]);
});

test.each([
  ["p-0", `For patches 1-2:\n\n${REVIEWED}`, [1, 2]],
  ["p-0", `${REVIEWED} # for patch 3`, [3]],
  ["p-0", `For all except patch 2,\n${REVIEWED}`, [1, 3]],
  ["p-3", `For the whole series:\n${REVIEWED}`, [1, 2, 3]],
  ["p-1", `${REVIEWED}\nfor the series.`, [1, 2, 3]],
  ...[
    ["p-0", "Patch 3 is broken, but for the rest:", [1, 2]],
    ["p-0", "Patch 2 needs work. For the others:", [1, 3]],
    ["p-0", "One typo. The rest looks good.", [1, 2, 3]],
    ["p-0", "For the first patch:", [1]],
    ["p-0", "For the last two patches:", [2, 3]],
    ["p-0", "Except for the last patch:", [1, 2]],
    ["p-0", "For all except 2:", [1, 3]],
    ["p-0", "For patches 2 onwards:", [2, 3]],
    ["p-0", "Patches 1 and 3 look good to me.", [1, 3]],
    ["p-1", "Feel free to add my tag to patches 1-2:", [1, 2]],
    ["p-1", "With the same fix as applied to patch 3:", [1]],
    ["p-1", "Same comment as for patch 3.", [1]],
    ["p-1", "I have a comment on patch 2, but this one is fine:", [1]],
    ["p-2", "Compared to patch 1 this is simple.", [2]],
    ["p-1", "I ran the tests for the series, but only read this patch:", [1]],
    ["p-1", "For patches 4-6:", []],
  ].map(([parent, words, numbers]) => [parent, `${words}\n\n${REVIEWED}`, numbers]),
  ["p-1", `Thanks for the series!\n\n${REVIEWED}`, [1]],
])("under %s, %j covers %j", async (parent, text, numbers) => {
  expect(await whoGot(SERIES, reply("r", parent, text))).toEqual(numbers);
});

test.each([
  [`   reviewed-BY: ${REVIEWER}`, REVIEWED],
  ['Acked-by: Code "C" Reviewer <reviewer@example.org>', undefined],
  ["Acked-by: Reviewer, Code <work@example.org>", undefined],
  [`Tested-by: ${REVIEWER} # for the docs`, undefined],
  ['Fixes: 123456789abc ("An old commit")', undefined],
])("takes %j once", async (line, expected = line) => {
  expect(await takenOf(PATCH, reply("r", "p", line), reply("s", "p", `${line}\n${line}`))).toEqual([
    [expected],
  ]);
});

test.each([
  `> ${REVIEWED}`,
  `Hm.\n-- \n${REVIEWED}`,
  "Phone: 555 0100",
  "Fixes: ?",
  `Try:\n-- >8 --\nSubject: x\n\n${REVIEWED}\n---\n${diff()}`,
])("ignores %j", async (text) => {
  expect(await collect(PATCH, reply("r", "p", text))).toEqual([{ taken: [], leftOut: [] }]);
});

test("a tag in someone else's name is doubtful", async () => {
  const [tags] = await collect(
    PATCH,
    reply("r", "p", "Acked-by: Third Person <third@example.org>"),
  );
  expect(tags).toMatchObject({
    taken: [],
    leftOut: [{ doubtful: true, reason: "sent by reviewer@example.org" }],
  });
});

test("a reviewer whom the list rewrote is still themselves", async () => {
  const rewritten = {
    from: "Code Reviewer via list <list@example.org>",
    headers: [`Reply-To: ${REVIEWER}`],
  };
  expect(
    await takenOf(PATCH, reply("r", "p", "Acked-by: CR <reviewer@example.org>", rewritten)),
  ).toEqual([["Acked-by: CR <reviewer@example.org>"]]);
});

test("a tag on v1 is carried only to a patch whose diff is unchanged", async () => {
  const v2 = posting("q", ["a.c", "b.c", "c.c"], {
    version: 2,
    at: DAY,
    change: { "b.c": "reworked", "c.c": "a  better c.c" },
  });
  const tags = await collect(SERIES, reply("r", "p-0", REVIEWED), v2);
  expect(tags[0].taken).toEqual([{ trailer: REVIEWED, messageId: "r@example.org", version: 1 }]);
  expect(tags.slice(1).map(({ taken, leftOut }) => [taken, leftOut[0].reason])).toEqual(
    Array(2).fill([[], "the patch has changed since v1"]),
  );
});
