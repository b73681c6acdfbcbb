import { plural } from "../common/util.ts";
import { splitBody } from "../patch/body.ts";
import { pathOf } from "../patch/diff/parse.ts";
import { withoutSignature } from "../patch/patch.ts";

/** A stretch of a mail. A reader may want a folded one only on request. */
export interface Passage {
  kind: "text" | "quote" | "diff";
  lines: string[];
  /** What to show in its place. */
  folded?: string;
}

/** The end of a quote is what the words below it answer. */
const KEPT_QUOTE_LINES = 6;

const DIFFSTAT = /^ (?:\S.{0,200}\| +(?:\d|Bin)|(?:create|delete) mode \d).*\n/gm;

function foldQuote(lines: string[], kept: number): Passage[] {
  if (lines.length <= kept + 3) return [{ kind: "quote", lines }];
  const hidden = lines.slice(0, lines.length - kept);
  const folded: Passage = {
    kind: "quote",
    lines: hidden,
    folded: plural(hidden.length, "quoted line"),
  };
  return kept > 0 ? [folded, { kind: "quote", lines: lines.slice(-kept) }] : [folded];
}

function foldQuotes(lines: string[], kept: number): Passage[] {
  const runs: Passage[] = [];
  for (const line of lines) {
    const kind = line.startsWith(">") ? "quote" : "text";
    if (runs.at(-1)?.kind === kind) runs.at(-1)?.lines.push(line);
    else runs.push({ kind, lines: [line] });
  }
  const lastWords = runs.findLastIndex(
    ({ kind, lines: some }) => kind === "text" && some.some((line) => line.trim()),
  );
  return runs.flatMap((run, at) =>
    run.kind === "quote" ? foldQuote(run.lines, at < lastWords ? kept : 0) : run,
  );
}

/** Splits a mail's text for reading: long quotes and a posted diff are folded, the signature is cut. */
export function foldText(text: string, isReply: boolean, kept = KEPT_QUOTE_LINES): Passage[] {
  // The diffstat repeats what the folded diff and the list of patches say.
  const lines = text
    .replace(isReply ? /^$/ : DIFFSTAT, "")
    .trimEnd()
    .split("\n");
  const { files } = splitBody(text);
  const start =
    files.length > 0
      ? lines.findIndex(
          (line, at) =>
            /^diff -/.test(line) || (/^--- /.test(line) && /^\+\+\+ /.test(lines[at + 1] ?? "")),
        )
      : -1;
  if (start < 0) return foldQuotes(withoutSignature(lines).join("\n").trimEnd().split("\n"), kept);
  const count = (sign: string) =>
    files.reduce(
      (sum, { hunks }) =>
        sum + hunks.flatMap((hunk) => hunk.lines).filter((line) => line[0] === sign).length,
      0,
    );
  const what = files.length === 1 && files[0] ? pathOf(files[0]) : plural(files.length, "file");
  // In a reply the diff is part of the argument, and words may follow it.
  const folded = isReply ? undefined : `diff of ${what}, +${count("+")} -${count("-")}`;
  return [
    ...foldQuotes(lines.slice(0, start), kept),
    { kind: "diff", lines: lines.slice(start), folded },
  ];
}
