import type { Bytes } from "../../common/ids.ts";
import { decodeText, isAscii, needsGuess, utf8Bytes } from "../../mail/charset.ts";
import type { FileDiff } from "../diff/parse.ts";
import type { Symptom } from "./symptoms.ts";

/** What editors on Windows save in, by region. */
const CODE_PAGES = ["1252", "1251", "1250"]
  .map((number) => `windows-${number}`)
  .concat("gb18030", "shift_jis", "euc-kr", "big5");

type Undoing = [Symptom, (line: Bytes) => Bytes];

function recodings(text: Bytes): Undoing[] {
  if (isAscii(text)) return [];
  // A list that turns all mail into UTF-8 does so to the diff of a Latin-1 file too.
  if (!needsGuess(text)) return /[\xc4-\xff]/.test(text) ? [] : [["recoded", decodeText]];
  return CODE_PAGES.filter((page) => !needsGuess(text, page)).map((page) => [
    "recoded",
    (line) => utf8Bytes(decodeText(line, page)),
  ]);
}

/** The diff as it may have been before something changed all its lines alike. */
export function wholesaleReadings(file: FileDiff): { symptom: Symptom; file: FileDiff }[] {
  const all = file.hunks.flatMap(({ lines }) => lines);
  // Text that is copied from a terminal comes padded.
  const padded = all.length > 0 && all.every((line) => line === "" || line.endsWith(" "));
  const unpad: Undoing = [
    "spaces",
    (line) => line.slice(0, 1) + line.slice(1).replace(/(?<! ) +$/, ""),
  ];
  return [...recodings(all.join("\n")), ...(padded ? [unpad] : [])].map(([symptom, undo]) => ({
    symptom,
    file: {
      ...file,
      hunks: file.hunks.map((hunk) => ({ ...hunk, lines: hunk.lines.map((line) => undo(line)) })),
    },
  }));
}
