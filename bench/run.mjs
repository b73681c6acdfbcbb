// Runs reroll beside its peers: for speed, or with `replay` for right results on a real list.
// docs/figures.md has the method.
import { rmSync } from "node:fs";
import { join, resolve } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { parseArgs } from "node:util";
import { build } from "esbuild";
import { scoreComments } from "./comments.mjs";
import { following } from "./follow.mjs";
import { list, writeMbox } from "./generate.mjs";
import { longHistory } from "./history.mjs";
import { bothForms, importing, syncing } from "./mail.mjs";
import { reviewing } from "./page.mjs";
import { applying, sending } from "./patches.mjs";
import { scaling } from "./scale.mjs";
import { folder, REROLL, work } from "./tools.mjs";

/** Prints the ratios of the times as a table. */
async function compareSpeed(args) {
  const text = { type: "string" };
  const { values, positionals } = parseArgs({
    args,
    options: { mail: text, generate: text, project: text, commits: text },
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
    follow: following,
    apply: applying,
    send: sending,
    history: () => longHistory(Number(values.commits ?? 1_000_000)),
    scale: scaling,
    page: reviewing,
  };

  const parts = positionals.length > 0 ? positionals : Object.keys(PARTS);
  if (parts.some((name) => !Object.hasOwn(PARTS, name)))
    throw new Error(`the parts are ${Object.keys(PARTS).join(", ")}; replay runs alone`);
  console.log("| Work | reroll | Against | Result |\n| --- | --- | --- | --- |");
  for (const name of parts) await PARTS[name]();
}

/** Node 20 cannot run TypeScript, so the judge is bundled first. */
async function replay(args) {
  const outfile = join(work, "replay.mjs");
  await build({
    entryPoints: [fileURLToPath(new URL("replay/main.ts", import.meta.url))],
    outfile,
    bundle: true,
    platform: "node",
    format: "esm",
    target: "node20",
  });
  process.env.REROLL ||= REROLL;
  const { main } = await import(pathToFileURL(outfile));
  main(args, folder("replay"));
}

try {
  const args = process.argv.slice(2);
  if (args[0] === "comments") console.log(JSON.stringify(await scoreComments(resolve(args[1]))));
  else await (args[0] === "replay" ? replay(args.slice(1)) : compareSpeed(args));
} catch (error) {
  console.error(`error: ${error.message}`);
  process.exitCode = 1;
} finally {
  rmSync(work, { recursive: true, force: true });
}
