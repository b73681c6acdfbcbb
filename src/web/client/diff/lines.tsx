import { useMemo } from "preact/hooks";
import type { Row } from "../../../patch/rows.ts";
import { highlight } from "./highlight.ts";
import { Code } from "./line.tsx";
import { pairUp } from "./pairing.ts";

const MOST_MARKED = 400;
const CLASSES: Record<string, string> = { "+": "added", "-": "removed", "@": "hunk" };

/** Lines of a diff that is only text: a range-diff, or a diff in a mail. */
export function DiffLines({ lines }: { lines: string[] }) {
  // Runs of one kind share an element, which keeps a long diff light.
  const runs: { start: number; kind?: string; text: string }[] = [];
  for (const [start, line] of lines.entries()) {
    const [last, kind] = [runs.at(-1), CLASSES[line[0] ?? ""]];
    if (last && last.kind === kind) last.text += `${line}\n`;
    else runs.push({ start, kind, text: `${line}\n` });
  }
  return (
    <div class="lines">
      {runs.map(({ start, kind, text }) => (
        <pre key={start} class={kind}>
          {text}
        </pre>
      ))}
    </div>
  );
}

/** The same with the changed words marked, unless there are so many lines that it would be slow. */
export function MarkedLines({ lines }: { lines: string[] }) {
  const marked = useMemo(() => {
    if (lines.length > MOST_MARKED) return undefined;
    const rows = lines.map(
      (text): Row => ({ kind: text[0] === "@" ? "hunk" : "line", text, new: 0 }),
    );
    const all = [...rows.keys()];
    return { rows, tokens: highlight(rows, all, "", pairUp(rows, all)) };
  }, [lines]);
  if (!marked) return <DiffLines lines={lines} />;
  return marked.rows.map((row, at) => (
    <div key={at} class={row.kind === "hunk" ? "gap" : `row ${CLASSES[row.text[0] ?? ""] ?? ""}`}>
      <Code row={row} tokens={marked.tokens.get(at)} />
    </div>
  ));
}
