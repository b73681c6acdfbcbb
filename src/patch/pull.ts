/** What a "Please pull" mail asks for, as `git request-pull` words it. */
export interface PullRequest {
  url: string;
  /** `HEAD` where the mail names none. */
  ref: string;
  /** The commit that the ref should be at. */
  tip?: string;
  base?: string;
}

const INTRO = /\bin\s+the\s+git\s+repository\s+at:?[ \t]*\n/i;
const TIP = /\bfor\s+you\s+to\s+fetch\s+changes\s+up\s+to\s+([0-9a-f]{7,64})\b/i;
const BASE = /\bchanges\s+since\s+commit\s+([0-9a-f]{7,64})\b/i;

/**
 * A client may wrap the line between the URL and the ref, or within either. A break is taken to be
 * within a word where the text before it cannot end one.
 */
function unwrap(lines: string[]): string[] {
  const text = lines.map((line) => line.trim()).join("\n");
  const words = text.replace(/(?<=[/_.:-])\n|\n(?=[/_.-])/g, "").split(/\s+/);
  const end = words.findIndex((word) => /\.git\/?$/.test(word));
  // What is left over after the URL and the ref must have been part of one of them.
  const urlWords =
    end >= 0 && end < 3 ? end + 1 : Math.max(1, Math.min(words.length, lines.length + 1) - 1);
  return [words.slice(0, urlWords).join(""), words.slice(urlWords).join("")];
}

/** Finds a pull request in the unquoted text of a mail. */
export function readPullRequest(text: string): PullRequest | undefined {
  const plain = text.replaceAll("\u00a0", " ");
  const match = INTRO.exec(plain);
  if (!match) return undefined;
  const after = plain.slice(match.index + match[0].length, match.index + 3000).trimStart();
  const paragraph = after.split(/\n\s*\n|\n\s*for you to fetch/, 1)[0] ?? "";
  const [written = "", ref] = unwrap(paragraph.split("\n").slice(0, 4));
  const url = written.replace(/^<(.*)>$/, "$1");
  if (!/[/:]/.test(url)) return undefined;
  return {
    url,
    ref: ref?.replace(/:.*/, "") || "HEAD",
    tip: TIP.exec(plain)?.[1],
    base: BASE.exec(plain)?.[1],
  };
}
