import fc from "fast-check";
import { placeComments } from "../../src/comments/place.ts";
import { RerollError } from "../../src/common/errors.ts";
import { parseMail } from "../../src/mail/mail.ts";
import { damageOf } from "../../src/patch/diff/parse.ts";
import { fileLines } from "../../src/patch/diff/place.ts";
import { readPatches } from "../../src/patch/patch.ts";
import { diagnose } from "../../src/patch/repair/diagnose.ts";
import { rowsOf } from "../../src/patch/rows.ts";
import { foldText } from "../../src/review/fold.ts";
import { assemble } from "../../src/series/assembly/assemble.ts";
import { summarise } from "../../src/series/summary.ts";
import { bytes, diff, mail, mbox, patch, REVIEWED, reply } from "../support/mail.ts";
import { folder, Repo } from "../support/repo.ts";

/** Every parser, on one input. Returns the patches, or undefined if it is refused as no mail. */
async function readAll(text) {
  try {
    const parsed = parseMail(bytes(text));
    const { summary } = await summarise(parsed);
    const patches = readPatches(parsed);
    for (const found of patches) {
      placeComments(rowsOf(found), [{ messageId: "r", text }]);
      for (const file of found.files) diagnose(file, fileLines("first\nlast\n"), true);
    }
    foldText(text, true);
    assemble([summary]);
    return patches;
  } catch (error) {
    if (error instanceof RerollError) return undefined;
    throw error;
  }
}

const SEEDS = [
  patch({
    id: "p",
    message: `From: B <b@example.org>\n\nWhy.\n\n${REVIEWED}`,
    notes: "base-commit: 1234567\n",
  }),
  reply(
    "r",
    "p",
    `> +the new line\nFor patches 1-3:\n${REVIEWED}\n-- >8 --\nSubject: x\n\n${diff()}`,
  ),
  mail({
    headers: ["Content-Type: multipart/mixed; boundary=B"],
    body: `--B\nContent-Transfer-Encoding: quoted-printable\n\n=41\n${diff()}--B--\n`,
  }),
];
const PIECES = [
  "\n",
  "\r",
  "\0",
  "@@ -1,9 +1 @@\n",
  "diff --git ",
  "--- ",
  "+++ ",
  "=?utf-8?b?",
  "?=",
  "<",
  ">",
  '"',
  "\\",
  "--B\n",
  "GIT binary patch\nliteral 1\n",
  "[PATCH 9999/9999]",
  "\xff\xfe",
  "rename from ",
];

const junk = fc.oneof(
  fc.constantFrom(...PIECES),
  fc.uint8Array({ maxLength: 8 }).map((some) => Buffer.from(some).toString("latin1")),
);
const edits = fc.array(fc.tuple(fc.nat(), fc.nat(30), junk), { maxLength: 8, size: "max" });
const damaged = (text, all) =>
  all.reduce(
    (so, [at, cut, put]) =>
      so.slice(0, at % so.length) + put + so.slice((at % so.length) + cut) || " ",
    text,
  );
const numRuns = Number(process.env.FUZZ_RUNS ?? 1500);

test("no damage to a mail crashes a parser, or makes it take a hunk that is cut short for whole", async () => {
  let whole = 0;
  const property = fc.asyncProperty(fc.constantFrom(...SEEDS), edits, async (seed, all) => {
    const files = (await readAll(damaged(seed, all)))?.flatMap(({ files }) => files) ?? [];
    for (const hunk of files.filter((file) => !damageOf(file)).flatMap(({ hunks }) => hunks)) {
      const count = (sign) =>
        hunk.lines.filter((line) => line[0] !== sign && line[0] !== "\\").length;
      expect([count("+"), count("-")]).toEqual([hunk.oldCount, hunk.newCount]);
      whole++;
    }
  });
  await fc.assert(property, { seed: 2, numRuns });
  expect(whole).toBeGreaterThan(numRuns / 10);
});

test("a line of any bytes comes through a patch as it was, whatever the message above it holds", async () => {
  const line = fc.uint8Array({ maxLength: 400, size: "max" }).map((some) =>
    Buffer.from(some)
      .toString("latin1")
      .replace(/[\r\n]/g, ""),
  );
  const property = fc.asyncProperty(line, line, async (added, prose) => {
    const [found, ...others] = await readAll(patch({ id: "p", added, message: `Why: ${prose}` }));
    expect([others, found.files.map(({ hunks }) => hunks.map(({ lines }) => lines))]).toEqual([
      [],
      [[[" first", `+${added}`, " last"]]],
    ]);
  });
  await fc.assert(property, { seed: 3, numRuns: numRuns / 3 });
});

test("a run of bytes is refused as no mail, and holds no patch under a header", async () => {
  const property = fc.asyncProperty(
    fc.uint8Array({ maxLength: 400, size: "max" }),
    async (some) => {
      const text = Buffer.from(some).toString("latin1");
      expect([await readAll(text), await readAll(`From: a@b\n\n${text}`)]).toEqual([undefined, []]);
    },
  );
  await fc.assert(property, { seed: 3, numRuns: numRuns / 3 });
});

// A parser that took quadratic time on any of these would run into the suite's time limit.
const REPEATED = [
  " ",
  "\n",
  "a",
  "<",
  "(",
  '"',
  "=?",
  "> ",
  "-",
  "@",
  "a@",
  ";",
  "a:",
  "1,",
  "[",
  "\r",
  "diff --git a b\n",
  "@@ -1 +1 @@\n",
  "---\n",
  "x-by: a@b\n",
  "=",
  "\xc2\xa0",
  "/",
];

test("long runs of one thing, in any place, are read in a small heap", async () => {
  const mails = REPEATED.flatMap((piece, at) => {
    const run = piece.repeat(300_000 / piece.length);
    const line = run.replace(/[\r\n]/g, " ").slice(0, 150_000);
    const headers = ["Reply-To", "References", "Cc", "Content-Type"].map(
      (name) => `${name}: x${line}x`,
    );
    return [
      mail({ id: `h${at}`, subject: `x${line}x`, from: "A via list <list@example.org>", headers }),
      reply(`r${at}`, "p", `x${run}x\n${REVIEWED}`),
      patch({ id: `m${at}`, subject: `[PATCH] m${at}`, message: `x${run}x` }),
      mail({
        id: `d${at}`,
        subject: `[PATCH] d${at}`,
        body: `diff --git a/${line} b/x\n--- a/x\n+++ b/x\n@@ -1 +1 @@\n${run}x\n`,
      }),
    ];
  });
  const repo = Repo.create();
  const file = new Repo(folder()).write("runs.mbox", mbox(mails));
  const result = await repo.json(["import", file], { node: ["--max-old-space-size=300"] });
  expect([result.added, result.skipped]).toEqual([mails.length, []]);
});
