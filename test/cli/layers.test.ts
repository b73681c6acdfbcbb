import { spawnSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { folder } from "../support/repo.ts";

function check(files) {
  const source = folder();
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(source, path)), { recursive: true });
    writeFileSync(join(source, path), text);
  }
  return spawnSync(process.execPath, ["scripts/layers.mjs", source], { encoding: "utf8" });
}

test("the layer check accepts an import that points down", () => {
  const files = { "cli/a.ts": 'import { b } from "../mail/b.ts";', "mail/b.ts": "" };
  expect(check(files).status).toBe(0);
});

const crowd = Object.fromEntries(Array.from({ length: 19 }, (_, at) => [`mail/f${at}.ts`, ""]));

test.each([
  ["an import that points up", { "mail/a.ts": 'export * from "../cli/b.ts";' }, /cli/],
  ["SQL outside store/", { "review/a.ts": 'db.all("SELECT 1");' }, /has SQL/],
  ["git's arguments outside git/", { "apply/a.ts": 'repo.text(["log"]);' }, /git's arguments/],
  [
    "a cycle",
    { "mail/a.ts": 'export * from "./b.ts";', "mail/b.ts": 'export * from "./a.ts";' },
    /mail\/a.ts -> mail\/b.ts -> mail\/a.ts/,
  ],
  ["a crowded folder", crowd, /more than 18 files/],
])("the layer check refuses %s", (_, files, message) => {
  const { status, stdout, stderr } = check(files);
  expect([status, stdout + stderr]).toEqual([1, expect.stringMatching(message)]);
});
