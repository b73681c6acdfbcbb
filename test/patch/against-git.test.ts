// Generated input, on which reroll's own code must give what git gives.

import { spawnSync } from "node:child_process";
import fc from "fast-check";
import { parseDiff } from "../../src/patch/diff/parse.ts";
import { applyNearby, fileLines, toChange } from "../../src/patch/diff/place.ts";
import { addTrailers } from "../../src/patch/trailers.ts";
import { Repo } from "../support/repo.ts";

const RUNS = Number(process.env.FUZZ_RUNS ?? 400);
const repo = new Repo();
const git = (args, input) => spawnSync("git", args, { cwd: repo.path, input, encoding: "latin1" });

describe("placing hunks, against git apply", () => {
  // Few different lines, so that a hunk often fits in several places.
  const line = fc.constantFrom("a\n", "a\n", "a\n", "b\n", "b\n", "\tc\n", "\n");
  const edit = fc.tuple(
    fc.nat(40),
    fc.nat(2),
    fc.array(fc.oneof(line, fc.constant("new\n")), { maxLength: 4 }),
  );
  const edited = (lines, edits) =>
    edits.reduce((so, [at, cut, put]) => so.toSpliced(at % (so.length + 1), cut, ...put), lines);
  const input = fc.noBias(
    fc.record({
      old: fc.array(line, { minLength: 1, maxLength: 40, size: "max" }),
      change: fc.array(edit, { minLength: 1, maxLength: 3 }),
      meanwhile: fc.array(edit, { maxLength: 3 }),
      context: fc.constantFrom(1, 2, 3),
      unended: fc.constantFrom("", "", "", "", "old", "new", "old new"),
    }),
  );

  test("gives git's file, or says that it guessed; and refuses what git refuses", () => {
    const seen = { same: 0, moved: 0, refused: 0 };
    const property = fc.property(input, ({ old, change, meanwhile, context, unended }) => {
      const text = (lines, side) =>
        unended.includes(side) ? lines.join("").replace(/\n$/, "") : lines.join("");
      const target = text(edited(old, meanwhile), "old");
      repo.write("a/file", text(old, "old"));
      repo.write("b/file", text(edited(old, change), "new"));
      const diff = git([
        "diff",
        "--no-index",
        "--no-prefix",
        `-U${context}`,
        "a/file",
        "b/file",
      ]).stdout;
      fc.pre(diff !== "");
      repo.write("file", target);
      const theirs =
        git(["apply", "--whitespace=nowarn"], diff).status === 0 ? repo.read("file") : undefined;
      const ours = applyNearby(fileLines(target), parseDiff(diff)[0].hunks.map(toChange));
      // git lets a last line with no newline match in the middle of a file, and joins two lines.
      const isGitsFault =
        /^ .*\n\\ No newline/m.test(diff) && theirs?.split("\n").some((one) => /[abc]./.test(one));
      if (!ours?.guessed && !isGitsFault)
        expect({ diff, target, result: ours?.content }).toEqual({ diff, target, result: theirs });
      seen[ours === undefined ? "refused" : meanwhile.length > 0 ? "moved" : "same"]++;
    });
    fc.assert(property, { seed: 5, numRuns: RUNS });
    expect(Math.min(...Object.values(seen))).toBeGreaterThan(RUNS / 10);
  });
});

describe("placing trailers, against git interpret-trailers", () => {
  const TAGS = [
    "Reviewed-by: A <a@example.org>",
    "Acked-by: B <b@example.org>",
    "Link: https://example.org/1",
  ];
  const line = fc.constantFrom(
    "Some prose.",
    "A sentence with: a colon",
    "Note: one word before it",
    "3rd-try: starts with a digit",
    'Fixes: 1234567 ("A title")',
    "Signed-off-by: C <c@example.org>",
    "Signed-off-by: D <d@example.org>",
    "Tested-by: E <e@example.org>",
    "signed-off-by: F <f@example.org>",
    "(cherry picked from commit 1234567)",
    "[me: reworded]",
    "# ./run-test",
    "  indented",
  );
  const paragraph = fc.array(line, { minLength: 1, maxLength: 6 }).map((lines) => lines.join("\n"));
  const message = fc.noBias(fc.array(paragraph, { maxLength: 3 })).map((all) => all.join("\n\n"));

  test("gives git's message", () => {
    const property = fc.property(message, fc.subarray(TAGS, { minLength: 1 }), (body, tags) => {
      // In a message that came by mail, a line that starts with # is no comment.
      const flags = ["-c", "core.commentChar=%", "interpret-trailers", "--no-divider"];
      const whole = (text) => `${["Title", text].filter(Boolean).join("\n\n")}\n`;
      const theirs = git(
        [...flags, ...tags.flatMap((tag) => ["--trailer", tag])],
        whole(body),
      ).stdout;
      expect(whole(addTrailers(body, tags))).toBe(theirs);
    });
    fc.assert(property, { seed: 6, numRuns: RUNS });
  });
});
