// `npm test`: builds, installs what the tests need, and runs jest.
import { spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline/promises";
import { findProgram, missingPrograms, PACKAGES } from "./packages.mjs";
import { build, install, root, step } from "./setup.mjs";

const onTerminal = process.stdin.isTTY && process.stderr.isTTY && !process.env.CI;

async function agrees(question) {
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  const answer = await terminal.question(`${question} [y/N] `).catch(() => "");
  terminal.close();
  return /^y/i.test(answer);
}

async function installPackages(names) {
  // Without a terminal, sudo must not wait for a password.
  const sudo = onTerminal ? ["sudo", "env"] : ["sudo", "-n", "env"];
  const asRoot = process.getuid?.() === 0 ? ["env"] : sudo;
  const apt = (...args) =>
    step(asRoot[0], [
      ...asRoot.slice(1),
      "DEBIAN_FRONTEND=noninteractive",
      "apt-get",
      "-qq",
      ...args,
    ]);
  if (names.length === 0 || !findProgram("apt-get")) return;
  console.error(`Some tests need these Debian packages: ${names.join(" ")}`);
  if (onTerminal && !(await agrees("Install them with apt-get?"))) return;
  if (apt("update")) apt("install", "-y", "--no-install-recommends", ...names);
}

install();
build();
await installPackages(missingPrograms().flatMap((name) => PACKAGES[name].split(" ")));

const folder = mkdtempSync(join(tmpdir(), "reroll-results-"));
const file = join(folder, "jest.json");
const jest = [
  "--experimental-vm-modules",
  "node_modules/jest/bin/jest.js",
  "--json",
  `--outputFile=${file}`,
];
const env = { ...process.env, NODE_NO_WARNINGS: "1" };
const { status } = spawnSync(process.execPath, [...jest, ...process.argv.slice(2)], {
  cwd: root,
  stdio: "inherit",
  env,
});
const counts = existsSync(file) ? JSON.parse(readFileSync(file, "utf8")) : undefined;
rmSync(folder, { recursive: true });

for (const name of missingPrograms()) {
  console.log(
    `Skipped the suites that need ${name}: it is missing or incomplete, and Debian's ${PACKAGES[name]} was not installed.`,
  );
}
if (counts) {
  const failed = counts.numFailedTests + counts.numRuntimeErrorTestSuites;
  const skipped = counts.numPendingTests > 0 ? `, ${counts.numPendingTests} skipped` : "";
  console.log(`${counts.numPassedTests} passed, ${failed} failed${skipped}`);
}
process.exitCode = process.env.CI && counts?.numPendingTests ? 1 : (status ?? 1);
