// The lines around the hunks, which come from the real file when the reader asks for them.

import type { ComponentChildren } from "preact";
import { useMemo, useRef } from "preact/hooks";
import { plural, range } from "../../../common/util.ts";
import type { Row } from "../../../patch/rows.ts";
import type { PatchedFile } from "../../../review/patched-file.ts";
import { useData } from "../shared/api.ts";
import { useKept } from "../shared/kept.ts";
import { sentence } from "../shared/parts.tsx";
import { focusSoon } from "../shared/place.ts";
import { highlight } from "./highlight.ts";
import { Code, numbersOf } from "./line.tsx";
import { type Gap, lineId } from "./sections.ts";

const STEP = 20;
const ALL = 1e9;

function Unchanged({
  lines,
  numbers,
  shift,
  path,
  split,
}: {
  lines: string[];
  numbers: number[];
  shift: number;
  path: string;
  split?: boolean;
}) {
  const { rows, tokens } = useMemo(() => {
    const all = numbers.map(
      (line): Row => ({ kind: "line", text: ` ${lines[line - 1]}`, old: line + shift, new: line }),
    );
    return { rows: all, tokens: highlight(all, [...all.keys()], path, []) };
  }, [lines, numbers[0], numbers.length]);
  const side = (row: Row, at: number, name?: "old" | "new") => (
    <div class="row line around" key={`${name} ${row.new}`}>
      <span class="gutter">{numbersOf(row, name)}</span>
      <Code row={row} tokens={tokens.get(at)} />
    </div>
  );
  return rows.map((row, at) =>
    split ? (
      <div class="pair" key={row.new}>
        {side(row, at, "old")}
        {side(row, at, "new")}
      </div>
    ) : (
      side(row, at)
    ),
  );
}

interface GapProps {
  gap: Gap;
  /** The row of the hunk below it, or the one after the file's last. */
  row: number;
  file: { row: number; path: string };
  /** The route of the patch. */
  source: string;
  split?: boolean;
  /** The hunk's header. */
  children?: ComponentChildren;
}

export function GapLines({ gap, row, file, source, split, children }: GapProps) {
  const [[down, up], open] = useKept(`around ${source} ${row}`, [0, 0] as [number, number]);
  const route = down + up > 0 ? `${source}/file` : undefined;
  const { data, failure } = useData<PatchedFile>(route, { row: file.row }, { isFixed: true });
  const { from, to = data?.lines.length, shift } = gap;
  const size = to === undefined ? ALL : to - from + 1;
  const top = data ? Math.min(down, size) : 0;
  const bottom = data ? Math.min(up, size - top) : 0;
  const hidden = size - top - bottom;
  const isLast = gap.to === undefined;
  const hadKeyboard = useRef(false);
  if (hidden <= 0 && hadKeyboard.current) {
    hadKeyboard.current = false;
    focusSoon(`#${lineId(isLast ? row - 1 : row + 1)} [data-nav]`);
  }
  const button = (text: ComponentChildren, more: [number, number]) => (
    <button
      type="button"
      data-nav="item"
      onClick={({ detail }) => {
        // The bar goes when all is shown, and the keyboard must not go with it.
        hadKeyboard.current = detail === 0;
        open([down + more[0], up + more[1]]);
      }}
    >
      {text}
    </button>
  );
  const some = (way: string, where: string) => (
    <>
      <span class={`arrow ${way}`} />
      {STEP} lines<span class="hidden"> {where}</span>
    </>
  );
  const lines = (first: number, count: number) =>
    data &&
    count > 0 && (
      <Unchanged
        lines={data.lines}
        numbers={range(first, first + count - 1)}
        path={file.path}
        {...{ shift, split }}
      />
    );
  return (
    <>
      {data?.base && (
        <div class="gap">
          From the series applied on {data.base.slice(0, 12)}; the author's file may differ.
        </div>
      )}
      {lines(from, top)}
      {hidden > 0 && (
        <div class="gap">
          {hidden > STEP && from > 1 && button(some("down", "after the hunk above"), [STEP, 0])}
          {hidden > STEP && !isLast && button(some("up", "before this hunk"), [0, STEP])}
          {button(
            to === undefined
              ? "The rest of the file"
              : `${hidden > STEP ? "All" : "Show"} ${plural(hidden, "line")}`,
            isLast ? [ALL, 0] : [0, ALL],
          )}
          {failure ? <span role="alert">{sentence(failure.message)}.</span> : children}
        </div>
      )}
      {lines(from + size - bottom, bottom)}
    </>
  );
}
