import { type ComponentChildren, Fragment } from "preact";
import { useEffect, useMemo, useRef, useState } from "preact/hooks";
import { chunks } from "../../../common/util.ts";
import { STAT_LINE } from "../../../patch/diffstat.ts";
import type { Row } from "../../../patch/rows.ts";
import { Badge } from "../shared/parts.tsx";
import { highlight, pairUp, type Token } from "./highlight.ts";

export interface DiffProps {
  rows: Row[];
  split?: boolean;
  /** The rows that have something below them. */
  noted?: Set<number>;
  below?(row: number): ComponentChildren;
  onComment?(row: number): void;
}

/** A long diff is drawn a piece at a time, as it comes near the screen. */
const ROWS_PER_PIECE = 150;
const DRAWN_AT_ONCE = 400;
const ROW_HEIGHT = 20;
const SIGNS: Record<string, string> = { "+": "added", "-": "removed" };

function Code({ row, tokens }: { row: Row; tokens: Token[] | undefined }) {
  if (row.kind !== "line" || !tokens) return <code class="text">{row.text || " "}</code>;
  const pieces = tokens.map(({ text, kind, changed }, at) =>
    changed ? (
      <mark key={at} class={kind}>
        {text}
      </mark>
    ) : (
      <span key={at} class={kind}>
        {text}
      </span>
    ),
  );
  return (
    <code class="text" data-sign={row.text[0]}>
      {pieces}
    </code>
  );
}

function Side({
  at,
  side,
  tokens,
  rows,
  onComment,
}: DiffProps & { at: number | undefined; side?: "old" | "new"; tokens: Map<number, Token[]> }) {
  const row = rows[at ?? -1];
  if (!row || at === undefined) return <div class="row blank" />;
  const numbers = (side ? [side] : (["old", "new"] as const)).map((name) => (
    <span key={name}>{row[name]}</span>
  ));
  const label =
    row.kind === "line"
      ? `${row.new === undefined ? "old " : ""}line ${row.new ?? row.old}`
      : `“${row.text.slice(0, 40)}”`;
  const offered = onComment && (row.kind === "line" || row.text.trim());
  return (
    <div class={`row ${row.kind} ${(row.kind === "line" && SIGNS[row.text[0] ?? ""]) || ""}`}>
      {offered ? (
        <button
          type="button"
          class="gutter"
          tabIndex={-1}
          data-nav="item"
          aria-label={`Comment on ${label}`}
          onClick={() => onComment(at)}
        >
          {numbers}
        </button>
      ) : (
        <span class="gutter">{numbers}</span>
      )}
      <Code row={row} tokens={tokens.get(at)} />
    </div>
  );
}

function Drawn({ indexes, path, ...props }: DiffProps & { indexes: number[]; path: string }) {
  const { rows, split, noted, below } = props;
  const tokens = useMemo(() => highlight(rows, indexes, path), [rows, indexes, path]);
  const lines = split && path ? pairUp(rows, indexes) : indexes.map((at) => [at]);
  return (
    <>
      {lines.map(([left, ...right]) => (
        <Fragment key={left ?? right[0]}>
          {right.length > 0 && rows[left ?? right[0] ?? 0]?.kind === "line" ? (
            <div class="pair">
              <Side {...props} at={left} side="old" tokens={tokens} />
              <Side {...props} at={right[0]} side="new" tokens={tokens} />
            </div>
          ) : (
            <Side {...props} at={left} tokens={tokens} />
          )}
          {[...new Set([left, ...right])].map(
            (at) =>
              at !== undefined &&
              noted?.has(at) && (
                <div class="below" key={at} data-row={at}>
                  {below?.(at)}
                </div>
              ),
          )}
        </Fragment>
      ))}
    </>
  );
}

function Piece(props: DiffProps & { indexes: number[]; path: string }) {
  const { indexes, noted } = props;
  const [near, setNear] = useState((indexes[0] ?? 0) < DRAWN_AT_ONCE);
  const placeholder = useRef<HTMLDivElement>(null);
  useEffect(() => {
    const observer = new IntersectionObserver(
      (entries) => entries.some(({ isIntersecting }) => isIntersecting) && setNear(true),
      { rootMargin: "1500px" },
    );
    if (placeholder.current) observer.observe(placeholder.current);
    return () => observer.disconnect();
  }, []);
  if (near || indexes.some((at) => noted?.has(at))) return <Drawn {...props} />;
  // The bare text lets the browser's search find a line that is not drawn yet.
  return (
    <div ref={placeholder} class="undrawn" style={{ height: `${indexes.length * ROW_HEIGHT}px` }}>
      {indexes.map((at) => props.rows[at]?.text).join("\n")}
    </div>
  );
}

