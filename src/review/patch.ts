import { checksOf } from "../checks/kept-results.ts";
import { type CommentedPatch, commentedPatches } from "../comments/between-lines.ts";
import { type Comment, placeComments } from "../comments/place.ts";
import { Replies } from "../comments/replies.ts";
import { notFoundError } from "../common/errors.ts";
import type { MessageId, SeriesId } from "../common/ids.ts";
import { selectOrTrace } from "../landed/trace-commit.ts";
import { type Row, rowsOf } from "../patch/rows.ts";
import type { Project } from "../project/project.ts";
import { select } from "../project/select.ts";
import { earlierPatches } from "../series/collect-trailers.ts";
import type { CheckFinding } from "../series/findings.ts";
import { rowOfFinding } from "../series/findings.ts";
import { patchNumbers } from "../series/patch-numbers.ts";
import type { PostedPatch } from "../series/posting.ts";
import { loadPatch } from "../store/patches.ts";

export interface PatchReview {
  messageId: MessageId;
  rows: Row[];
  comments: Comment[];
  /** The same patch in earlier versions, newest first, with what was said of it there. */
  earlier: { version: string; number: number; comments: (Comment & { line?: string })[] }[];
}

export function findPatch(project: Project, name: string, version: string, number: number) {
  const selection = select(project, name, version);
  const patch = selection.version.posting.patches.find((one) => one.number === number);
  if (patch) return { ...selection, patch, rows: rowsOf(loadPatch(project.db, patch)) };
  throw notFoundError(
    `${selection.version.label} of ${selection.series.id} has no patch ${number}`,
    "It may not have arrived yet.",
  );
}

/** A patch with the comments from mailed replies, each at the line that it quotes. */
export async function reviewPatch(
  project: Project,
  name: string,
  label: string,
  number: number,
): Promise<PatchReview> {
  const { series, patch, rows } = findPatch(project, name, label, number);
  const replies = new Replies(project, series);
  const versionWith = (one: PostedPatch) =>
    series.versions.find(({ postings }) => postings.some(({ patches }) => patches.includes(one)));
  const commentsOn = async (one: PostedPatch, itsRows: Row[]) => {
    const sendings =
      versionWith(one)?.postings.flatMap(({ patches }) =>
        patches.filter((other) => other.number === one.number),
      ) ?? [];
    return placeComments(itsRows, await replies.below(sendings.map(({ messageId }) => messageId)));
  };
  const before = earlierPatches(series);
  const earlier: PatchReview["earlier"] = [];
  for (let old = before.get(patch); old; old = before.get(old)) {
    const oldRows = rowsOf(loadPatch(project.db, old));
    const comments = old.messageId === patch.messageId ? [] : await commentsOn(old, oldRows);
    earlier.push({
      version: versionWith(old)?.label ?? "",
      number: old.number,
      comments: comments.map((one) => ({ ...one, line: oldRows[one.row ?? -1]?.text })),
    });
  }
  return { messageId: patch.messageId, rows, comments: await commentsOn(patch, rows), earlier };
}

export interface ShownPatches {
  series: SeriesId;
  /** The version's label. */
  version: string;
  patches: (CommentedPatch & {
    /** What the checks have found, each with its check's name, and its row if the patch shows that line. */
    findings: (CheckFinding & { check: string; row?: number })[];
  })[];
}

/** Patches as their lines, with the comments of their version and the earlier ones. `patches` is `2`, `1-3,5` or `4-`. */
export async function showPatches(
  project: Project,
  name: string,
  patches: number | string,
  options: { version?: string | number } = {},
): Promise<ShownPatches> {
  const { series, version } = await selectOrTrace(project, name, options.version);
  const numbers = patchNumbers(String(patches), version.posting.total, 0);
  const all = await commentedPatches(project, series, version);
  const checks = checksOf(project, version);
  const chosen = numbers.map((number) => {
    const patch = all.find((one) => one.number === number);
    if (patch) {
      const own = checks.filter((one) => one.patch === number);
      const findings = own.flatMap(({ name: check, findings: all }) =>
        all.map((one) => ({ ...one, check, row: rowOfFinding(patch.rows, one) })),
      );
      return { ...patch, findings };
    }
    const what = number === 0 ? "cover letter" : `patch ${number}`;
    throw notFoundError(
      `${version.label} of ${series.id} has no ${what} in the store`,
      "`reroll show` lists its patches.",
    );
  });
  return { series: series.id, version: version.label, patches: chosen };
}
