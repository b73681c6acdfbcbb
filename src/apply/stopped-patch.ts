import { notFoundError } from "../common/errors.ts";
import type { Bytes, MessageId, SeriesId } from "../common/ids.ts";
import { conflictPath, findStop } from "../operations/stops.ts";
import { diffText, plainText } from "../patch/patch.ts";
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
  const patch = new Blobs(project, plan.files).patch(part);
  return {
    branch: stop.branch,
    series: plan.series,
    messageId,
    number: step.number,
    subject: patch.subject.title,
    files: stop.conflict?.files ?? [],
    workTree: conflictPath(project, stop.branch),
    raw: plan.files?.[messageId]?.raw ?? rawMessage(project.db, messageId).toString("latin1"),
    diff: diffText(patch),
    whole: plainText(patch),
  };
}
