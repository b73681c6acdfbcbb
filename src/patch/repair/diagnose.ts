import type { Bytes } from "../../common/ids.ts";
import { damageOf, type FileDiff } from "../diff/parse.ts";
import type { Alignment } from "./align.ts";
import { alignAll } from "./repair.ts";
import { type Symptom, symptomsOf } from "./symptoms.ts";

export interface Diagnosis {
  symptom: Symptom;
  /** In the mail's body, from 1. */
  line: number;
  text: Bytes;
}

/** Signs that can only come from a mail client. Other spaces may have changed in the repository. */
function isTelling(symptom: Symptom, file: FileDiff): boolean {
  const hasTabs = file.hunks.some(({ lines }) => lines.some((line) => line.includes("\t")));
  return symptom === "tabs" ? !hasTabs : symptom === "no-break" || symptom === "leading";
}

function fromStructure(file: FileDiff): Diagnosis | undefined {
  const damage = damageOf(file);
  if (!damage) return undefined;
  const { kind, line, text } = damage;
  if (/^\xc2?\xa0/.test(text)) return { symptom: "no-break", line, text };
  if (kind === "stray-line")
    return { symptom: text[0] === "\t" ? "leading" : "wrapped", line, text };
  return { symptom: kind === "header" && text.trim() ? "wrapped" : "counts", line, text };
}

/**
 * Why a diff does not fit a file, if the mail is to blame. `certain` says that the file is the one
 * that the author had, so that any difference is damage.
 */
export function diagnose(file: FileDiff, old: Bytes[], certain: boolean): Diagnosis | undefined {
  const alignments = alignAll(file, old)?.map((found) => found[0] as Alignment);
  const symptoms = alignments ? symptomsOf(file, alignments, old) : [];
  const telling = symptoms.find(({ symptom }) => isTelling(symptom, file));
  const any = symptoms.find(({ symptom }) => symptom !== "counts");
  return telling ?? (certain || damageOf(file) ? any : undefined) ?? fromStructure(file);
}

/** Clients wrap at 72 to 80 columns; a few go lower. */
const NARROWEST_WRAP = 68;

/** Damage to added lines, which lets a diff apply. With no hash to check, it shows only in its look. */
export function diagnoseAdded({ hunks }: FileDiff, current: Bytes[]): Diagnosis | undefined {
  const indented = (start: RegExp) => current.filter((line) => start.test(line)).length;
  for (const { lines, spill, line } of hunks) {
    const [last = "", rest = ""] = [lines.at(-1), spill[0]];
    const word = /^\S+/.exec(rest)?.[0];
    if (last[0] === "+" && word && `${last} ${word}`.length > NARROWEST_WRAP)
      return { symptom: "wrapped", line: line + lines.length + 1, text: rest };
    const at = lines.findIndex((text) => /^\+ *\xc2\xa0/.test(text));
    if (at >= 0 && indented(/^ *\xc2\xa0/) === 0)
      return { symptom: "no-break", line: line + at + 1, text: lines[at] as Bytes };
  }
  return undefined;
}
