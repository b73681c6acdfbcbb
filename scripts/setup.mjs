// What `npm start` and `npm test` need on a fresh clone. It uses nothing but Node itself.
import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const root = fileURLToPath(new URL("..", import.meta.url));

/** Its output goes to stderr, so that stdout stays the command's own. */
export function step(program, args, env = {}) {
  const options = { cwd: root, stdio: ["ignore", 2, 2], env: { ...process.env, ...env } };
  return spawnSync(program, args, options).status === 0;
}

function must(program, args) {
  if (step(program, args)) return;
  console.error(`error: \`${program} ${args.join(" ")}\` failed; see above.`);
  process.exit(1);
}

function changed(path) {
  const stats = statSync(join(root, path), { throwIfNoEntry: false });
  if (!stats?.isDirectory()) return stats?.mtimeMs ?? 0;
  return Math.max(
    stats.mtimeMs,
    ...readdirSync(join(root, path)).map((name) => changed(join(path, name))),
  );
}

export function install() {
  const current = changed("node_modules/.package-lock.json") >= changed("package-lock.json");
  if (current && existsSync(join(root, "node_modules/esbuild"))) return;
  // No dependency needs its install script, and this package's own would call this again.
  must("npm", ["ci", "--global=false", "--include=dev", "--ignore-scripts", "--dry-run=false"]);
}

export function build() {
  const sources = Math.max(...["src", "scripts/build.mjs", "package.json"].map(changed));
  if (changed("dist/types/index.d.ts") < sources) must(process.execPath, ["scripts/build.mjs"]);
}
