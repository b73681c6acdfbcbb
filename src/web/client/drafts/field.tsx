import { useLayoutEffect, useRef } from "preact/hooks";
import type { ReviewDraft } from "../../../review/draft/draft.ts";
import { changeDraft, useDraft } from "./store.ts";

interface FieldProps {
  draftKey: string;
  label: string;
  id?: string;
  placeholder?: string;
  isCode?: boolean;
  read(draft: ReviewDraft): string;
  write(draft: ReviewDraft, text: string): ReviewDraft;
  onLeave?(field: HTMLElement): void;
}

/** Enter keeps the indent. Tab adds to it, but takes someone who is only passing through on to the next field. */
function indent(event: KeyboardEvent, field: HTMLTextAreaElement, isWorkedIn: boolean): void {
  const { key, shiftKey, ctrlKey, metaKey, altKey, isComposing } = event;
  const line = field.value.slice(0, field.selectionStart).split("\n").at(-1) ?? "";
  const [spaces = ""] = /^[ \t]*/.exec(line) ?? [];
  const isTab = key === "Tab" && isWorkedIn && spaces === line;
  if ((key !== "Enter" && !isTab) || shiftKey || ctrlKey || metaKey || altKey || isComposing)
    return;
  // Unlike a new value, this leaves the field's undo working.
  if (document.execCommand("insertText", false, isTab ? "\t" : `\n${spaces}`))
    event.preventDefault();
}

export function Field({
  draftKey,
  label,
  id,
  placeholder,
  isCode,
  read,
  write,
  onLeave,
}: FieldProps) {
  const text = useDraft(draftKey, read);
  const box = useRef<HTMLTextAreaElement>(null);
  useLayoutEffect(() => {
    const field = box.current;
    if (!field || field.value === text) return;
    // Words from another tab must not move the caret out of those being typed.
    const before = field.value.slice(0, field.selectionEnd);
    const fromEnd = field.value.length - before.length;
    field.value = text;
    const caret = before && text.startsWith(before) ? before.length : text.length - fromEnd;
    field.setSelectionRange(caret, caret);
  }, [text]);
  const isWorkedIn = useRef(false);
  const onKey = (event: KeyboardEvent) => {
    if (isCode && box.current) indent(event, box.current, isWorkedIn.current);
    isWorkedIn.current = true;
    const isDone = event.key === "Enter" && (event.ctrlKey || event.metaKey);
    if (!onLeave || event.isComposing || !(isDone || event.key === "Escape")) return;
    event.stopPropagation();
    onLeave(event.target as HTMLElement);
  };
  return (
    <textarea
      {...{ id, placeholder }}
      ref={box}
      class={isCode ? "code" : undefined}
      aria-label={label}
      rows={3}
      spellcheck={!isCode}
      onKeyDown={onKey}
      onClick={() => {
        isWorkedIn.current = true;
      }}
      onBlur={() => {
        isWorkedIn.current = false;
      }}
      onInput={({ currentTarget: { value } }) => changeDraft(draftKey, (old) => write(old, value))}
    />
  );
}
