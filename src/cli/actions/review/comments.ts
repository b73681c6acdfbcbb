import { COMMENT_STATUSES } from "../../../comments/statuses.ts";
import type { ReviewComment } from "../../../comments/track.ts";
import { plural } from "../../../common/util.ts";
import { type CommentOptions, listComments, markComments } from "../../../review/comments.ts";
import { commentHeading, commentText } from "../../shared/comment-text.ts";
import { numberList } from "../../shared/flags.ts";
import type { Action } from "../../shared/spec.ts";
import { indent } from "../../shared/text.ts";
import type { Paint } from "../../shared/ui.ts";

interface Flags extends Pick<CommentOptions, "all" | "from" | "mine"> {
  status?: CommentOptions["statuses"];
  useVersion?: string;
  patch?: string;
  done?: string[];
  open?: string[];
}

/** An editor jumps to `path:line:`, so a place that is lost is not written that way. */
function placeOf({ now, path, line, patch, quote }: ReviewComment): string {
  if (now) return `${now.path}:${now.line}:`;
  if (path) return `${path}${line ? ` (was line ${line}; the place is lost)` : ""}:`;
  return patch === 0 ? "cover letter:" : `patch ${patch}${quote.length > 0 ? "" : ", in general"}:`;
}

function linesOf(comment: ReviewComment, paint: Paint): string[] {
  const { patch, quote, before, after } = comment;
  const labelled = (label: string, lines: string[], dye: (text: string) => string) =>
    lines.map((line, at) => dye(`    ${at === 0 ? label : " ".repeat(label.length)} ${line}`));
  const where = comment.path && patch > 0 ? `, patch ${patch}` : "";
  return [
    `${paint.bold(placeOf(comment))} ${commentHeading(comment, paint)}${where}`,
    ...quote.map((line) => paint.dim(`    ${line}`)),
    ...commentText(comment, paint).map((line) => indent(line, "    ")),
    ...labelled(
      "before:",
      (before ?? []).map((line) => (comment.line ? line.slice(1) : line)),
      paint.red,
    ),
    ...labelled("after: ", after?.length === 0 ? ["(removed)"] : (after ?? []), paint.green),
    "",
  ];
}

function render(comments: ReviewComment[], paint: Paint): string[] {
  const counts = COMMENT_STATUSES.toReversed().flatMap((status) => {
    const { length } = comments.filter((one) => one.status === status);
    return length > 0 ? `${length} ${status}` : [];
  });
  return comments.length > 0
    ? [
        ...comments.flatMap((one) => linesOf(one, paint)),
        `${plural(comments.length, "comment")}: ${counts.join(", ")}.`,
      ]
    : [];
}

export const commentsAction: Action<Flags> = async ({ project, ui }, [name], flags) => {
  const [done = [], open = []] = [
    numberList("--done", flags.done),
    numberList("--open", flags.open),
  ];
  const marks = done.length + open.length > 0;
  if (marks) await markComments(project, name, { done, open });
  const { all, from, mine, status: statuses, useVersion: version } = flags;
  const comments = await listComments(project, name, {
    all,
    from,
    mine,
    statuses,
    version,
    patch: flags.patch,
  });
  if (marks)
    return ui.report(
      comments,
      () =>
        `Marked ${plural(done.length + open.length, "comment")}; ${comments.filter(({ status }) => status !== "done").length} not done.`,
    );
  const isFiltered = from || mine || statuses || version || flags.patch;
  if (comments.length === 0)
    ui.say(isFiltered ? "No comment matches." : `No comments${all ? "" : " that are not done"}.`);
  await ui.page(comments, render);
};
