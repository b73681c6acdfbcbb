import { useEffect, useRef, useState } from "preact/hooks";
import { plural } from "../../../common/util.ts";
import type { Person } from "../../../mail/person.ts";
import type { ReviewDraft } from "../../../review/draft.ts";
import { NO_DRAFT, withoutSent } from "../../../review/draft-merge.ts";
import type { Delivery } from "../../../send/delivery/deliver.ts";
import type { Preview } from "../../../send/preview.ts";
import { type Failure, send, useAction } from "../shared/api.ts";
import { Dialog, Problem, Remarks } from "../shared/parts.tsx";

const REVIEW_TAGS = [
  ["reviewed", "Reviewed-by"],
  ["acked", "Acked-by"],
  ["tested", "Tested-by"],
] as const;

/** A draft that is saved in the store as it changes: one request at a time, always of the newest text. */
export function useDraft(path: string, stored: ReviewDraft | undefined) {
  const [draft, setDraft] = useState(stored ?? NO_DRAFT);
  const [failure, setFailure] = useState<Failure>();
  const queue = useRef<{ saved: ReviewDraft; unsaved?: ReviewDraft; busy?: boolean }>({
    saved: draft,
  }).current;
  const save = async () => {
    const { unsaved } = queue;
    Object.assign(queue, { unsaved: undefined, busy: Boolean(unsaved) });
    if (!unsaved) return;
    setFailure(
      await send(`${path}/draft`, { ...unsaved, base: queue.saved }, "PUT").then(
        () => void Object.assign(queue, { saved: unsaved }),
        (error) => error,
      ),
    );
    await save();
  };
  useEffect(() => {
    addEventListener("pagehide", save);
    return () => removeEventListener("pagehide", save);
  });
  const change = (next: ReviewDraft) => {
    setDraft(next);
    queue.unsaved = next;
    if (!queue.busy) save();
  };
  return { draft, change, failure };
}

export function LineEditor({
  text,
  focus,
  onChange,
}: {
  text: string;
  focus: boolean;
  onChange(text: string | undefined): void;
}) {
  const box = useRef<HTMLTextAreaElement>(null);
  useEffect(() => (focus ? box.current?.focus() : undefined), [focus]);
  return (
    <div class="conversation draft">
      <textarea
        ref={box}
        aria-label="Your comment"
        rows={3}
        value={text}
        onInput={(event) => onChange(event.currentTarget.value)}
      />
      <div class="bar">
        <span class="grow quiet small">Draft. It is sent with your review, below.</span>
        <button type="button" onClick={() => onChange(undefined)}>
          Discard
        </button>
      </div>
    </div>
  );
}

function Mail({
  preview: {
    from,
    mails: [mail],
  },
}: {
  preview: Preview;
}) {
  const people = (list: Person[] = []) =>
    list.map(({ name, email }) => (name ? `${name} <${email}>` : email)).join(", ");
  const fields = [
    ["From", people([from])],
    ["To", people(mail?.to)],
    ["Cc", people(mail?.cc)],
    ["Bcc", people(mail?.bcc)],
    ["Subject", mail?.subject],
  ];
  return (
    <pre class="letter mail">{`${fields
      .filter(([, value]) => value)
      .map(([name, value]) => `${name}: ${value}\n`)
      .join("")}\n${mail?.text}`}</pre>
  );
}

export function ReviewPanel({
  path,
  draft,
  change,
}: {
  path: string;
  draft: ReviewDraft;
  change(draft: ReviewDraft): void;
}) {
  const preview = useAction<Preview>();
  const sending = useAction<Delivery>();
  const count = Object.values(draft.comments).filter((text) => text.trim()).length;
  const toggle = (tag: ReviewDraft["tags"][0]) =>
    change({
      ...draft,
      tags: draft.tags.includes(tag)
        ? draft.tags.filter((one) => one !== tag)
        : [...draft.tags, tag],
    });
  // The user may write on while the mail is on its way.
  const drafts = useRef({ newest: draft, previewed: draft }).current;
  drafts.newest = draft;
  const deliver = async () => {
    const { previewed } = drafts;
    const delivery = await send<Delivery>(`${path}/send`, {
      messageId: preview.result?.mails[0]?.messageId,
    });
    change(withoutSent(drafts.newest, previewed));
    preview.clear();
    return delivery;
  };
  const open = () => {
    sending.clear();
    drafts.previewed = draft;
    preview.run(() => send(`${path}/preview`, draft));
  };
  return (
    <section class="card panel" id="review" aria-label="Your review">
      <h2>Your review</h2>
      <p class="quiet small">
        {count > 0
          ? `${plural(count, "line comment")} so far.`
          : "Click a line number to comment on that line."}
      </p>
      <textarea
        aria-label="Closing words"
        placeholder="Closing words"
        rows={3}
        value={draft.closing}
        onInput={(event) => change({ ...draft, closing: event.currentTarget.value })}
      />
      <div class="bar wrap">
        {REVIEW_TAGS.map(([tag, label]) => (
          <label class="field" key={tag}>
            <input
              type="checkbox"
              checked={draft.tags.includes(tag)}
              onChange={() => toggle(tag)}
            />{" "}
            {label}
          </label>
        ))}
        <span class="grow" />
        <button
          type="button"
          class="primary"
          disabled={
            preview.busy ||
            sending.busy ||
            count + draft.closing.trim().length + draft.tags.length === 0
          }
          onClick={open}
        >
          Preview mail
        </button>
      </div>
      <Problem failure={preview.failure ?? (preview.result ? undefined : sending.failure)} />
      {sending.busy && !preview.result && <output class="notice">Sending…</output>}
      {sending.result && (
        <output>
          <div class="notice good">Your review was sent.</div>
          <Remarks
            of={{
              warnings: [
                ...sending.result.warnings,
                ...sending.result.rejected.map(
                  ({ address, reason }) => `${address} was rejected: ${reason}`,
                ),
              ],
            }}
          />
        </output>
      )}
      {preview.result && !preview.busy && (
        <Dialog title="Your reply" onClose={preview.clear}>
          <Mail preview={preview.result} />
          {draft.tags.length > 0 && (
            <p class="good small">
              It ends with your{" "}
              {REVIEW_TAGS.filter(([tag]) => draft.tags.includes(tag))
                .map(([, label]) => label)
                .join(" and ")}
              .
            </p>
          )}
          <Remarks of={preview.result} />
          <Problem failure={sending.failure} />
          <div class="bar end">
            <button
              type="button"
              class="primary"
              disabled={sending.busy}
              onClick={() => sending.run(deliver)}
            >
              {sending.busy ? "Sending…" : "Send"}
            </button>
          </div>
        </Dialog>
      )}
    </section>
  );
}
