import { wrap } from "../../src/cli/shared/text.ts";
import { threePatches } from "../support/repo.ts";

test("a message is wrapped between words, but never in a command or an indented line", () => {
  expect(wrap("one two three four", 9)).toBe("one two\nthree\nfour");
  expect(wrap("Run `reroll apply --abort`. Then", 12)).toBe("Run\n`reroll apply --abort`.\nThen");
  expect(wrap("See\n  a path with spaces", 8)).toBe("See\n  a path with spaces");
  expect(wrap("not on a terminal", undefined)).toBe("not on a terminal");
});

test("an id that `list` has shortened can be pasted", async () => {
  const { repo, mails } = threePatches();
  await repo.receive(mails);
  expect((await repo.json("show three-ch…")).id).toBe("three-changes");
});
