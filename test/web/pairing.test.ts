import { highlight } from "../../src/web/client/diff/highlight.ts";
import { pairUp } from "../../src/web/client/diff/pairing.ts";

test("a removed line is set against the added line that it became, and its changed words are marked", () => {
  const texts = [
    "-int total = count(items);",
    "+/* A new remark. */",
    "+long total = count(all the items);",
  ];
  const rows = texts.map((text, at) => ({ kind: "line", text, [at ? "new" : "old"]: 1 }));
  const pairs = pairUp(rows, [0, 1, 2]);
  expect(pairs).toEqual([
    [undefined, 1],
    [0, 2],
  ]);
  const marked = (at) =>
    highlight(rows, [0, 1, 2], "a.txt", pairs)
      .get(at)
      .flatMap(({ text, changed }) => (changed ? text : []));
  expect([0, 1, 2].map(marked)).toEqual([["int"], [], ["long", "all the "]]);
});
