// The programs that some suites need, with the Debian packages that have them.
import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";

export const PACKAGES = {
  dovecot: "dovecot-imapd",
  chromium: "chromium",
  openssl: "openssl",
  gpg: "gnupg",
  "git-send-email": "git-email libmailtools-perl",
  script: "bsdutils",
  b4: "b4",
  zsh: "zsh",
  fish: "fish",
};

const FOLDERS = [
  ...(process.env.PATH ?? "").split(delimiter),
  "/usr/sbin",
  "/usr/lib/git-core",
  "/usr/libexec/git-core",
];

export function findProgram(name) {
  return FOLDERS.map((folder) => join(folder, name)).find((path) => existsSync(path));
}

/** Debian's git-email only recommends the address parser without which it sends nothing. */
function parsesAddresses() {
  const modules = ["Mail::Address", "Git::FromCPAN::Mail::Address"];
  return modules.some((name) => spawnSync("perl", [`-M${name}`, "-e1"]).status === 0);
}

export function isUsable(name) {
  return findProgram(name) !== undefined && (name !== "git-send-email" || parsesAddresses());
}

export function missingPrograms() {
  return Object.keys(PACKAGES).filter((name) => !isUsable(name));
}
