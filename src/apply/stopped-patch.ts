import { notFoundError } from "../common/errors.ts";
import type { Bytes, MessageId, SeriesId } from "../common/ids.ts";
import { present } from "../common/util.ts";
import { utf8Bytes } from "../mail/charset.ts";
import { formatDate } from "../mail/date.ts";
import { formatPerson } from "../mail/person.ts";
import { conflictPath, findStop } from "../operations/stops.ts";
import { formatDiff } from "../patch/diff/format.ts";
import { damageOf } from "../patch/diff/parse.ts";
import type { Project } from "../project/project.ts";
import { rawMessage } from "../store/catalog.ts";
import type { Work } from "./build.ts";
import { Blobs } from "./methods/blobs.ts";
import type { Plan } from "./plan.ts";

export interface StoppedPatch {
  branch: string;
  series: SeriesId;
  messageId: MessageId;
  number: number;
  subject: string;
  /** Those in conflict. */
  files: string[];
  workTree: string;
  /** The mail as it came, and the diff that reroll reads in it. */
  raw: Bytes;
  diff: Bytes;
  /** That diff under its real author, its title and its message, in UTF-8. */
  whole: Bytes;
}

/** The patch or fix-up at which an apply is stopped. */
export function stoppedPatch(project: Project, branch?: string): StoppedPatch {
  const stop = findStop<{ plan: Plan; work: Work }>(project, branch);
  if (stop.command !== "apply")
    throw notFoundError(
      `the ${stop.command} of ${stop.branch} is stopped at a merge, not at a patch`,
      `\`git diff\` in ${conflictPath(project, stop.branch)} shows the conflict.`,
    );
  const { plan, work } = stop.work;
  const step = plan.steps[work.step];
  const part = step?.parts[work.parts.length];
  if (!step || !part)
    throw notFoundError("the conflict is over", "`reroll apply --continue` does what is left.");
  const { messageId } = part;
  const { subject, author, date, message, files, lines, diffAt } = new Blobs(
    project,
    plan.files,
  ).patch(part);
  const diff = files.some(damageOf)
    ? `${lines.slice(diffAt).join("\n")}\n`
    : formatDiff(files, true);
  const headers = present([
    `From: ${formatPerson(author)}`,
    date && `Date: ${formatDate(date)}`,
    `Subject: ${subject.title}`,
  ]);
  return {
    branch: stop.branch,
    series: plan.series,
    messageId,
    number: step.number,
    subject: subject.title,
    files: stop.conflict?.files ?? [],
    workTree: conflictPath(project, stop.branch),
    raw: plan.files?.[messageId]?.raw ?? rawMessage(project.db, messageId).toString("latin1"),
    diff,
    whole: utf8Bytes(`${headers.join("\n")}\n\n${message && `${message}\n`}---\n`) + diff,
  };
}
