import fc from "fast-check";
import { BETWEEN_EDITS, NO_DRAFT, withoutSent } from "../../src/review/draft/draft.ts";
import { mergeDrafts, mergeTexts } from "../../src/review/draft/merge.ts";
import { wrapped } from "../../src/review/draft/wrap.ts";

const draft = (comments, more = {}) => ({ ...NO_DRAFT, comments, ...more });

test("two tabs keep each other's comments, and each can discard its own", () => {
  const both = mergeDrafts(draft({ 1: "first" }), NO_DRAFT, draft({ 2: "second" }));
  expect(both).toEqual(draft({ 1: "first", 2: "second" }));
  expect(mergeDrafts(both, draft({ 1: "first" }), NO_DRAFT)).toEqual(draft({ 2: "second" }));
  // One discards what the other has just added to.
  expect(mergeDrafts(NO_DRAFT, draft({ 1: "a" }), draft({ 1: "a b" }))).toEqual(
    draft({ 1: "a b" }),
  );
});

test("an edit keeps its lines, whatever range another tab gives the comment", () => {
  const base = draft({ 9: "" }, { starts: { 9: 7 } });
  const [edited, widened] = [
    { ...base, edits: { 9: "new" } },
    { ...base, starts: { 9: 2 } },
  ];
  expect([mergeDrafts(edited, base, widened), mergeDrafts(widened, base, edited)]).toEqual([
    edited,
    edited,
  ]);
});

test.each([
  ["in different lines", "one!\ntwo", "one\ntwo", "one\ntwo?", "one!\ntwo?"],
  ["in the same line", "Thanks. A", "Thanks.", "Thanks. B", "Thanks. A\n\nThanks. B"],
  ["at the same place", "one\nA", "one", "one\nB", "one\nA\n\nB"],
  ["again, after a save whose answer was lost", "abc", "a", "abcd", "abcd"],
])("words typed %s are merged", (_, stored, base, next, merged) => {
  expect(mergeTexts(stored, base, next)).toBe(merged);
});

test("a merge has every line that either side wrote", () => {
  const line = fc.constantFrom("", "one", "two", "three");
  const lines = fc.array(line, { maxLength: 6 });
  const typed = (name) =>
    fc.array(
      fc.oneof(
        line,
        fc.nat(9).map((at) => `${name}${at}.`),
      ),
      { maxLength: 6 },
    );
  const property = fc.property(typed("A"), lines, typed("B"), (...all) => {
    const merged = mergeTexts(...all.map((one) => one.join("\n"))).split("\n");
    expect(merged).toEqual(expect.arrayContaining(all.flat().filter((one) => /\d/.test(one))));
  });
  fc.assert(property, { seed: 3, numRuns: 3000 });
});

test("a comment that was written during a send stays a draft", () => {
  expect(withoutSent(draft({ 1: "sent", 2: "later" }), draft({ 1: "sent" }))).toEqual(
    draft({ 2: "later" }),
  );
});

test("prose and lists are wrapped, and code is not", () => {
  const [words, code] = [
    Array(20).fill("word").join(" "),
    `call(${Array(12).fill("argument").join(", ")});`,
  ];
  const [full, rest] = [14, 6].map((count) => Array(count).fill("word").join(" "));
  expect(wrapped(`${words}\n- ${words}\n\`\`\`c\n${code}\n\`\`\`\n> no quote\n-- \n`)).toBe(
    `${full}\n${rest}\n- ${full}\n  ${rest}\n\t${code}\n    > no quote\n    --`,
  );
});

test("wrapping changes no word, and makes no line a quote", () => {
  const word = fc.constantFrom(
    "a",
    ">",
    "->",
    "x>y",
    "--",
    "word",
    "a".repeat(30),
    "b".repeat(80),
    "",
    "é",
  );
  const property = fc.property(fc.array(word, { maxLength: 50, size: "max" }), (words) => {
    const text = wrapped(words.join(" "));
    expect(text.split(/\s+/).filter(Boolean)).toEqual(words.filter(Boolean));
    expect(text).not.toMatch(/^( {0,3}>|-- ?$)/m);
  });
  fc.assert(property, { seed: 4, numRuns: 2000 });
});

test("two edits of one comment are not run together", () => {
  const [one, other] = [
    draft({ 9: "" }, { edits: { 9: "a" } }),
    draft({ 9: "" }, { edits: { 9: "a\nb" }, starts: { 9: 7 } }),
  ];
  expect(mergeDrafts(one, draft({ 9: "" }), other).edits[9]).toBe(`a\n${BETWEEN_EDITS}\na\nb`);
});

test("of a comment that was added to during a send, only the new words stay", () => {
  const sent = draft({ 1: "Sent.", 2: "Fix" }, { edits: { 1: "code" } });
  expect(withoutSent({ ...sent, comments: { 1: "Sent. More.", 2: "Fixed" } }, sent)).toEqual(
    draft({ 1: "More.", 2: "Fixed" }),
  );
});
