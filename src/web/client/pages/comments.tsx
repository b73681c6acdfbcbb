import type { Comment } from "../../../comments/place.ts";
import { Name, When } from "../shared/parts.tsx";

const DEEPEST = 3;

function One({
  comment,
  all,
  depth,
  quoted,
}: {
  comment: Comment;
  all: Comment[];
  depth: number;
  quoted?: boolean;
}) {
  const { id, from, date, text, quote } = comment;
  const answers = all
    .filter(({ parent }) => parent === id)
    .map((answer) => <One key={answer.id} comment={answer} all={all} depth={depth + 1} />);
  return (
    <>
      <article class="comment" tabIndex={-1} data-nav="comment">
        <div class="facts">
          <Name person={from} />
          <When date={date} />
        </div>
        {quoted && quote.length > 0 && <pre class="quote">{quote.join("\n")}</pre>}
        <pre>{text}</pre>
      </article>
      {answers.length > 0 && <div class={depth < DEEPEST ? "answers" : undefined}>{answers}</div>}
    </>
  );
}

/** The comments in `shown` that answer no other, each with its answers from `all`. */
export function Comments({
  shown,
  all,
  quoted,
}: {
  shown: Comment[];
  all: Comment[];
  quoted?: boolean;
}) {
  return (
    <>
      {shown
        .filter(({ parent }) => parent === undefined)
        .map((comment) => (
          <div class="conversation" key={comment.id}>
            <One comment={comment} all={all} depth={0} quoted={quoted} />
          </div>
        ))}
    </>
  );
}
