import fc from "fast-check";
import { seriesNamed } from "../../src/store/catalog.ts";
import { refresh, resetDerived } from "../../src/store/derive.ts";
import { readRaw } from "../../src/store/raw.ts";
import { DAY, diff, mail, patch, posting, REVIEWED, reply } from "../support/mail.ts";
import { add, allSeries, snapshot, storeOf } from "../support/store.ts";

const LIST = [
  ...posting("p", ["a.c", "b.c", "c.c"]),
  reply("r1", "p-2", "Hm."),
  reply("r2", ["p-0", "p-2", "r1"], REVIEWED),
  reply("r3", "p-1", `Try:\n${diff("a.c", "a fix")}`),
  ...posting("q", ["a.c", "b.c"], {
    version: 2,
    title: "A new title",
    at: DAY,
    change: { "a.c": "reworked" },
  }),
  ...posting("s", ["a.c", "b.c"], {
    version: 2,
    title: "A new title",
    at: 5 * DAY,
    change: { "a.c": "reworked" },
  }),
  patch({
    id: "lone",
    subject: "[PATCH v3 2/2] Improve b.c",
    path: "b.c",
    added: "once more",
    parent: "s-2",
    at: 6 * DAY,
  }),
  ...posting("u", ["x.c", "y.c"], { title: "Unthreaded", at: 100 }).map((text) =>
    text.replace(/^(In-Reply-To|References).*\n/gm, ""),
  ),
  mail({ id: "letter", subject: "A plain letter", at: 2 * DAY }),
  patch({
    id: "under",
    subject: "[PATCH] Under the letter",
    path: "k.c",
    added: "kept apart",
    parent: "letter",
    at: 2 * DAY + 1,
  }),
  patch({
    id: "under",
    subject: "[LIST] [PATCH] Under the letter",
    path: "k.c",
    added: "kept apart",
    parent: "letter",
    at: 2 * DAY + 1,
    headers: ["List-Id: x"],
  }),
  patch({ subject: "[PATCH] With no id", path: "n.c", added: "nameless", at: 3 * DAY }),
];

test("any order, any split into imports, and a rebuild give the same series", async () => {
  const arrival = fc.shuffledSubarray(LIST, { minLength: LIST.length - 5 });
  const property = fc.asyncProperty(
    arrival,
    fc.integer({ min: 1, max: 9 }),
    async (mails, size) => {
      const expected = snapshot(await storeOf(LIST.filter((text) => mails.includes(text))));
      const imports = Array.from({ length: Math.ceil(mails.length / size) }, (_, at) =>
        mails.slice(at * size, (at + 1) * size),
      );
      const db = await storeOf(...imports);
      expect(snapshot(db)).toEqual(expected);
      resetDerived(db);
      await refresh(db);
      expect(snapshot(db)).toEqual(expected);
    },
  );
  await fc.assert(property, { seed: 4, numRuns: 60 });
});

test("every id that a series ever had still leads to it", async () => {
  const db = await storeOf([]);
  const shown = new Map();
  for (const text of LIST.toReversed()) {
    for (const { id, versions } of allSeries(await add(db, [text])))
      if (!shown.has(id)) shown.set(id, versions[0].posting.id);
  }
  expect(shown.size).toBeGreaterThan(allSeries(db).length);
  for (const [id, message] of shown) {
    const home = db.value(
      "SELECT series FROM messages JOIN postings ON id = posting WHERE name = ?",
      message,
    );
    expect(seriesNamed(db, id)[0]).toEqual({ name: id, series: home });
  }
});

test("raw mail is kept byte for byte, once", async () => {
  const odd = `${patch({ id: "odd" }).replaceAll("\n", "\r\n")}\0\xff`;
  const db = await storeOf([odd, ...LIST], [odd]);
  expect(readRaw(db, 1).toString("latin1")).toBe(odd);
  expect(db.value("SELECT count(*) FROM mails")).toBe(LIST.length + 1);
});
