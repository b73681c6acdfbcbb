// A long diff is drawn a piece at a time, as it comes near the screen.

import { type ComponentChildren, Fragment } from "preact";
import { useEffect, useMemo, useRef, useState } from "preact/hooks";
import type { Row } from "../../../patch/rows.ts";
import { GapLines } from "./gap.tsx";
import { highlight } from "./highlight.ts";
import { Line, type OnComment, type Side } from "./line.tsx";
import { type Pair, pairUp } from "./pairing.ts";
import type { Section } from "./sections.ts";
import { useSelected } from "./selection.ts";

export interface DiffProps {
  rows: Row[];
  split?: boolean;
  /** The row to draw at once, since the reader is going there. Each going is a new object. */
  wanted?: { row: number };
  /** The route of the patch, from which the lines around its hunks come. */
  source?: string;
  /** What stands below each row. */
  notes?: Map<number, { text: string; draw(): ComponentChildren }>;
  onComment?: OnComment;
  /** By default every row takes one. */
  takesComment?(row: number): boolean;
}

interface PieceProps extends DiffProps {
  section: Section;
  indexes: number[];
  isFirst: boolean;
}

const DRAWN_AT_ONCE = 60;
const ROW_HEIGHT = 20;
const NOTE_HEIGHT = 120;

export function Below({ notes, row }: Pick<DiffProps, "notes"> & { row: number }) {
  const note = notes?.get(row);
  return note ? (
    <div class="below" data-row={row}>
      {note.draw()}
    </div>
  ) : null;
}

/** Hunk by hunk, since what one leaves open, such as a comment, does not go on in the next. */
function prepare(rows: Row[], indexes: number[], path: string) {
  const hunks: number[][] = [];
  for (const at of indexes)
    if (rows[at]?.kind === "hunk" || hunks.length === 0) hunks.push([at]);
    else hunks.at(-1)?.push(at);
  const pairs = hunks.map((hunk) => pairUp(rows, hunk));
  const tokens = hunks.flatMap((hunk, at) => [...highlight(rows, hunk, path, pairs[at] as Pair[])]);
  return { pairs: pairs.flat(), tokens: new Map(tokens) };
}

function Drawn({
  rows,
  indexes,
  section,
  isFirst,
  source,
  notes,
  onComment,
  ...props
}: PieceProps) {
  const { path = "", change } = rows[section.start] ?? {};
  const { pairs, tokens } = useMemo(() => prepare(rows, indexes, path), [rows, indexes]);
  const isSelected = useSelected(indexes[0] ?? 0, indexes.at(-1) ?? 0);
  // A file that is all new or all gone has one side only.
  const split = props.split && Boolean(path) && change !== "added" && change !== "deleted";
  const first = isFirst && indexes.find((at) => rows[at]?.kind !== "hunk" && rows[at]?.text.trim());
  const line = (at: number | undefined, side?: Side) => (
    <Line
      {...{ rows, at, side, tokens }}
      onComment={props.takesComment?.(at ?? -1) === false ? undefined : onComment}
      isSelected={isSelected(at ?? -1)}
      isFirst={at === first}
    />
  );
  const gap = (row: number, header?: ComponentChildren) => {
    const own = section.gaps.get(row);
    return own && source ? (
      <GapLines gap={own} file={{ row: section.start, path }} {...{ row, source, split }}>
        {header}
      </GapLines>
    ) : (
      header && <div class="gap">{header}</div>
    );
  };
  const draw = ([left, right]: Pair) => {
    const at = (left ?? right) as number;
    if (rows[at]?.kind === "hunk") return gap(at, <code>{rows[at]?.text}</code>);
    if (!split) return line(at);
    return (
      <div class="pair">
        {line(left, "old")}
        {line(right, "new")}
      </div>
    );
  };
  return (
    <>
      {(split ? pairs : indexes.map((at): Pair => [at, at])).map((pair) => (
        <Fragment key={pair[0] ?? pair[1]}>
          {draw(pair)}
          {[...new Set(pair)].map(
            (row) =>
              row !== undefined && notes?.has(row) && <Below key={row} {...{ notes, row }} />,
          )}
        </Fragment>
      ))}
      {indexes === section.pieces.at(-1) && gap(section.end)}
    </>
  );
}

const onNear = new WeakMap<Element, () => void>();
const nearness = new IntersectionObserver(
  (entries) => {
    for (const { target, isIntersecting } of entries) {
      target.toggleAttribute("data-far", !isIntersecting);
      if (isIntersecting) onNear.get(target)?.();
    }
  },
  { rootMargin: "1200px 0px" },
);

export function Piece(props: PieceProps) {
  const { rows, indexes, notes, wanted } = props;
  const [first = 0, last = 0] = [indexes[0], indexes.at(-1)];
  const isDrawn = useRef(first < DRAWN_AT_ONCE);
  const [, setNear] = useState(false);
  // With its neighbours, so that nothing on the screen moves after the reader has got there.
  if (wanted && first - DRAWN_AT_ONCE <= wanted.row && wanted.row <= last + DRAWN_AT_ONCE)
    isDrawn.current = true;
  const box = useRef<HTMLDivElement>(null);
  useEffect(() => {
    const element = box.current as Element;
    onNear.set(element, () => {
      if (!isDrawn.current) setNear(true);
      isDrawn.current = true;
    });
    nearness.observe(element);
    return () => nearness.unobserve(element);
  }, [isDrawn.current]);
  if (isDrawn.current)
    return (
      <div class="piece" ref={box}>
        <Drawn {...props} />
      </div>
    );
  const noted = indexes.filter((at) => notes?.has(at));
  const height = indexes.length * ROW_HEIGHT + noted.length * NOTE_HEIGHT;
  // The bare text lets the browser's search find what is not drawn yet.
  return (
    <div key="undrawn" ref={box} class="undrawn" style={{ height: `${height}px` }}>
      {indexes.flatMap((at) => [rows[at]?.text, notes?.get(at)?.text ?? []].flat()).join("\n")}
    </div>
  );
}
