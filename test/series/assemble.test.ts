import {
  DAY,
  diff,
  HOUR,
  mail,
  patch,
  posting,
  REVIEWED,
  REVIEWER,
  reply,
} from "../support/mail.ts";
import { allSeries, shapeOf, storeOf, takenOf } from "../support/store.ts";

const FILES = ["a.c", "b.c", "c.c"];
const unthreaded = (text) => text.replace(/^(In-Reply-To|References).*\n/gm, "");

test("patches inherit a version that only the cover gives", async () => {
  const mails = posting("p", FILES).map((text) => text.replace("[PATCH 0/3]", "[PATCH v2 0/3]"));
  expect(await shapeOf(mails)).toEqual([["v2: p-0 p-1 p-2 p-3"]]);
});

test("a letter with no 0/N is still the cover", async () => {
  expect(
    await shapeOf(posting("p", FILES).map((text) => text.replace("[PATCH 0/3] ", ""))),
  ).toEqual([["v1: p-0 p-1 p-2 p-3"]]);
});

test("a cover letter with an interdiff is no patch", async () => {
  expect(await shapeOf(posting("p", ["a.c"], { text: `Interdiff:\n${diff()}` }))).toEqual([
    ["v1: p-0 p-1"],
  ]);
});

test("no threading and deep threading give the same version", async () => {
  const deep = posting("p", FILES).map((text, at) =>
    text.replaceAll("To: <p-0", `To: <p-${at - 1}`),
  );
  expect(await shapeOf(posting("p", FILES).map(unthreaded))).toEqual([["v1: p-0 p-1 p-2 p-3"]]);
  expect(await shapeOf(deep)).toEqual([["v1: p-0 p-1 p-2 p-3"]]);
});

test("two unthreaded series of one size stay apart", async () => {
  const mails = [
    ...posting("p", ["a.c", "b.c"], { cover: false }),
    ...posting("q", ["x.c", "y.c"], { cover: false, at: 60 }),
  ];
  expect(await shapeOf(mails.map(unthreaded))).toEqual([["v1: p-1 p-2"], ["v1: q-1 q-2"]]);
});

test("v2 never fills v1's gap", async () => {
  const v1 = posting("p", FILES).filter((_, at) => at !== 2);
  expect(await shapeOf(v1, posting("q", FILES, { version: 2, at: 600, parent: "p-0" }))).toEqual([
    ["v1: p-0 p-1 - p-3", "v2: q-0 q-1 q-2 q-3"],
  ]);
});

test("a patch that bounced and came a day later completes its version", async () => {
  const late = patch({ id: "late", subject: "[PATCH 2/2] Improve b.c", parent: "p-0", at: DAY });
  expect(await shapeOf(posting("p", ["a.c", "b.c"]).slice(0, 2), late)).toEqual([
    ["v1: p-0 p-1 late"],
  ]);
});

test("the shortlog settles a number that came twice", async () => {
  const stale = patch({
    id: "stale",
    subject: "[PATCH 1/2] Old work",
    path: "old.c",
    parent: "p-0",
  });
  const text = "Author (2):\n  Improve a.c\n  Improve b.c\n";
  expect(await shapeOf(posting("p", ["a.c", "b.c"], { text }), stale)).toContainEqual([
    "v1: p-0 p-1 p-2",
  ]);
});

test("a lone v4 2/3 reuses the other patches of v3, and says so", async () => {
  const lone = patch({
    id: "lone",
    subject: "[PATCH v4 2/3] Improve b.c",
    path: "b.c",
    parent: ["p-0", "p-2"],
    at: DAY,
  });
  const [{ versions }] = allSeries(await storeOf([...posting("p", FILES, { version: 3 }), lone]));
  expect(
    versions[1].posting.patches.map(({ messageId, reusedFrom }) => [messageId[0], reusedFrom]),
  ).toEqual([
    ["p", 3],
    ["l", undefined],
    ["p", 3],
  ]);
});

test("an unrelated patch in reply to another is its own series", async () => {
  const other = patch({
    id: "other",
    subject: "[PATCH] Something else",
    path: "z.c",
    added: "nothing alike",
    parent: "p",
    at: HOUR,
  });
  expect(await shapeOf(patch({ id: "p" }), other)).toEqual([["v1: p"], ["v1: other"]]);
});

test("a reply that lost its Re: is still a reply", async () => {
  const answer = mail({
    id: "r",
    subject: "[PATCH 0/1] The series",
    from: REVIEWER,
    parent: "p-0",
    at: HOUR,
    body: `> About.\n\n${REVIEWED}\n`,
  });
  expect(await takenOf(posting("p", ["a.c"]), answer)).toEqual([[REVIEWED]]);
});

test("of a direct and a list copy, the direct one wins", async () => {
  const direct = patch({ id: "p" });
  const listed = `${patch({ id: "p", subject: "[LIST] [PATCH] A subject", from: "Patch Author via list <list@example.org>" })}-- \nList info\n`;
  for (const mails of [
    [direct, listed],
    [listed, direct],
  ]) {
    const db = await storeOf(mails);
    expect(
      allSeries(db).map(({ versions }) =>
        versions.map(({ postings }) => postings.map(({ sender }) => sender.email)),
      ),
    ).toEqual([[["author@example.org"]]]);
  }
});

test("two different mails with one id are both kept, and so is one with none", async () => {
  const mails = [
    patch({ id: "p", subject: "[PATCH] One" }),
    patch({ id: "p", subject: "[PATCH] Two", path: "z.c", at: 9 }),
    patch({ subject: "[PATCH] Three", path: "y.c", at: 20 }),
  ];
  expect(allSeries(await storeOf(mails)).map(({ id }) => id)).toEqual(["one", "two", "three"]);
});

test("mails that answer each other in a circle are still read", async () => {
  expect(await takenOf(patch({ id: "p", parent: "r" }), reply("r", "p", REVIEWED))).toHaveLength(1);
});

test("a tag reaches its patch from 5,000 replies down", async () => {
  const chain = Array.from({ length: 5000 }, (_, at) =>
    reply(`r${at}`, at ? `r${at - 1}` : "p", at === 4999 ? REVIEWED : "Hm."),
  );
  expect(await takenOf(patch({ id: "p" }), chain)).toEqual([[REVIEWED]]);
});
