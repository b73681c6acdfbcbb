import type { ComponentChildren } from "preact";
import { useLayoutEffect, useMemo } from "preact/hooks";
import { useKept } from "../shared/kept.ts";
import { Badge } from "../shared/parts.tsx";
import { useVisit } from "../shared/router.tsx";
import { Below, type DiffProps, Piece } from "./piece.tsx";
import { lineId, messageRows, type Section, sectionsOf } from "./sections.ts";
import { moveByKey, selectFromAddress } from "./selection.ts";

interface FileProps extends DiffProps {
  /** What the message is called. */
  heading?: string;
  /** What a file's header offers. `fold` closes the file, or opens it. */
  tools?(section: Section, fold: (isFolded: boolean) => void): ComponentChildren;
  startsFolded?(section: Section): boolean;
}

function File({
  section,
  heading,
  tools,
  startsFolded,
  ...props
}: FileProps & { section: Section }) {
  const { rows, notes, wanted, source } = props;
  const { start, end, added, removed } = section;
  const [chosen, fold] = useKept<boolean | null>(
    `fold ${source ?? location.pathname + location.search} ${start}`,
    null,
  );
  const isFolded = chosen ?? startsFolded?.(section) ?? false;
  useLayoutEffect(() => {
    if (isFolded && wanted && start <= wanted.row && wanted.row < end) fold(false);
  }, [wanted]);
  const noted = [...(notes?.keys() ?? [])].filter((at) => start <= at && at < end);
  const pieces = useMemo(
    () =>
      start < 0
        ? messageRows(rows, section, (at) => noted.includes(at) || at === wanted?.row)
        : section.pieces,
    [section, start < 0 && noted.join()],
  );
  if (start < 0 && pieces.length === 0) return null;
  const { path, oldPath, change = "changed" } = rows[start] ?? {};
  const mode = rows
    .slice(start + 1, start + 3)
    .find(({ text }) => text.startsWith("new mode"))?.text;
  return (
    <section
      class={`card diff ${start < 0 ? "prose" : ""}`}
      id={start < 0 ? "message" : lineId(start)}
      data-keys="v"
    >
      <div class="head">
        <button
          type="button"
          class="fold"
          data-nav="file"
          aria-expanded={!isFolded}
          onClick={() => fold(!isFolded)}
        >
          {start < 0 ? heading : <code>{oldPath ? `${oldPath} → ${path}` : path}</code>}
        </button>
        {start >= 0 && (
          <div class="marks">
            {mode && <Badge kind="changed">{mode}</Badge>}
            {change !== "changed" && <Badge kind={change} />}
            <span class="good">+{added}</span>
            <span class="bad">−{removed}</span>
            {tools?.(section, fold)}
          </div>
        )}
      </div>
      {!isFolded && (
        <>
          {noted
            .filter((row) => /file|meta/.test(rows[row]?.kind ?? ""))
            .map((row) => (
              <Below key={row} {...{ notes, row }} />
            ))}
          {pieces.map((indexes, at) => (
            <Piece key={indexes[0]} {...props} {...{ section, indexes }} isFirst={at === 0} />
          ))}
        </>
      )}
    </section>
  );
}

export function Diff(props: FileProps) {
  useLayoutEffect(selectFromAddress, [useVisit()]);
  return (
    // biome-ignore lint/a11y/noStaticElementInteractions: the keys are those of the lines in it.
    <div onKeyDown={(event) => moveByKey(props.rows, event)}>
      {sectionsOf(props.rows).map((section) => (
        <File key={section.start} {...props} section={section} />
      ))}
    </div>
  );
}
