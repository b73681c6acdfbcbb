import { isRunning, thisProcess } from "../src/process.ts";

test("a later process with the same number is not the owner of a journal", () => {
  const self = thisProcess();
  expect(isRunning(self)).toBe(true);
  expect(isRunning({ ...self, birth: "another boot 1" })).toBe(self.birth === undefined);
});
