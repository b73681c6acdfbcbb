import { DAY, idOf, patch, posting } from "../support/mail.ts";
import { allSeries, shapeOf, storeOf } from "../support/store.ts";

const V1 = posting("p", ["a.c", "b.c"]);
const NEXT = { version: 2, at: 3 * DAY };
const OTHER = "Other Author <other@example.org>";
const withId = (id) => `About.\n\nchange-id: ${id}\n`;

test.each([
  ["the same title", V1, posting("q", ["a.c", "z.c"], NEXT), "same title"],
  [
    "a new title",
    V1,
    posting("q", ["a.c", "b.c"], { ...NEXT, title: "Called otherwise" }),
    "2 identical patches",
  ],
  [
    "a change-id alone",
    posting("p", ["a.c"], { text: withId("x") }),
    posting("q", ["z.c"], { ...NEXT, title: "Else", text: withId("x") }),
    "same change-id",
  ],
  [
    "a split, under a new cover",
    [patch({ id: "p", path: "a.c", added: "a better a.c" })],
    posting("q", ["a.c", "b.c"], NEXT),
    "1 identical patch",
  ],
  [
    "a new author who links to v1",
    V1,
    posting("q", ["a.c", "b.c"], {
      ...NEXT,
      from: OTHER,
      text: `v1: https://example.org/all/${idOf("p-0")}/\n`,
    }),
    "links to it",
  ],
  [
    "a reworked single patch",
    [patch({ id: "p", subject: "[PATCH] parser: check the length" })],
    [
      patch({
        id: "q",
        subject: "[PATCH v2] parser: refuse long input",
        added: "quite another line",
        at: DAY,
      }),
    ],
    "same files",
  ],
])("links v2 in a new thread, with %s", async (_, first, second, reason) => {
  const all = allSeries(await storeOf([...first, ...second]));
  expect(all.map(({ versions }) => versions.map(({ label }) => label))).toEqual([["v1", "v2"]]);
  expect(all[0].links[0].reasons).toContain(reason);
});

test.each([
  [
    "two authors with one title",
    V1,
    posting("q", ["a.c", "b.c"], {
      from: OTHER,
      at: DAY,
      change: { "a.c": "mine", "b.c": "also mine" },
    }),
  ],
  [
    "one author's two typo fixes",
    [patch({ id: "p", subject: "[PATCH] Fix a typo" })],
    [patch({ id: "q", subject: "[PATCH] Fix a typo", path: "z.c", added: "another fix", at: DAY })],
  ],
  [
    "a prerequisite",
    posting("p", ["a.c"], { text: withId("x") }),
    posting("q", ["a.c"], {
      ...NEXT,
      text: "prerequisite-change-id: x:v1\n",
      change: { "a.c": "on top" },
    }),
  ],
  [
    "two change-ids",
    posting("p", ["a.c"], { text: withId("x") }),
    posting("q", ["a.c"], { ...NEXT, text: withId("y"), change: { "a.c": "something new" } }),
  ],
])("keeps apart %s", async (_, first, second) => {
  expect(await shapeOf(first, second)).toHaveLength(2);
});

test("a v2 joins its own v1, not a rival's with the same title", async () => {
  const rival = posting("r", ["a.c", "b.c"], { from: OTHER, at: DAY });
  expect(await shapeOf(V1, rival, posting("q", ["a.c", "b.c"], NEXT))).toEqual([
    ["v1: r-0 r-1 r-2"],
    ["v1: p-0 p-1 p-2", "v2: q-0 q-1 q-2"],
  ]);
});

test("a resend is not a new version", async () => {
  const again = posting("q", ["a.c", "b.c"], { at: 9 * DAY });
  expect(await shapeOf(V1, again)).toEqual([["v1: q-0 q-1 q-2"]]);
  expect(
    await shapeOf(V1, again.map((text) => text.replace("[PATCH", "[RESEND PATCH")).slice(0, 2)),
  ).toEqual([["v1: p-0 p-1 p-2"]]);
});

test("other patches under a used number get a label of their own", async () => {
  const forgot = posting("q", ["a.c", "b.c"], { at: DAY, change: { "b.c": "reworked" } });
  expect(await shapeOf(V1, forgot)).toEqual([["v1: p-0 p-1 p-2", "v1.2: q-0 q-1 q-2"]]);
});

test("backports of one fix to different releases are separate series", async () => {
  const backports = ["6.1", "5.15.y"].map((tree, at) =>
    patch({ id: `b${at}`, subject: `[PATCH ${tree}] Fix a leak`, at: 60 * at }),
  );
  expect(allSeries(await storeOf(backports))).toHaveLength(2);
});
