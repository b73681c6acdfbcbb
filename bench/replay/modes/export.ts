import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { writeMbox } from "../mbox.ts";
import type { Mode } from "./mode.ts";

/** Writes the list as a Maildir and as an mbox, for the benchmarks of speed and memory. */
export const exportList: Mode = (mails, folder) => {
  const maildir = join(folder, "maildir");
  for (const name of ["cur", "new", "tmp"]) mkdirSync(join(maildir, name), { recursive: true });
  for (const [at, { date, raw }] of mails.entries())
    writeFileSync(join(maildir, "cur", `${date}.${at}.replay:2,`), raw, "latin1");
  writeMbox(join(folder, "list.mbox"), mails);
  return { messages: mails.length };
};
