import { lines, readGit } from "../git.ts";
import { type Mail, parseMail } from "./mail.ts";

const MAILS_PER_READ = 2000;

/**
 * Reads one epoch of a public-inbox archive, where each commit holds a mail in the file `m`.
 * Of mails that share a Message-ID, the first is kept.
 */
export function readArchive(gitDir: string): Mail[] {
  const commits = lines(readGit(gitDir, ["rev-list", "--reverse", "HEAD", "--"]));
  const mails = new Map<string, Mail>();
  for (let at = 0; at < commits.length; at += MAILS_PER_READ) {
    const names = commits.slice(at, at + MAILS_PER_READ).map((commit) => `${commit}:m\n`);
    for (const raw of splitBatch(readGit(gitDir, ["cat-file", "--batch"], names.join("")))) {
      const mail = parseMail(raw);
      if (mail && !mails.has(mail.id)) mails.set(mail.id, mail);
    }
  }
  if (mails.size === 0) throw new Error(`${gitDir} is not a public-inbox archive: it has no mail`);
  return [...mails.values()];
}

function* splitBatch(output: Buffer): Generator<string> {
  let at = 0;
  while (at < output.length) {
    const start = output.indexOf("\n", at) + 1;
    const [, type, size] = output.toString("latin1", at, start - 1).split(" ");
    at = start;
    // A commit that deletes a mail has no `m`.
    if (type !== "blob") continue;
    const end = start + Number(size);
    yield output.toString("latin1", start, end);
    at = end + 1;
  }
}
