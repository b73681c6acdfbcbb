import { appendFileSync, closeSync, openSync } from "node:fs";
import type { Mail } from "./corpus/mail.ts";

const SEPARATOR = "From mboxrd@z Thu Jan  1 00:00:00 1970";
/** Not `^` with the `m` flag, which would also match after a lone CR. */
const FROM_LINE = /(?<=^|\n)>*From /g;

/** Writes the mboxrd form, which public-inbox serves and which loses no byte. */
export function writeMbox(path: string, mails: Mail[]): void {
  const file = openSync(path, "w");
  try {
    for (const { raw } of mails)
      appendFileSync(file, `${SEPARATOR}\n${raw.replace(FROM_LINE, ">$&")}\n`, "latin1");
  } finally {
    closeSync(file);
  }
}
