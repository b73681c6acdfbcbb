import { mkdirSync, writeFileSync } from "node:fs";
import { utf8Bytes } from "../mail/charset.ts";
import { composeMail, encodeAddress, encodeText } from "../mail/compose.ts";
import type { Project } from "../project.ts";
import { slug } from "../series/series.ts";
import { renderMail } from "../templates.ts";
import type { MergeJob } from "./merge-job.ts";

export function projectName({ repo }: Project): string {
  return (
    repo.config.get("reroll.projectName") ??
    (repo.commonDir
      .replace(/\/?\.git$/, "")
      .split("/")
      .at(-1) as string)
  );
}

/** Writes a mail for the user to edit, and then to pass to `reroll send`. Returns its path. */
export async function saveAnnouncement(
  project: Project,
  { subject, body }: { subject: string; body: string },
): Promise<string> {
  const path = project.path(`drafts/${slug(subject)}.eml`);
  const headers: [string, string][] = [
    ["From", encodeAddress(await project.repo.user())],
    ["Subject", encodeText(subject)],
  ];
  mkdirSync(project.path("drafts"), { recursive: true });
  writeFileSync(path, composeMail(headers, utf8Bytes(body), "UTF-8", "auto"));
  return path;
}

export async function announceRewind(
  project: Project,
  { branch, rewinds, result }: MergeJob,
): Promise<string> {
  const { steps, lost = [] } = result;
  const topics = steps.map(({ name }) => name);
  const values = {
    project: projectName(project),
    branch,
    onto: rewinds?.onto,
    topics,
    hasTopics: topics.length > 0,
    lost,
    hasLost: lost.length > 0,
  };
  return saveAnnouncement(project, renderMail(project.repo, "rewind", values));
}
