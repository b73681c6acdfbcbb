// Scores a tool on a real mailing list, against what the project's maintainers made of that mail.
// Nothing here imports from src/: a judge that shared reroll's code would share its mistakes.
import { mkdirSync } from "node:fs";
import { readArchive } from "./corpus/archive.ts";
import { damaged, landed, posted } from "./modes/apply.ts";
import { exportList } from "./modes/export.ts";
import { queue } from "./modes/queue.ts";
import { versions } from "./modes/versions.ts";
import { parseOptions, USAGE } from "./options.ts";

const MODES = new Map(
  Object.entries({ landed, posted, damaged, versions, queue, export: exportList }),
);

/** Prints the score as a line of JSON. Without `--keep` it works in `temporary`. */
export function main(args: string[], temporary: string): void {
  if (args.includes("--help")) {
    console.log(USAGE);
    return;
  }
  const options = parseOptions(args);
  const mode = MODES.get(options.mode);
  if (!mode) throw new Error(`the modes are ${[...MODES.keys()].join(", ")}`);
  const mails = readArchive(options.archive);
  const folder = options.keep ?? temporary;
  mkdirSync(folder, { recursive: true });
  const score = mode(mails, folder, options);
  console.log(JSON.stringify({ mode: options.mode, tool: options.toolName, ...score }));
}
