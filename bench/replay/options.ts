import { existsSync, readdirSync } from "node:fs";
import { resolve } from "node:path";
import { parseArgs } from "node:util";
import { TOOLS, type Tool } from "./tools.ts";

export const USAGE = `usage: npm run bench -- replay <mode> <archive git dir> <project git dir> [options]

  <mode>       landed, posted, damaged, versions, queue or export
  --tool NAME  reroll (the default), b4 or git-am; $REROLL and $B4 replace the commands
  --cases N    how many cases to run, evenly spread: 200 by default, 0 for all
  --rev R      the project's main line: HEAD by default
  --only ID    run only the case whose first patch has this Message-ID
  --keep DIR   work in this new folder, and leave it to be looked at`;

export interface Options {
  mode: string;
  archive: string;
  project: string;
  rev: string;
  toolName: string;
  tool: Tool;
  cases: number;
  only?: string;
  keep?: string;
}

export function parseOptions(args: string[]): Options {
  const { values, positionals } = parseArgs({
    args,
    allowPositionals: true,
    options: {
      tool: { type: "string", default: "reroll" },
      cases: { type: "string", default: "200" },
      rev: { type: "string", default: "HEAD" },
      only: { type: "string" },
      keep: { type: "string" },
    },
  });
  const [mode, archive, project, extra] = positionals;
  if (!mode || !archive || !project || extra)
    throw new Error(`give a mode, an archive and a project\n${USAGE}`);
  const tool = TOOLS.get(values.tool);
  if (!tool) throw new Error(`the tools are ${[...TOOLS.keys()].join(", ")}`);
  if (values.tool !== "reroll" && (mode === "versions" || mode === "queue"))
    throw new Error(`only reroll can be scored on ${mode}`);
  if (!/^\d+$/.test(values.cases)) throw new Error("--cases takes a number, or 0 for all");
  if (mode === "export" && !values.keep) throw new Error("export needs --keep DIR");
  // The folder becomes the tools' HOME, and its files are overwritten.
  if (values.keep && existsSync(values.keep) && readdirSync(values.keep).length > 0)
    throw new Error(`--keep needs a new or empty folder, and ${values.keep} has files`);

  return {
    mode,
    archive: resolve(archive),
    project: resolve(project),
    rev: values.rev,
    toolName: values.tool,
    tool,
    cases: Number(values.cases),
    only: values.only?.replace(/^<|>$/g, ""),
    keep: values.keep ? resolve(values.keep) : undefined,
  };
}
