// The programs that some suites need, with the Debian packages that have them.
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";

export const PACKAGES = {
  dovecot: "dovecot-imapd",
  chromium: "chromium",
  openssl: "openssl",
  gpg: "gnupg",
  "git-send-email": "git-email",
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

export function missingPrograms() {
  return Object.keys(PACKAGES).filter((name) => !findProgram(name));
}
