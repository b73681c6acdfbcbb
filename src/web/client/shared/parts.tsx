import type { ComponentChildren } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { age } from "../../../common/dates.ts";
import type { Person } from "../../../mail/person.ts";
import type { Failure } from "./api.ts";

export const sentence = (text: string) => text.replace(/^./, (first) => first.toUpperCase());

export function Problem({ failure }: { failure: Failure | undefined }) {
  const box = useRef<HTMLDivElement>(null);
  // The button that it answers may be in a bar that has stayed on top.
  useLayoutEffect(() => void box.current?.scrollIntoView({ block: "nearest" }), [failure?.message]);
  if (!failure) return null;
  return (
    <div class="notice bad" role="alert" ref={box}>
      <strong>{sentence(failure.message)}</strong>
      {failure.hint && (
        <div>
          {failure.hint
            .split("`")
            .map((piece, at) => (at % 2 ? <code key={piece}>{piece}</code> : piece))}
        </div>
      )}
    </div>
  );
}

export function Pending({ failure }: { failure: Failure | undefined }) {
  return failure ? <Problem failure={failure} /> : <output class="empty">Loading…</output>;
}

export function Remarks({ of }: { of: { notes?: string[]; warnings?: string[] } }) {
  return (
    <>
      {of.notes?.map((note) => (
        <div class="notice" key={note}>
          {note}
        </div>
      ))}
      {of.warnings?.map((warning) => (
        <div class="notice warn" key={warning}>
          {warning}
        </div>
      ))}
    </>
  );
}

export function Badge({ kind, children }: { kind: string; children?: ComponentChildren }) {
  return <span class={`badge ${kind.split(" ", 1)[0]}`}>{children ?? kind.replace("-", " ")}</span>;
}

export function When({ date }: { date: string }) {
  const since = age(date);
  return (
    <time dateTime={date} title={new Date(date).toLocaleString()}>
      {since === "now" ? "just now" : `${since} ago`}
    </time>
  );
}

export function Name({ person }: { person: Person }) {
  return (
    <bdi class="name" title={person.email}>
      {person.name || person.email}
    </bdi>
  );
}

export function Dialog({
  title,
  onClose,
  children,
}: {
  title: string;
  onClose(): void;
  children: ComponentChildren;
}) {
  const element = useRef<HTMLDialogElement>(null);
  useLayoutEffect(() => {
    const dialog = element.current;
    dialog?.showModal();
    // Only closing it gives the keyboard back to the button that opened it.
    return () => dialog?.close();
  }, []);
  return (
    <dialog ref={element} onCancel={onClose} aria-label={title}>
      <div class="bar">
        <h2>{title}</h2>
        <button type="button" onClick={onClose}>
          Close
        </button>
      </div>
      {children}
    </dialog>
  );
}

/** Text that may be long enough to scroll, which the keyboard must be able to do too. */
export function Scrolling({
  label,
  class: look = "",
  children,
}: {
  label: string;
  class?: string;
  children: ComponentChildren;
}) {
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: the arrow keys scroll it.
    <section class={`scroll ${look}`} aria-label={label} tabIndex={0}>
      {children}
    </section>
  );
}

/** A button that stays where the keyboard is while its work goes on, as a disabled one would not. */
export function Button({
  busy,
  onClick,
  ...rest
}: {
  busy?: boolean;
  onClick(): void;
  class?: string;
  children: ComponentChildren;
}) {
  return <button type="button" aria-disabled={busy} onClick={() => busy || onClick()} {...rest} />;
}

/** The people who gave each kind of tag, as small badges. */
export function Reviewers({ trailers }: { trailers: string[] }) {
  const tags = trailers.flatMap((trailer) => {
    const [, kind, name] = /^(reviewed|acked|tested)-by:\s*"?([^<"]*)/i.exec(trailer) ?? [];
    return kind ? { trailer, kind: kind.toLowerCase(), name: name?.trim() || "someone" } : [];
  });
  return (
    <>
      {tags.map(({ trailer, kind, name }) => (
        <span class={`tag ${kind}`} key={trailer} title={trailer}>
          <abbr title={kind}>{kind[0]?.toUpperCase()}</abbr> <bdi>{name}</bdi>
        </span>
      ))}
    </>
  );
}
