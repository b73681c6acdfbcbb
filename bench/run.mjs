// Runs reroll beside its peers, and prints the ratios as a table. docs/figures.md has the method.
import { rmSync } from "node:fs";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { list, writeMbox } from "./generate.mjs";
import { bothForms, importing, syncing } from "./mail.mjs";
import { applying, sending } from "./patches.mjs";
import { scaling } from "./scale.mjs";
import { work } from "./tools.mjs";

const text = { type: "string" };
const { values, positionals } = parseArgs({
  options: { mail: text, generate: text, project: text },
  allowPositionals: true,
});

let prepared;
function mail() {
  const generated = () =>
    writeMbox(join(work, "generated.mbox"), list(Number(values.generate ?? 5000)));
  prepared ??= bothForms(values.mail ? resolve(values.mail) : generated());
  return prepared;
}

const PARTS = {
  import: async () => importing(await mail(), values.project && resolve(values.project)),
  sync: async () => syncing(await mail()),
  apply: applying,
  send: sending,
  scale: scaling,
};

try {
  const parts = positionals.length > 0 ? positionals : Object.keys(PARTS);
  if (parts.some((name) => !Object.hasOwn(PARTS, name)))
    throw new Error(`the parts are ${Object.keys(PARTS).join(", ")}`);
  console.log("| Work | reroll | Against | Result |\n| --- | --- | --- | --- |");
  for (const name of parts) await PARTS[name]();
} catch (error) {
  console.error(`error: ${error.message}`);
  process.exitCode = 1;
} finally {
  rmSync(work, { recursive: true, force: true });
}
