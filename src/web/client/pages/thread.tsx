import { useEffect, useRef, useState } from "preact/hooks";
import type { Passage } from "../../../review/fold.ts";
import { DiffLines } from "../diff/lines.tsx";
import { type PageData, refresh, type Series, send, useData } from "../shared/api.ts";
import { Badge, Name, Pending, When } from "../shared/parts.tsx";

type Thread = PageData<"threadPage">;

const DEEPEST = 6;

function Stretch({ passage: { kind, lines, folded } }: { passage: Passage }) {
  const [open, setOpen] = useState(false);
  const text = () =>
    kind === "diff" ? (
      <DiffLines lines={lines} />
    ) : (
      <pre class={kind}>{lines.join("\n").replace(/^\n+|\n+$/g, "")}</pre>
    );
  if (!folded) return text();
  return (
    <details class="fold" onToggle={(event) => setOpen(event.currentTarget.open)}>
      <summary>{folded}</summary>
      {open && text()}
    </details>
  );
}

function Message({ message, isNew }: { message: Thread[0]; isNew: boolean }) {
  const { from, date = "", subject = "", depth, version, passages, attachments = [] } = message;
  const style = { "--depth": Math.min(depth, DEEPEST) };
  if (!from)
    return (
      <p class="mail-node quiet small" style={style}>
        A mail that is not in the store
      </p>
    );
  const isReply = /^(\[[^\]]*\] *)?re:/i.test(subject);
  return (
    <article
      class={`card mail-node ${isNew ? "unread" : ""}`}
      style={style}
      tabIndex={-1}
      data-nav="item"
    >
      <div class="facts">
        <Name person={from} />
        <When date={date} />
        {version && <Badge kind="unchanged">{version}</Badge>}
        {isNew && <span class="accent">unread</span>}
      </div>
      {!isReply && <h2 class="subject">{subject}</h2>}
      {passages.map((passage, at) => (
        <Stretch key={`${at} ${passage.kind}`} passage={passage} />
      ))}
      {attachments.length > 0 && <p class="quiet small">Attached: {attachments.join(", ")}</p>}
    </article>
  );
}

export function ThreadPage({ series }: { series: Series }) {
  const { data, failure } = useData<Thread>(`/series/${series.id}/thread`);
  // What was unread on arrival stays marked for this visit.
  const fresh = useRef(new Set<string>()).current;
  for (const { messageId, unread } of data ?? []) if (unread) fresh.add(messageId);
  useEffect(() => {
    const messageIds = data?.flatMap(({ messageId, unread }) => (unread ? messageId : [])) ?? [];
    if (messageIds.length > 0) send("/read", { messageIds }).then(refresh, () => {});
  }, [data]);
  if (!data) return <Pending failure={failure} />;
  return (
    <>
      {data.map((message) => (
        <Message key={message.messageId} message={message} isNew={fresh.has(message.messageId)} />
      ))}
    </>
  );
}
