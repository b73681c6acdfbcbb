import { STAT_LINE } from "../../src/patch/diffstat.ts";

test.each([
  [" a.c | 2 +-", true],
  [" 2 files changed, 1 insertion(+)", true],
  [" rename src/{a.c => b.c} (95%)", true],
  [" mode change 100644 => 100755 run", true],
  [" rename foo() to bar(), as asked", false],
  [" mode change is on purpose", false],
])("%j is a line of a diffstat: %s", (line, expected) => {
  expect(STAT_LINE.test(line)).toBe(expected);
});
