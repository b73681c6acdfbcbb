import { plural } from "../../../common/util.ts";
import type { Conversation, Said } from "../../../review/conversations.ts";
import { textKey } from "../../../review/draft/keys.ts";
import { DiffLines } from "../diff/lines.tsx";
import { CommentEditor, startComment } from "../drafts/editor.tsx";
import { draftOf, useDrafts } from "../drafts/store.ts";
import { type Series, send, useAction } from "../shared/api.ts";
import { useKept } from "../shared/kept.ts";
import { Badge, Button, Name, Problem, When } from "../shared/parts.tsx";
import { Link, OwnLink, useVisit } from "../shared/router.tsx";

const STATUSES = {
  open: "Nothing shows that it was dealt with",
  answered: "The author has replied to it",
  changed: "Its lines have changed since",
  done: "You have marked it as done",
};

function Words({ said, id, isLast }: { said: Said; id: string; isLast: boolean }) {
  const { messageId, from, date, text, lines } = said;
  const [key, row] = [textKey(messageId), lines[1]];
  return (
    <div class="comment">
      <div class="facts">
        <Name person={from} />
        <When date={date} />
        <button
          type="button"
          class="plain"
          id={`${id}-open`}
          data-key={isLast ? "r" : undefined}
          onClick={() => startComment(id, key, lines[0], row)}
        >
          Reply
        </button>
      </div>
      <pre>{text}</pre>
      <CommentEditor {...{ id, row }} draftKey={key} label="Your reply" origin={`#${id}-open`} />
    </div>
  );
}

/** What the comment was about, where the lines above it do not show that. */
function Subject({ conversation }: { conversation: Conversation }) {
  const { row, quote, before, after } = conversation;
  const lines = before?.length
    ? [
        ...before.map((line) => `-${line.replace(/^[-+ ]/, "")}`),
        ...(after ?? []).map((line) => `+${line}`),
      ]
    : undefined;
  if (lines) return <DiffLines lines={lines} />;
  return row === undefined && quote.length > 0 ? <pre class="quote">{quote.join("\n")}</pre> : null;
}

export function Thread({ series, conversation }: { series: Series; conversation: Conversation }) {
  const { id, number, status, madeOn, row, path, line, said } = conversation;
  const marking = useAction(/\/conversations$/);
  const [chosen, show] = useKept<boolean | null>(`shown ${series.id} ${id} ${status}`, null);
  const isWanted = useVisit().wanted === id;
  const hasDraft = useDrafts(() =>
    said.some(({ messageId, lines }) => lines[1] in draftOf(textKey(messageId)).comments),
  );
  const isDone = status === "done";
  const isOlder = madeOn.version !== series.selected;
  const before =
    series.versions[series.versions.findIndex(({ label }) => label === series.selected) - 1];
  // What the last version was asked for is to be checked now. What is older was checked then.
  const isPast =
    isOlder && status !== "open" && (row === undefined || madeOn.version !== before?.label);
  const canFold = (isDone || isPast) && !hasDraft;
  const isShown = chosen ?? (isWanted && !isDone);
  const isFolded = canFold && !isShown;
  const mark = () =>
    marking.run(() =>
      send(`/series/${series.id}/comments`, { [isDone ? "open" : "done"]: [number] }),
    );
  return (
    <article
      class={`conversation ${status ?? "remark"}`}
      id={id}
      tabIndex={-1}
      data-nav="item"
      data-keys="rdy"
      data-place
    >
      <div class="facts top-line">
        <OwnLink id={id}>{number ? `#${number}` : "Link"}</OwnLink>
        {status && (
          <span title={STATUSES[status]}>
            <Badge kind={status} />
          </span>
        )}
        {isOlder && (
          <Link to={`/series/${series.id}/${madeOn.version}/${madeOn.patch}`} at={id}>
            from {madeOn.version}
          </Link>
        )}
        {row === undefined && path && <code>{line ? `${path}:${line}` : path}</code>}
        <span class="grow gist">{isFolded && said[0]?.text}</span>
        {canFold && (
          <button
            type="button"
            class="small"
            aria-expanded={isShown}
            onClick={() => show(!isShown)}
          >
            {isShown ? "Hide" : "Show"}
          </button>
        )}
        {number && (
          <button type="button" class="small" data-key="d" onClick={() => marking.busy || mark()}>
            {isDone ? "Reopen" : "Mark done"}
          </button>
        )}
      </div>
      <Problem failure={marking.failure} />
      {!isFolded && (
        <>
          <Subject conversation={conversation} />
          {said.map((one, at) => (
            <Words
              key={`${one.messageId} ${one.lines}`}
              said={one}
              id={`${id}-${at}`}
              isLast={at === said.length - 1}
            />
          ))}
        </>
      )}
    </article>
  );
}

export function Threads({
  series,
  title,
  all,
}: {
  series: Series;
  title: string;
  all: Conversation[];
}) {
  if (all.length === 0) return null;
  return (
    <section aria-label={title}>
      <h2>{title}</h2>
      {all.map((one) => (
        <Thread key={one.id} series={series} conversation={one} />
      ))}
    </section>
  );
}

/** reroll only reports that lines have changed. A reviewer who agrees can say so for all at once. */
export function MarkChanged({ series, of }: { series: Series; of: Conversation[] }) {
  const { run, busy, failure } = useAction(/\/conversations$/);
  const done = of.flatMap(({ status, number }) => (status === "changed" ? number : []));
  const mark = () => {
    document.querySelector("main")?.focus({ preventScroll: true });
    run(() => send(`/series/${series.id}/comments`, { done }));
  };
  return done.length > 1 ? (
    <>
      <Button class="plain" busy={busy} onClick={mark}>
        Mark the {plural(done.length, "changed comment")} done
      </Button>
      <Problem failure={failure} />
    </>
  ) : null;
}
