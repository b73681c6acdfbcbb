import fc from "fast-check";
import { placeComments } from "../../src/comments/place.ts";
import { parseDiff, splitLines } from "../../src/patch/diff/parse.ts";
import { rowsOf } from "../../src/patch/rows.ts";
import { interleave } from "../../src/review/draft/wording.ts";

const file = (name, body) =>
  `diff --git a/${name} b/${name}\n--- a/${name}\n+++ b/${name}\n@@ -1,${body.filter((line) => line[0] !== "+").length} +1,${body.filter((line) => line[0] !== "-").length} @@\n${body.join("\n")}\n`;
const rowsFor = (text) => rowsOf({ lines: splitLines(text), files: parseDiff(text) });

const LONG = "+\tcall(a_long_argument, another_long_argument, yet_another_long_argument);";
const ROWS = rowsFor(
  `Why it matters.\n---\n${file("a.c", [" one", "+\treturn 0;", LONG, " two"])}${file("b.c", [" three", "+\treturn 0;", " four"])}`,
);
const place = (...texts) =>
  placeComments(
    ROWS,
    texts.map((text, at) => ({ messageId: `m${at}`, parent: `m${at - 1}`, text })),
  );
const where = (text) =>
  place(text).map(
    ({ row }) =>
      row && `${ROWS.findLast((one, at) => at <= row && one.path)?.path}:${ROWS[row].new}`,
  );

test.each([
  ["the lines above it", ">  three\n> +\treturn 0;\n\nWhy?", "b.c:2"],
  ["a file header further up", "> +++ b/a.c\n[...]\n> +\treturn 0;\nWhy?", "a.c:2"],
  [
    "a wrapped quote with other spaces",
    "> +    call(a_long_argument, another_long_argument,\n> yet_another_long_argument);\n>\n\nWhy?",
    "a.c:3",
  ],
  ["a quote that goes on below", ">  two\n\nFine.\n\n> +\treturn 0;\n\nWhy?", "b.c:2"],
])("places a comment by %s", (_, text, expected) => {
  expect(where(`On Monday, A wrote:\n${text}`).at(-1)).toBe(expected);
});

test("a comment that fits two places, or none, is kept and not placed", () => {
  expect(
    place("> +\treturn 0;\n\nWhy?\n\n> something else\n\nHm.").map(({ row, text }) => [row, text]),
  ).toEqual([
    [undefined, "Why?"],
    [undefined, "Hm."],
  ]);
});

test("an answer to a comment is threaded under it", () => {
  const [first, second] = place(
    ">  four\n\nIs this needed?",
    "> >  four\n>\n> Is this needed?\n\nYes.",
  );
  expect(second).toMatchObject({ parent: first.id, row: first.row, text: "Yes." });
});

test("comments written on any lines are found at those lines again", () => {
  const line = fc.constantFrom(
    " }",
    "+}",
    "-}",
    " ",
    "+",
    "+\tx++;",
    " \tx++;",
    "+> quoted",
    "-- ",
    "+é",
  );
  const body = fc.array(line, { minLength: 1, maxLength: 40, size: "max" });
  const property = fc.property(
    body,
    body,
    fc.array(fc.nat(), { minLength: 1, maxLength: 4 }),
    (a, b, picks) => {
      const rows = rowsFor(file("a.c", a) + file("b.c", b));
      const code = [...rows.keys()].filter((at) => rows[at].kind === "line");
      const comments = Object.fromEntries(
        picks.map((pick) => code[pick % code.length]).map((row) => [row, `About ${row}.`]),
      );
      const found = placeComments(rows, [{ messageId: "m", text: interleave(rows, { comments }) }]);
      expect(Object.fromEntries(found.map(({ row, text }) => [row, text]))).toEqual(comments);
    },
  );
  fc.assert(property, { seed: 5, numRuns: 400 });
});

test("answers to comments with the same words go by the lines that those quote", () => {
  const said = [">  one\n\nWhy?", ">  two\n\nWhy?", ">  four\n\nWhy? It is odd."];
  const answers = said.map((text, at) => `${text.replace(/^/gm, "> ")}\n\nAnswer ${at}.`);
  expect(
    place(said.join("\n\n"), answers.join("\n\n"))
      .map(({ parent }) => parent)
      .slice(3),
  ).toEqual([0, 1, 2]);
});

test("closing words and a fix-up are no part of the last comment, and dots in code are", () => {
  const fixup = `-- >8 --\nSubject: [PATCH] fixup! A title\n\n---\n${file("a.c", ["+x"])}`;
  const found = place(
    `>  four\n\nSo:\n\n\tdef f():\n\t    ...\n\n> [...]\n\nOtherwise fine.\n\n${fixup}`,
  );
  expect(found.map(({ text, quote }) => [text, quote])).toEqual([
    ["So:\n\n\tdef f():\n\t    ...", [">  four"]],
    ["Otherwise fine.", []],
  ]);
});
