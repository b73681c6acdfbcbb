import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Bytes } from "../common/ids.ts";
import type { Repository } from "./repository.ts";

export async function inScratchFolder<T>(work: (folder: string) => Promise<T>): Promise<T> {
  const folder = mkdtempSync(join(tmpdir(), "reroll-"));
  try {
    return await work(folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

export interface MailInfo {
  author: Bytes;
  email: Bytes;
  subject: Bytes;
  /** The message, then the patch. */
  body: Bytes;
}

/** How git reads a mail, which is what patatt signs. Undefined if git cannot. */
export function mailinfo(repo: Repository, mail: Bytes): Promise<MailInfo | undefined> {
  return inScratchFolder(async (folder) => {
    const files = ["message", "patch"].map((name) => join(folder, name));
    const args = ["mailinfo", "--encoding=utf-8", "--no-scissors", "--quoted-cr=nowarn", ...files];
    const { code, stdout } = await repo.attempt(args, { input: Buffer.from(mail, "latin1") });
    if (code !== 0) return undefined;
    const lines = stdout.toString("latin1").split("\n");
    const field = (name: string) =>
      lines.findLast((line) => line.startsWith(`${name}: `))?.slice(name.length + 2) ?? "";
    const body = files.map((file) => readFileSync(file, "latin1")).join("");
    return { author: field("Author"), email: field("Email"), subject: field("Subject"), body };
  });
}
