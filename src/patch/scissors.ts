const LONGEST_LINE = 500;

/**
 * Whether this is a `-- >8 --` line, by git's measure: at least eight wide, over a third of it
 * perforation, and under half of the perforation gaps. Words such as "cut here" may stand in it.
 */
export function isScissors(line: string): boolean {
  if (line.length > LONGEST_LINE || !/>[8%]|[8%]</.test(line)) return false;
  const perforation = (line.match(/(?:-|>[8%]|[8%]<)(?:-|>[8%]|[8%]<|\s)*/g) ?? []).join("");
  const gaps = perforation.length - perforation.replace(/\s/g, "").length;
  const width = line.trim().length;
  // Quoted scissors belong to the mail that is being answered.
  if (/^\s*>(?![8%])/.test(line)) return false;
  return width >= 8 && width < 3 * perforation.length && 2 * gaps < perforation.length;
}
