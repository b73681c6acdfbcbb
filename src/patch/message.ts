/** As `git stripspace`: no trailing spaces, and no blank lines at the ends or in runs. */
export function tidyMessage(text: string): string {
  const lines: string[] = [];
  for (const line of text.replaceAll("\0", "").split("\n")) {
    let end = line.length;
    while (end > 0 && " \t\r".includes(line[end - 1] as string)) end--;
    if (end > 0 || lines.at(-1)) lines.push(line.slice(0, end));
  }
  if (lines.at(-1) === "") lines.pop();
  return lines.join("\n");
}

export function commitMessage(title: string, body: string): string {
  return body ? `${title}\n\n${body}\n` : `${title}\n`;
}

/** The first paragraph on one line, and the rest. */
export function splitMessage(message: string): { title: string; body: string } {
  const [title = "", ...rest] = tidyMessage(message).split("\n\n");
  return { title: title.replace(/\n\s*/g, " "), body: rest.join("\n\n") };
}
