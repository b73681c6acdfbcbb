import type { Bytes } from "../../common/ids.ts";
import type { FileDiff } from "../diff/parse.ts";
import { startOf } from "../diff/place.ts";
import type { Alignment, LineReading } from "./align.ts";
import { withoutNoBreaks } from "./tabs.ts";

/** Each kind of damage: what a repair undid, and what to tell the sender where none was found. */
export const SYMPTOMS = {
  tabs: ["tabs turned to spaces", "your mail client replaced tabs with spaces"],
  wrapped: ["wrapped lines", "your mail client wrapped long lines"],
  "no-break": ["no-break spaces", "your mail client put in no-break spaces, as HTML mail does"],
  leading: ["lost leading spaces", "your mail client removed spaces from the start of lines"],
  endings: ["line endings", "the line endings were changed on the way"],
  recoded: ["a changed character set", "the patch was saved or sent in another character set"],
  counts: [
    "wrong hunk headers",
    "the patch was cut short or edited by hand, and no longer fits its @@ line",
  ],
  spaces: ["changed spaces or line ends", "your mail client changed spaces"],
} as const;

export type Symptom = keyof typeof SYMPTOMS;

function symptomsOfStep(step: LineReading, old: Bytes[]): Symptom[] {
  const [piece = ""] = step.pieces;
  if (step.pieces.length > 1) return ["wrapped"];
  if (step.sign === "+") return /^\+(\xc2\xa0| \xc2\xa0)/.test(piece) ? ["no-break"] : [];
  const was = step.sign + (old[step.old] as Bytes).replace(/\n$/, "");
  if (piece === was || (was === " " && piece === "" && step.pieces.length > 0)) return [];
  const found: [Symptom, boolean][] = [
    ["tabs", was.includes("\t") && !piece.includes("\t")],
    ["no-break", withoutNoBreaks(piece) !== piece && withoutNoBreaks(was) === was],
    ["leading", piece.trim() !== "" && was.trimEnd().slice(1) === piece.trimEnd()],
    ["endings", was.endsWith("\r") !== piece.endsWith("\r")],
  ];
  const named = found.filter(([, shows]) => shows).map(([symptom]) => symptom);
  return named.length > 0 ? named : ["spaces"];
}

/** How the mail's lines differ from the old file's, each with its line in the mail's body. */
export function symptomsOf(file: FileDiff, alignments: Alignment[], old: Bytes[]) {
  const found: { symptom: Symptom; line: number; text: Bytes }[] = [];
  for (const [index, hunk] of file.hunks.entries()) {
    const { steps, counted, start } = alignments[index] as Alignment;
    let line = hunk.line + 1;
    for (const step of steps) {
      for (const symptom of symptomsOfStep(step, old))
        found.push({ symptom, line, text: step.pieces[0] ?? "" });
      line += step.pieces.length;
    }
    if (
      hunk.longHeader &&
      hunk.damage?.line === hunk.line + 1 &&
      counted &&
      steps[0]?.pieces[0] !== hunk.lines[0]
    ) {
      found.push({ symptom: "wrapped", line: hunk.line + 1, text: hunk.lines[0] ?? "" });
    }
    if (!counted || start !== startOf(hunk))
      found.push({ symptom: "counts", line: hunk.line, text: "" });
  }
  return found;
}
