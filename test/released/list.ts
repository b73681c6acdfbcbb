import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "../support/repo.ts";

export const listFile = (name) => join(ROOT, `test/released/list/${name}.txt`);

export const readList = (file) => readFileSync(file, "utf8").split("\n").filter(Boolean);

/** Adds to a list. Nothing here takes a line out: that would be to break a promise. */
export function extendList(file, lines) {
  const all = new Set([...(existsSync(file) ? readList(file) : []), ...lines]);
  writeFileSync(file, `${[...all].sort().join("\n")}\n`);
}

/** The lines of a list that a build no longer shows. */
export function lostFrom(file, lines) {
  const shown = new Set(lines);
  return readList(file).filter((line) => !shown.has(line));
}
