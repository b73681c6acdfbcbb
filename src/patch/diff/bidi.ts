import { decodeText } from "../../mail/charset.ts";
import { type FileDiff, pathOf } from "./parse.ts";

/** U+202A to U+202E and U+2066 to U+2069, in UTF-8. */
const BIDI = /\xe2\x80[\xaa-\xae]|\xe2\x81[\xa6-\xa9]/;
const MOST_NAMED = 5;

/** Such characters make code read one way and compile another. */
export function bidiWarnings(files: FileDiff[]): string[] {
  const warnings: string[] = [];
  for (const file of files) {
    const path = decodeText(pathOf(file));
    if (BIDI.test(pathOf(file)))
      warnings.push(`the file name ${path} has a bidirectional control character`);
    for (const hunk of file.hunks) {
      let line = hunk.newStart;
      for (const text of hunk.lines) {
        if (text[0] === "+" && BIDI.test(text)) {
          warnings.push(
            `line ${line} of ${path} has a bidirectional control character, which can disguise code`,
          );
        }
        if (text[0] !== "-" && text[0] !== "\\") line++;
      }
    }
  }
  return warnings.slice(0, MOST_NAMED);
}
