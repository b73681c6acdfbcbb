import { mergeDrafts, NO_DRAFT, withoutSent } from "../../src/review/draft-merge.ts";

const draft = (comments) => ({ ...NO_DRAFT, comments });

test("two tabs keep each other's comments, and each can discard its own", () => {
  const both = mergeDrafts(draft({ 1: "first" }), NO_DRAFT, draft({ 2: "second" }));
  expect(both).toEqual(draft({ 1: "first", 2: "second" }));
  expect(mergeDrafts(both, draft({ 1: "first" }), NO_DRAFT)).toEqual(draft({ 2: "second" }));
});

test("a comment that was written during a send stays a draft", () => {
  expect(withoutSent(draft({ 1: "sent", 2: "later" }), draft({ 1: "sent" }))).toEqual(
    draft({ 2: "later" }),
  );
});
