import { useState } from "preact/hooks";
import { type ReviewDraft, withoutRows, writtenRows } from "../../../review/draft/draft.ts";
import { focusSoon } from "../shared/place.ts";
import { Field } from "./field.tsx";
import { changeDraft, draftOf, useDraft } from "./store.ts";

/** Opens the editor with this `id`, for a comment on the rows from `start` to `row`. */
export function startComment(id: string, key: string, start: number, row: number): void {
  changeDraft(key, (draft) => ({
    ...draft,
    comments: { ...draft.comments, [row]: draft.comments[row] ?? "" },
    // An edit stays on the lines that it was written for.
    starts:
      start === row || draft.edits?.[row] !== undefined
        ? draft.starts
        : { ...draft.starts, [row]: start },
  }));
  focusSoon(`#${id}`);
}

interface EditorProps {
  id: string;
  draftKey: string;
  row: number;
  /** Such as "Your comment". */
  label: string;
  /** What it is about, given its first row. */
  about?(start: number): string;
  /** The text that an edit would replace, if one can be suggested. */
  original?(start: number): string | undefined;
  /** A selector for where the keyboard goes when the user leaves it. */
  origin?: string;
}

/** A comment in the making. Nothing is drawn while there is none at its row. */
export function CommentEditor({ id, draftKey, row, label, about, original, origin }: EditorProps) {
  const hasEdit = useDraft(draftKey, ({ edits }) => edits?.[row] !== undefined);
  const exists = useDraft(draftKey, ({ comments }) => row in comments) || hasEdit;
  const start = useDraft(draftKey, ({ starts }) => starts?.[row] ?? row);
  const [doomed, setDoomed] = useState<"comment" | "edit">();
  if (!exists) return null;
  const source = original?.(start);
  const isBlank = () => !writtenRows(draftOf(draftKey)).includes(row);
  const close = () => {
    changeDraft(draftKey, (draft) => withoutRows(draft, [row]));
    if (origin) focusSoon(origin);
  };
  const leave = origin ? () => (isBlank() ? close() : focusSoon(origin)) : undefined;
  const setEdit = (draft: ReviewDraft, text: string | undefined) => {
    const { [row]: _, ...others } = draft.edits ?? {};
    return { ...draft, edits: text === undefined ? others : { ...others, [row]: text } };
  };
  const suggest = (text: string | undefined) => {
    changeDraft(draftKey, (draft) => setEdit(draft, text));
    focusSoon(text === undefined ? `#${id}` : `#${id}-edit`);
  };
  /** Typed words go only at the second press. */
  const remover = (
    what: "comment" | "edit",
    text: string,
    isSafe: () => boolean,
    act: () => void,
  ) => (
    <button
      type="button"
      class={doomed === what ? "small danger" : "small"}
      onBlur={() => setDoomed(undefined)}
      onClick={() => {
        const isSure = doomed === what || isSafe();
        setDoomed(isSure ? undefined : what);
        if (isSure) act();
      }}
    >
      {doomed === what ? `${text} for good?` : text}
    </button>
  );
  return (
    <div class="draft">
      <div class="facts">
        <strong class="accent">{label}</strong>
        {about && <span>{about(start)}</span>}
      </div>
      <Field
        {...{ id, draftKey, label }}
        read={({ comments }) => comments[row] ?? ""}
        write={(draft, text) => ({ ...draft, comments: { ...draft.comments, [row]: text } })}
        onLeave={leave}
      />
      {hasEdit && (
        <>
          <div class="facts">Change these lines. The edit goes out as a fix-up.</div>
          <Field
            id={`${id}-edit`}
            draftKey={draftKey}
            label="Suggested edit"
            placeholder="With no text, the edit removes the lines."
            isCode
            read={({ edits }) => edits?.[row] ?? ""}
            write={setEdit}
            onLeave={leave}
          />
        </>
      )}
      <div class="bar wrap">
        <span class="grow quiet small">Kept as a draft until you send your review.</span>
        {!hasEdit && source !== undefined && (
          <button type="button" class="small" onClick={() => suggest(source)}>
            Suggest an edit
          </button>
        )}
        {hasEdit &&
          remover(
            "edit",
            "Remove the edit",
            () => draftOf(draftKey).edits?.[row] === source,
            () => suggest(undefined),
          )}
        {remover("comment", "Discard", isBlank, close)}
      </div>
    </div>
  );
}
