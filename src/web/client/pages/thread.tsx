import { useLayoutEffect, useRef } from "preact/hooks";
import { parseKey } from "../../../review/draft/keys.ts";
import { FinishLink } from "../review/counts.tsx";
import { markRead, type Series, useData } from "../shared/api.ts";
import { useKept } from "../shared/kept.ts";
import { Pending } from "../shared/parts.tsx";
import { useVisit } from "../shared/router.tsx";
import { Message, type Thread } from "./message.tsx";

export function ThreadPage({ series }: { series: Series }) {
  const visit = useVisit();
  const { data, failure } = useData<Thread>(
    `/series/${series.id}/thread`,
    {},
    { isFresh: !visit.isReturn },
  );
  // What was unread on arrival stays marked and open for this visit, and when the reader comes back.
  const [state, keep] = useKept(`discussion ${series.id}`, {
    fresh: [] as string[],
    toggled: {} as Record<string, boolean>,
  });
  const { fresh, toggled } = state;
  const unread =
    data?.flatMap(({ messageId, unread: isUnread }) => (isUnread ? messageId : [])) ?? [];
  const isStale = useRef(!visit.isReturn);
  useLayoutEffect(() => {
    if (!data) return;
    keep(
      isStale.current
        ? { fresh: unread, toggled: {} }
        : { toggled, fresh: [...new Set([...fresh, ...unread])] },
    );
    isStale.current = false;
  }, [data]);
  if (!data) return <Pending failure={failure} />;
  const pages = new Map(
    Object.entries(series.draftKeys).flatMap(([label, keys]) =>
      keys.map(([key, number]) => [
        parseKey(key).messageId,
        `/series/${series.id}/${label}/${number}`,
      ]),
    ),
  );
  const newest = data.reduce(
    (a, b) => ((b.date ?? "") >= (a.date ?? "") ? b : a),
    data[0] as Thread[0],
  );
  const idOf = ({ number }: Thread[0]) => `m${number}`;
  const isOpen = (message: Thread[0]) =>
    toggled[message.messageId] ??
    (fresh.includes(message.messageId) || message === newest || idOf(message) === visit.wanted);
  const toggle = (messages: Thread, to: boolean) =>
    keep({
      fresh,
      toggled: {
        ...toggled,
        ...Object.fromEntries(messages.map(({ messageId }) => [messageId, to])),
      },
    });
  const areAllOpen = data.every((message) => message.missing || isOpen(message));
  return (
    <>
      <div class="bar wrap">
        <button type="button" onClick={() => toggle(data, !areAllOpen)}>
          {areAllOpen ? "Fold all" : "Unfold all"}
        </button>
        {series.unread > 0 && (
          <button type="button" onClick={() => markRead(unread)}>
            Mark all as read
          </button>
        )}
        <span class="grow" />
        <FinishLink series={series} />
      </div>
      {data.map((message) => (
        <Message
          key={message.messageId}
          message={message}
          id={idOf(message)}
          page={pages.get(message.messageId)}
          isNew={fresh.includes(message.messageId)}
          isOpen={isOpen(message)}
          onToggle={() => toggle([message], !isOpen(message))}
        />
      ))}
    </>
  );
}
