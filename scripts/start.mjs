// `npm start` runs the demo; `npm start -- <args>` runs the command where npm was called.
import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { build, install, root } from "./setup.mjs";

install();
build();
const args = process.argv.slice(2);
const script = join(root, args.length > 0 ? "dist/cli.js" : "scripts/demo.mjs");
const options = { stdio: "inherit", cwd: process.env.INIT_CWD };
process.exitCode = spawnSync(process.execPath, [script, ...args], options).status ?? 1;
