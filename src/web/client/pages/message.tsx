// One mail of the discussion.

import { useEffect, useRef, useState } from "preact/hooks";
import { ATTRIBUTION, GREETING } from "../../../comments/small-talk.ts";
import { draftSize } from "../../../review/draft/draft.ts";
import { textKey } from "../../../review/draft/keys.ts";
import type { Passage } from "../../../review/fold.ts";
import { DiffLines } from "../diff/lines.tsx";
import { ClosingWords } from "../drafts/closing.tsx";
import { CommentEditor, startComment } from "../drafts/editor.tsx";
import { useDraft } from "../drafts/store.ts";
import { markRead, type PageData } from "../shared/api.ts";
import { Badge, Name, When } from "../shared/parts.tsx";
import { focusSoon } from "../shared/place.ts";
import { Link, OwnLink } from "../shared/router.tsx";

export type Thread = PageData<"threadPage">;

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

/** The writer's first words, for a mail that is folded. */
function gistOf(passages: Passage[]): string {
  const own = passages.flatMap(({ kind, lines }) => (kind === "text" ? lines : []));
  const words = own.slice(0, 40).join("\n").replace(ATTRIBUTION, "").replace(GREETING, "");
  return words
    .replace(/\s+/g, " ")
    .replace(/^[\s.[\]]+/, "")
    .slice(0, 200);
}

function Answer({ message: { messageId, lines }, id }: { message: Thread[0]; id: string }) {
  const key = textKey(messageId);
  const hasWords = useDraft(key, ({ closing }) => closing !== "");
  const [isWriting, write] = useState(false);
  useEffect(() => (hasWords ? write(true) : undefined), [hasWords]);
  const start = () => {
    if (lines) return startComment(`${id}-reply`, key, ...lines);
    write(true);
    focusSoon(`#${id}-words`);
  };
  return (
    <>
      <div>
        <button type="button" class="small" id={`${id}-open`} data-key="r" onClick={start}>
          Reply
        </button>
      </div>
      {lines && (
        <CommentEditor
          id={`${id}-reply`}
          draftKey={key}
          row={lines[1]}
          label="Your reply"
          origin={`#${id}-open`}
        />
      )}
      {isWriting && (
        <ClosingWords draftKey={key} id={`${id}-words`} label="Your reply to the whole mail" />
      )}
    </>
  );
}

interface MessageProps {
  message: Thread[0];
  id: string;
  /** For a patch or a cover letter, the address of its page. */
  page?: string;
  isNew: boolean;
  isOpen: boolean;
  onToggle(): void;
}

export function Message({ message, id, page, isNew, isOpen, onToggle }: MessageProps) {
  const {
    messageId,
    from,
    date = "",
    subject = "",
    number,
    depth,
    version,
    passages,
    attachments = [],
  } = message;
  const element = useRef<HTMLElement>(null);
  // A mail is read once it has been on the screen.
  useEffect(() => {
    if (!isNew || !isOpen || !element.current) return;
    const observer = new IntersectionObserver(
      (entries) => {
        if (!entries.some(({ isIntersecting }) => isIntersecting)) return;
        observer.disconnect();
        markRead([messageId]);
      },
      { rootMargin: "0px 0px -40px" },
    );
    observer.observe(element.current);
    return () => observer.disconnect();
  }, [isNew, isOpen]);
  const hasDraft = useDraft(textKey(messageId), (draft) => draftSize(draft) > 0);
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
      {...{ id, style }}
      ref={element}
      data-keys="ry"
      data-place
    >
      <div class="facts top-line">
        <button
          type="button"
          class="fold"
          data-nav="item"
          aria-expanded={isOpen}
          onClick={onToggle}
        >
          <Name person={from} />
          <span class="gist">{isReply ? !isOpen && gistOf(passages) : subject}</span>
        </button>
        {hasDraft && <Badge kind="drafted">draft</Badge>}
        {isNew && <span class="accent">unread</span>}
        {version && <Badge kind="unchanged">{version}</Badge>}
        <When date={date} />
        <OwnLink id={id}>#{number}</OwnLink>
      </div>
      {isOpen && (
        <>
          {passages.map((passage, at) => (
            <Stretch key={`${at} ${passage.kind}`} passage={passage} />
          ))}
          {attachments.length > 0 && <p class="quiet small">Attached: {attachments.join(", ")}</p>}
          {page ? (
            <div>
              <Link class="button small" to={page} data-key="r">
                Review it, or reply
              </Link>
            </div>
          ) : (
            <Answer message={message} id={id} />
          )}
        </>
      )}
    </article>
  );
}
