import { mkdirSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { configError, inputError, messageOf } from "../../common/errors.ts";
import { withBcc } from "../../mail/compose.ts";
import { mailConfig } from "../../project/mail-settings.ts";
import type { Project } from "../../project/project.ts";
import { readAccounts } from "../../project/servers/accounts.ts";
import { makeRoomFor, noteWritten } from "../../project/user-files.ts";
import type { Dispatch } from "../compose/dispatch.ts";
import { patchFileName } from "../compose/draft.ts";
import { noteOnBranch, upload } from "./record-sent.ts";
import { unsent } from "./repeats.ts";
import { signed } from "./signed.ts";

/** Writes the mail to files in place of sending it. No version number is used up. */
export async function writeMails(
  project: Project,
  dispatch: Dispatch,
  folder: string,
): Promise<{ files: string[]; warnings: string[] }> {
  const { mails, posted } = await signed(project, dispatch);
  const warnings: string[] = [];
  const names = new Set<string>();
  const { config } = project.repo;
  const suffix = posted ? (config.get("format.suffix") ?? ".patch").replaceAll("/", "-") : ".eml";
  const files = mails.map(({ subject, raw }, at) => {
    const name = patchFileName(subject, at + 1, suffix, config.number("format.filenameMaxLength"));
    // Replies to two series may have one number and one title.
    const path = join(folder, names.has(name) ? name.replace(/(\.\w+)?$/, `-${at + 1}$&`) : name);
    names.add(name);
    try {
      mkdirSync(resolve(project.repo.cwd, folder), { recursive: true });
      // With format-patch's first line, the files can be joined into an mbox.
      const envelope = posted ? `From ${posted.tip} Mon Sep 17 00:00:00 2001\n` : "";
      const target = resolve(project.repo.cwd, path);
      warnings.push(...makeRoomFor(project, target));
      writeFileSync(target, Buffer.concat([Buffer.from(envelope), raw]));
      noteWritten(project, target);
    } catch (error) {
      throw inputError(
        `cannot write ${path}: ${messageOf(error)}`,
        "Name a folder that you may write to.",
      );
    }
    return path;
  });
  if (mails.some(({ bcc }) => bcc.some(({ why }) => why !== "sendemail.bcc")))
    warnings.push("the files name no hidden recipient; give --bcc when you send them");
  // If they are sent with another tool and come back from the list, the next send is the next version.
  if (posted) await noteOnBranch(project, posted);
  else for (const { messageId, once } of mails) unsent.set(project.db, messageId, once);
  return { files, warnings };
}

/**
 * Uploads the mail to `imap.folder`, as `git imap-send` does, or to the folder that
 * `sendemail.useImapOnly` means.
 */
export async function uploadDrafts(
  project: Project,
  dispatch: Dispatch,
  key: "imap.folder" | "sendemail.imapSentFolder",
): Promise<{ folder: string; warnings: string[] }> {
  const { mails, posted } = await signed(project, dispatch);
  const config = mailConfig(project.repo, dispatch);
  const folder =
    config.get(key) ?? (key === "imap.folder" ? readAccounts(project.repo)[0].drafts : undefined);
  if (!folder)
    throw configError(
      `${key} is not set`,
      "Set it to your drafts folder, such as Drafts or [Gmail]/Drafts.",
    );
  await upload(
    project,
    folder,
    mails.map(({ raw, bcc }) => ({ raw: withBcc(raw, bcc) })),
    ["\\Draft"],
  );
  if (posted) await noteOnBranch(project, posted);
  const warnings = config.flag("imap.preformattedHTML")
    ? ["imap.preformattedHTML is not supported: the drafts are plain text"]
    : [];
  return { folder, warnings };
}
