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
