import type { Row } from "../../../patch/rows.ts";
import type { Token } from "./highlight.ts";
import { lineId } from "./sections.ts";
import { drag, select, takeSelection } from "./selection.ts";

const SIGNS: Record<string, string> = { "+": "added", "-": "removed" };

export type Side = "old" | "new";
export type OnComment = (start: number, row: number) => void;

export function Code({ row, tokens }: { row: Row; tokens: Token[] | undefined }) {
  if (row.kind !== "line" || !tokens) return <code class="text">{row.text || " "}</code>;
  const pieces = tokens.map(({ text, kind, changed }, at) => {
    const Tag = changed ? "mark" : "span";
    return changed || kind ? (
      <Tag key={at} class={kind}>
        {text}
      </Tag>
    ) : (
      text
    );
  });
  return (
    <code class="text" data-sign={row.text[0]}>
      {pieces}
    </code>
  );
}

export function numbersOf(row: Row, side: Side | undefined) {
  return (side ? [side] : (["old", "new"] as const)).map((name) => (
    <span key={name}>{row[name]}</span>
  ));
}

/** Such as "line 12", "removed line 7" or "lines 3 to 5". */
export function nameOfRows(rows: Row[], from: number, to = from): string {
  const among = rows.slice(from, to + 1);
  if (among[0]?.kind === "file") return "the whole file";
  const kept = among.flatMap((row) => row.new ?? []);
  const isProse = among[0]?.kind !== "line" && among[0]?.kind !== "hunk";
  const numbers = isProse
    ? [from + 1, to + 1]
    : kept.length > 0
      ? kept
      : among.flatMap((row) => row.old ?? []);
  const [first, last] = [numbers[0], numbers.at(-1)];
  const kind = isProse ? "message " : kept.length > 0 ? "" : "removed ";
  return first === last ? `${kind}line ${first}` : `${kind}lines ${first} to ${last}`;
}

interface LineProps {
  rows: Row[];
  at: number | undefined;
  side?: Side;
  tokens: Map<number, Token[]>;
  isSelected: boolean;
  /** Tab stops at it; the arrows reach the others. */
  isFirst: boolean;
  onComment?: OnComment;
}

export function Line({ rows, at, side, tokens, isSelected, isFirst, onComment }: LineProps) {
  const row = rows[at ?? -1];
  if (!row || at === undefined) return <div class="row blank" />;
  const isCode = row.kind === "line";
  const look = `row ${row.kind} ${(isCode && SIGNS[row.text[0] ?? ""]) || ""} ${isSelected ? "selected" : ""}`;
  const code = <Code row={row} tokens={tokens.get(at)} />;
  // Side by side, a line that stays is on both sides, and counts on the right.
  const isCopy = side === "old" && row.text[0] !== "-";
  if (isCopy || (isCode && (row.old ?? row.new) === undefined))
    return (
      <div class={look}>
        <span class="gutter">{numbersOf(row, side)}</span>
        {code}
      </div>
    );
  const offers = onComment && (isCode || row.text.trim());
  const stop = { tabIndex: isFirst ? 0 : -1, "data-nav": "item" };
  const onSelection = () => onComment?.(...takeSelection(rows, at));
  const comment = ({ shiftKey }: MouseEvent) => {
    if (shiftKey) select(rows, at, true);
    onSelection();
  };
  const link = (event: MouseEvent) => {
    if (event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    // The key for the link has no pointer, and keeps a range as it is.
    if (event.detail > 0 || !isSelected) select(rows, at, event.shiftKey);
  };
  return (
    <div class={look} id={lineId(at)} data-row={at} data-place data-keys="cy">
      <a
        class="gutter"
        href={`#${lineId(at)}`}
        draggable={false}
        data-key="y"
        {...(offers || !row.text.trim() ? { tabIndex: -1 } : stop)}
        onClick={link}
        onPointerDown={(event) => drag(rows, event)}
      >
        {isCode ? numbersOf(row, side) : <span>{at + 1}</span>}
      </a>
      {offers && (
        <button
          type="button"
          class="add"
          data-key="c"
          aria-label={`Comment on ${nameOfRows(rows, at)}`}
          {...stop}
          onClick={comment}
          onPointerDown={(event) => drag(rows, event, onSelection)}
        />
      )}
      {code}
    </div>
  );
}
