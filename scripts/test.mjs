// `npm test`: installs what the tests need where it can, builds, and runs jest.
import { spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { findProgram, missingPrograms, PACKAGES } from "./packages.mjs";
import { build, install, root, step } from "./setup.mjs";

function installPackages(names) {
  const asRoot = process.getuid?.() === 0 ? ["env"] : ["sudo", "-n", "env"];
  const apt = (...args) =>
    step(asRoot[0], [
      ...asRoot.slice(1),
      "DEBIAN_FRONTEND=noninteractive",
      "apt-get",
      "-qq",
      ...args,
    ]);
  if (names.length === 0 || !findProgram("apt-get")) return;
  console.error(`Installing for the tests: ${names.join(" ")}`);
  if (apt("update")) apt("install", "-y", "--no-install-recommends", ...names);
}

install();
build();
installPackages(missingPrograms().flatMap((name) => PACKAGES[name].split(" ")));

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
    `Skipped the suites that need ${name}: it is missing or incomplete, and Debian's ${PACKAGES[name]} could not be installed.`,
  );
}
if (counts) {
  const failed = counts.numFailedTests + counts.numRuntimeErrorTestSuites;
  const skipped = counts.numPendingTests > 0 ? `, ${counts.numPendingTests} skipped` : "";
  console.log(`${counts.numPassedTests} passed, ${failed} failed${skipped}`);
}
process.exitCode = process.env.CI && counts?.numPendingTests ? 1 : (status ?? 1);
