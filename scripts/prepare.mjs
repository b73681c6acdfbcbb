// npm runs this for an install from a git URL, where it has not installed the build tools.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { build, install, root } from "./setup.mjs";

if (!existsSync(join(root, "node_modules/esbuild"))) install();
build();
