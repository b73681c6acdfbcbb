// Many postings that share one key. Time is measured in bench/; here the work is counted.

import fc from "fast-check";
import { DAY, HOUR, patch, posting } from "../support/mail.ts";
import { allSeries, snapshot, storeOf } from "../support/store.ts";

const CROWDS = {
  title: (at) =>
    patch({ id: `p${at}`, path: "one.c", added: `the line number ${at}`, at: at * HOUR }),
  "diff and date": (at) => patch({ id: `p${at}`, subject: `[PATCH] Title ${at}` }),
  "change-id": (at) =>
    patch({
      id: `p${at}`,
      subject: `[PATCH v${at + 1}] Title`,
      notes: "change-id: one\n",
      added: at,
      at: at * HOUR,
    }),
};

describe.each(Object.entries(CROWDS))("postings with one %s", (_, make) => {
  const crowd = (count) => Array.from({ length: count }, (_, at) => make(at));

  test("are one series, with a bounded number of links each", async () => {
    const db = await storeOf(crowd(300));
    expect(allSeries(db)).toHaveLength(1);
    expect(db.value("SELECT count(*) FROM links")).toBeLessThan(300 * 20);
  });

  test("have the same links in any order of arrival", async () => {
    const mails = crowd(45);
    const stateOf = (db) => [db.all("SELECT * FROM links ORDER BY later, earlier"), snapshot(db)];
    const expected = stateOf(await storeOf(mails));
    const property = fc.asyncProperty(
      fc.shuffledSubarray(mails, { minLength: 45 }),
      async (order) => {
        const imports = [0, 15, 30, 43, 44].map((from, at, all) => order.slice(from, all[at + 1]));
        expect(stateOf(await storeOf(...imports))).toEqual(expected);
      },
    );
    await fc.assert(property, { seed: 7, numRuns: 4 });
  });
});

test("a version finds its forerunner behind a crowd with its title", async () => {
  const crowd = Array.from({ length: 60 }, (_, at) =>
    patch({ id: `p${at}`, path: `${at}.po`, added: `the line number ${at}`, at: at * HOUR }),
  );
  const next = patch({
    id: "next",
    subject: "[PATCH v2] A subject",
    path: "3.po",
    added: "the line number 3, better",
    at: 50 * DAY,
  });
  const { versions } = allSeries(await storeOf([...crowd, next])).at(-1);
  expect(versions.map(({ posting }) => posting.id)).toEqual(["p3@example.org", "next@example.org"]);
});

test("many series that one sender posts in one second each keep their own patches", async () => {
  const mails = Array.from({ length: 80 }, (_, at) =>
    posting(`s${at}`, [`a${at}.c`, `b${at}.c`], { title: `Series ${at}` }),
  );
  const postings = allSeries(await storeOf(mails.flat())).flatMap(({ versions }) =>
    versions.map(({ posting }) => posting),
  );
  const names = postings.map(
    ({ id, patches }) =>
      new Set([id, ...patches.map(({ messageId }) => messageId)].map((one) => one.split("-")[0]))
        .size + patches.length,
  );
  expect(names).toEqual(Array(80).fill(3));
});
