#!/usr/bin/env node
// Runs the bundled command from V8's code cache, which the build writes. That spares every command
// the parsing of all the others. Under another Node, V8 rejects the cache and parses as usual.
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Script } from "node:vm";

const filename = join(__dirname, "main.js");
const cache = join(__dirname, "main.cache");
// The build leaves only ASCII in it, which is read several times faster as Latin-1.
const source = `(function (require, __filename) {${readFileSync(filename, "latin1")}\n})`;
const script = new Script(source, {
  filename,
  cachedData: existsSync(cache) ? readFileSync(cache) : undefined,
});

if (process.env.REROLL_WRITE_CODE_CACHE)
  process.on("exit", () => writeFileSync(cache, script.createCachedData()));
script.runInThisContext()(require, filename);
