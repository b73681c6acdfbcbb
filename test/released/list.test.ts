import { join } from "node:path";
import { folder } from "../support/repo.ts";
import { Facts } from "./facts.ts";
import { extendList, lostFrom, readList } from "./list.ts";
import { noteHelp } from "./scenarios/commands.ts";

function linesOf(note, seen) {
  const facts = new Facts();
  note(facts, "apply", seen);
  return facts.lines();
}

function listOf(lines) {
  const file = join(folder(), "list.txt");
  extendList(file, lines);
  return file;
}

const lostBetween = (note, before, after) =>
  lostFrom(listOf(linesOf(note, before)), linesOf(note, after));

test.each([
  ["a new field", [{ number: 1, role: "patch", more: true }], []],
  ["a missing field", [{ role: "patch" }], ["apply: .[].number is number"]],
  ["another type", [{ number: "1", role: "patch" }], ["apply: .[].number is number"]],
  ["a null", [{ number: 1, role: "patch" }, { number: null }], ["apply: .[].number is number"]],
  ["a renamed value", [{ number: 1, role: "diff" }], ['apply: .[].role may be "patch"']],
])("JSON with %s", (_, after, lost) => {
  const note = (facts, subject, value) => facts.shape(subject, value);
  expect(lostBetween(note, [{ number: 1, role: "patch" }], after)).toEqual(lost);
});

const HELP = `Usage: reroll apply [options] [series]

Options:
  -s, --signoff   sign off
  --fixups <how>  what to do (choices: "squash",
                  "keep")
`;

test.each([
  ["a new flag", "Options:", "Options:\n  --more  more", []],
  ["a missing flag", /.*--signoff.*\n/, "", ["--signoff takes no value", "-s is --signoff"]],
  ["a missing short flag", "-s, ", "", ["-s is --signoff"]],
  ["a flag that now takes a value", "--signoff", "--signoff <who>", ["--signoff takes no value"]],
  ["a missing choice", '"keep"', '"skip"', ['--fixups may be "keep"']],
  ["an argument that is now required", "[series]", "<series>", ["takes 0 arguments"]],
])("a command with %s", (_, from, to, lost) => {
  expect(lostBetween(noteHelp, HELP, HELP.replace(from, to))).toEqual(
    lost.map((fact) => `apply: ${fact}`),
  );
});

test("extending a list keeps what the build no longer shows", () => {
  const file = listOf(["b", "gone"]);
  extendList(file, ["a", "b"]);
  expect(readList(file)).toEqual(["a", "b", "gone"]);
});
