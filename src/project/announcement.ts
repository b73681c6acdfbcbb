import { mkdirSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { messageOf } from "../common/errors.ts";
import { utf8Bytes } from "../mail/charset.ts";
import { composeMail, encodeAddress, encodeText } from "../mail/compose.ts";
import { slug } from "../series/series.ts";
import type { Project } from "./project.ts";
import { makeRoomFor, noteWritten } from "./user-files.ts";

export function projectName({ repo }: Project): string {
  return (
    repo.config.get("reroll.projectName") ??
    (repo.commonDir
      .replace(/\/?\.git$/, "")
      .split("/")
      .at(-1) as string)
  );
}

export interface Announcement {
  path: string;
  raw: Buffer;
}

/** A mail for the user to edit, and then to pass to `reroll send`. */
export async function draftAnnouncement(
  project: Project,
  { subject, body }: { subject: string; body: string },
): Promise<Announcement> {
  const headers: [string, string][] = [
    ["From", encodeAddress(await project.repo.user())],
    ["Subject", encodeText(subject)],
  ];
  const raw = composeMail(headers, utf8Bytes(body), "UTF-8", "auto");
  return { path: project.path(`drafts/${slug(subject)}.eml`), raw };
}

/** Returns the draft's path. The refs have moved by now, so a failure only adds to `warnings`. */
export function saveAnnouncement(
  project: Project,
  { path, raw }: Announcement,
  warnings: string[],
): string | undefined {
  try {
    mkdirSync(dirname(path), { recursive: true });
    warnings.push(...makeRoomFor(project, path));
    writeFileSync(path, raw);
    noteWritten(project, path);
    return path;
  } catch (error) {
    warnings.push(`the draft of the announcement could not be saved: ${messageOf(error)}`);
    return undefined;
  }
}
