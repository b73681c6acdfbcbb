import type { Paint } from "./ui.ts";

export function paintDiffLine(line: string, paint: Paint): string {
  if (/^(diff |index |--- |\+\+\+ )/.test(line)) return paint.bold(line);
  if (line.startsWith("@@")) return paint.cyan(line);
  return line[0] === "+" ? paint.green(line) : line[0] === "-" ? paint.red(line) : line;
}

/** git's own colours cannot be used, since its output has to be made printable first. */
export function paintRangeDiff(text: string, paint: Paint): string[] {
  return text
    .split("\n")
    .map((line) =>
      /^ {4}(?! *[-\d]+: +[-\w]+ [=!<>] )/.test(line)
        ? `    ${paintDiffLine(line.slice(4), paint)}`
        : paint.yellow(line),
    );
}
