// What holds for every flag in the command table.

import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { GROUPS } from "../../src/cli/commands/all.ts";
import { buildProgram } from "../../src/cli/program.ts";
import { flagsOf, nameOf } from "../../src/cli/shared/spec.ts";
import { Repo, ROOT } from "../support/repo.ts";

const COMMANDS = GROUPS.flatMap(({ commands }) => commands);
const namesOf = ({ flags }) => flags.split(/[ ,]+/).filter((word) => word.startsWith("-"));
const longName = (flag) => namesOf(flag).at(-1);

/** The flags as the action would get them, or the error's code. */
async function parse(spec, words) {
  let given = {};
  const program = buildProgram(
    async ({ flags }) => (given = flags),
    (name) => name === nameOf(spec),
  );
  const args = spec.usage.match(/<\S+/g)?.map(() => "argument") ?? [];
  return program.parseAsync([nameOf(spec), ...args, ...words], { from: "user" }).then(
    () => JSON.stringify(given),
    (error) => error.code,
  );
}

test("a flag that is given twice is combined or refused, never dropped", async () => {
  const dropped = [];
  for (const spec of COMMANDS) {
    const all = flagsOf(spec);
    for (const flag of all) {
      const name = longName(flag);
      const [first, second] = flag.choices ?? ["first-value", "second-value"];
      const once = flag.flags.includes("<") ? [name, first] : [name];
      const negation = `--no-${name.slice(2)}`;
      const opposed = all.some((other) => longName(other) === negation);
      if (opposed && (await parse(spec, [...once, negation])) !== "usage")
        dropped.push(`${nameOf(spec)} ${negation}`);
      if (once.length === 1) continue;
      const result = await parse(spec, [...once, name, second]);
      if (flag.repeats ? !result.includes(JSON.stringify([first, second])) : result !== "usage")
        dropped.push(`${nameOf(spec)} ${name}`);
    }
  }
  expect(dropped).toEqual([]);
});

test("the refusal is a usage error, and the same value twice is none", async () => {
  const repo = Repo.create();
  const { out, err } = await repo.exits(2, "reply x --patch 1 --patch=2 --json");
  expect([JSON.parse(out).error.code, err]).toEqual([
    "usage",
    expect.stringMatching(/--patch takes one value/),
  ]);
  await repo.exits(2, "--color always --color never list");
  await repo.ok("list --all --all --limit 1 --limit 1");
});

test("every flag is used by a test of one of its commands", () => {
  const tests = readdirSync(join(ROOT, "test"), { recursive: true })
    .filter((name) => name.endsWith(".test.ts") && !name.endsWith("flag-table.test.ts"))
    .map((name) => readFileSync(join(ROOT, "test", name), "utf8"));
  const has = (text, word) => new RegExp(`["'\` ]${word}["'\` =]`).test(text);
  const flags = new Set(COMMANDS.flatMap((spec) => spec.flags));
  const untested = [...flags].flatMap((flag) => {
    const names = COMMANDS.filter((spec) => spec.flags.includes(flag)).map(nameOf);
    const runsOne = (text) => names.some((name) => new RegExp(`["'\`]${name}["'\` ]`).test(text));
    const isUsed = (text) => runsOne(text) && namesOf(flag).some((word) => has(text, word));
    return tests.some(isUsed) ? [] : `${names[0]} ${longName(flag)}`;
  });
  expect(untested).toEqual([]);
});