/** The commit message and notes first, then each file, as its first row and the pieces below it. */
function sectionsOf(
  rows: Row[],
  noted: Set<number> | undefined,
): { start: number; pieces: number[][] }[] {
  const sections = [{ start: -1, hunks: [[]] as number[][] }];
  for (const [at, { kind, text }] of rows.entries()) {
    // Each file's header has its counts, so the diffstat is shown only where a comment is on it.
    if (kind === "notes" && STAT_LINE.test(text) && !noted?.has(at)) continue;
    if (kind === "file") sections.push({ start: at, hunks: [] });
    if (kind === "hunk") sections.at(-1)?.hunks.push([]);
    if (kind !== "file" && kind !== "meta") sections.at(-1)?.hunks.at(-1)?.push(at);
  }
  const message = sections[0]?.hunks[0] ?? [];
  const isBare = (at = -1) => /^(---)?\s*$/.test(rows[at]?.text ?? "x") && !noted?.has(at);
  while (isBare(message.at(-1))) message.pop();
  return sections.map(({ start, hunks }) => ({
    start,
    pieces: hunks.flatMap((hunk) => chunks(hunk, ROWS_PER_PIECE)),
  }));
}

function FileHead({ rows, start, pieces }: { rows: Row[]; start: number; pieces: number[][] }) {
  const { path, oldPath, change = "changed" } = rows[start] as Row;
  const count = (sign: string) =>
    pieces.flat().filter((at) => rows[at]?.kind === "line" && rows[at]?.text[0] === sign).length;
  const mode = rows.slice(start, start + 3).find(({ text }) => text.startsWith("new mode"))?.text;
  return (
    <summary class="bar">
      <code class="grow">{oldPath ? `${oldPath} → ${path}` : path}</code>
      {mode && <Badge kind="changed">{mode}</Badge>}
      {change !== "changed" && <Badge kind={change} />}
      <span class="good">+{count("+")}</span>
      <span class="bad">−{count("-")}</span>
    </summary>
  );
}

export function Diff(props: DiffProps) {
  const { rows, noted, below } = props;
  const sections = useMemo(
    () => sectionsOf(rows, noted),
    [rows, [...(noted ?? [])].filter((at) => /notes|message/.test(rows[at]?.kind ?? "")).join()],
  );
  return (
    <>
      {sections.map(({ start, pieces }, index) => {
        const end = sections[index + 1]?.start ?? rows.length;
        const onHeader = [...(noted ?? [])].filter(
          (at) => at >= start && at < end && /file|meta/.test(rows[at]?.kind ?? ""),
        );
        return (
          (start >= 0 || pieces.length > 0) && (
            <details class={`card diff ${start < 0 ? "prose" : ""}`} key={start} open>
              {start < 0 ? (
                <summary>Message</summary>
              ) : (
                <FileHead rows={rows} start={start} pieces={pieces} />
              )}
              {onHeader.map((at) => (
                <div class="below" key={at} data-row={at}>
                  {below?.(at)}
                </div>
              ))}
              {pieces.map((indexes) => (
                <Piece
                  key={indexes[0]}
                  {...props}
                  indexes={indexes}
                  path={rows[start]?.path ?? ""}
                />
              ))}
            </details>
          )
        );
      })}
    </>
  );
}

/** The choice of layout, which the browser keeps, and its button. */
export function useSplit(): [boolean, ComponentChildren] {
  const [split, setSplit] = useState(localStorage.getItem("layout") === "split");
  const toggle = () => {
    localStorage.setItem("layout", split ? "unified" : "split");
    setSplit(!split);
  };
  return [
    split && matchMedia("(min-width: 641px)").matches,
    <button
      key="layout"
      type="button"
      class="wide-only"
      data-nav="s"
      aria-pressed={split}
      onClick={toggle}
    >
      Side by side
    </button>,
  ];
}
