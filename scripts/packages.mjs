// The programs that some suites need, with the Debian packages that have them.
import { spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";

export const PACKAGES = {
  dovecot: "dovecot-imapd",
  chromium: "chromium",
  openssl: "openssl",
  gpg: "gnupg",
  "git-send-email": "git-email libmailtools-perl",
  script: "bsdutils",
  b4: "b4",
  "public-inbox-httpd":
    "public-inbox libplack-perl libsearch-xapian-perl libdbd-sqlite3-perl libparse-recdescent-perl libmail-imapclient-perl",
  patatt: "patatt python3-nacl",
  dkimsign: "python3-dkim",
  "ssh-keygen": "openssh-client",
  zsh: "zsh",
  fish: "fish",
};

const FOLDERS = [...(process.env.PATH ?? "").split(delimiter), "/usr/sbin"];

export function findProgram(name) {
  return FOLDERS.map((folder) => join(folder, name)).find((path) => existsSync(path));
}

/** It needs Perl modules that Debian only recommends, and that another git may bring along. */
function sendEmailWorks() {
  const folder = mkdtempSync(join(tmpdir(), "reroll-"));
  writeFileSync(join(folder, "mail"), "Subject: A trial\n\nText.\n");
  const flags = ["--dry-run", "--confirm=never", "--from=a@example.org", "--to=b@example.org"];
  const { status } = spawnSync("git", ["send-email", ...flags, "mail"], { cwd: folder });
  rmSync(folder, { recursive: true });
  return status === 0;
}

export function isUsable(name) {
  return name === "git-send-email" ? sendEmailWorks() : findProgram(name) !== undefined;
}

export function missingPrograms() {
  return Object.keys(PACKAGES).filter((name) => !isUsable(name));
}
