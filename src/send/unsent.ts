import { mkdirSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { readAccounts } from "../accounts.ts";
import { messageOf, RerollError } from "../errors.ts";
import type { Project } from "../project.ts";
import { noteOnBranch, upload } from "./aftermath.ts";
import type { Dispatch } from "./dispatch.ts";
import { patchFileName } from "./draft.ts";

/** Writes the mail to files in place of sending it. No version number is used up. */
export async function writeMails(
  project: Project,
  { mails, posted }: Dispatch,
  folder: string,
): Promise<string[]> {
  const paths = mails.map(({ subject, raw }, at) => {
    const path = join(folder, patchFileName(subject, at + 1, posted ? "patch" : "eml"));
    try {
      mkdirSync(resolve(project.repo.cwd, folder), { recursive: true });
      // With format-patch's first line, the files can be joined into an mbox.
      const envelope = posted ? `From ${posted.tip} Mon Sep 17 00:00:00 2001\n` : "";
      writeFileSync(resolve(project.repo.cwd, path), Buffer.concat([Buffer.from(envelope), raw]));
    } catch (error) {
      throw new RerollError(
        "bad-input",
        `cannot write ${path}: ${messageOf(error)}`,
        "Name a folder that you may write to.",
      );
    }
    return path;
  });
  // If they are sent with another tool and come back from the list, the next send is the next version.
  if (posted) await noteOnBranch(project, posted);
  return paths;
}

/** Uploads the mail to `imap.folder`, as `git imap-send` does. Returns the folder. */
export async function uploadDrafts(project: Project, { mails, posted }: Dispatch): Promise<string> {
  const folder = readAccounts(project.repo)[0].drafts;
  if (!folder)
    throw new RerollError(
      "config",
      "imap.folder is not set",
      "Set it to your drafts folder, such as Drafts or [Gmail]/Drafts.",
    );
  await upload(
    project,
    folder,
    mails.map(({ raw }) => raw),
    ["\\Draft"],
  );
  if (posted) await noteOnBranch(project, posted);
  return folder;
}
