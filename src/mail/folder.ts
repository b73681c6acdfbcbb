import { existsSync, opendirSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { inputError } from "../common/errors.ts";

export function isMaildir(folder: string): boolean {
  return existsSync(join(folder, "cur")) || existsSync(join(folder, "new"));
}

/** The mail files of a Maildir and its Maildir++ subfolders. `tmp` holds half-written ones. */
export function* maildirFiles(folder: string): Generator<string> {
  for (const name of readdirSync(folder).sort()) {
    const path = join(folder, name);
    if (name.startsWith(".") && isMaildir(path)) yield* maildirFiles(path);
    if (name !== "cur" && name !== "new") continue;
    const listing = opendirSync(path, { bufferSize: 256 });
    try {
      for (let entry = listing.readSync(); entry; entry = listing.readSync()) {
        if (!entry.name.startsWith(".") && !entry.isDirectory()) yield join(path, entry.name);
      }
    } finally {
      listing.closeSync();
    }
  }
}

const MAIL_FILE = /(\.(patch|diff|eml|mbox|mbx|txt)(\.gz)?|^\d+|^mbox)$/i;

/** The patch and mail files directly in a folder, by name. */
export function patchFiles(folder: string): string[] {
  const files = readdirSync(folder)
    .filter((name) => MAIL_FILE.test(name) && !name.startsWith("."))
    .sort()
    .map((name) => join(folder, name))
    .filter((path) => statSync(path, { throwIfNoEntry: false })?.isFile());
  if (files.length > 0) return files;
  const hint = "Name a Maildir, a public-inbox epoch, or a folder of .patch or .eml files.";
  throw inputError("the folder holds no mail", hint);
}
