import type { Person } from "../mail/person.ts";

const TRAILER = /^([A-Za-z][A-Za-z0-9-]{0,40}) ?:[ \t]*(\S.*)$/;

export function splitTrailer(line: string): { key: string; value: string } | undefined {
  const [, key, value] = TRAILER.exec(line) ?? [];
  return key && value && !value.startsWith("//") ? { key, value: value.trimEnd() } : undefined;
}

export function personIn(trailer: string): Person | undefined {
  const value = splitTrailer(trailer.slice(0, 1000))?.value ?? "";
  const found = /<([^<>\s]+@[^<>\s]+)>|(?<!\S)([^<>\s]+@[^<>\s]+)/.exec(value);
  if (!found) return undefined;
  const name = value.slice(0, found.index).replaceAll('"', "").trim();
  return { name, email: found[1] ?? found[2] ?? "" };
}

/** Equal for trailers that say the same, however the name is spelt or the commit abbreviated. */
export function trailerKey(trailer: string): string {
  const { key = "", value = trailer } = splitTrailer(trailer) ?? {};
  const commit = /^fixes$/i.test(key) ? /^[0-9a-f]{7}/.exec(value)?.[0] : undefined;
  const subject = /-by$|^cc$/i.test(key) ? personIn(trailer)?.email : commit;
  return `${key}:${subject ?? value}`.toLowerCase();
}

function lastParagraph(message: string): string[] {
  return (
    message
      .trimEnd()
      .split(/\n\s*\n/)
      .at(-1) ?? ""
  ).split("\n");
}

const GIT_TRAILER = /^[A-Za-z0-9-]+[ \t]*:(?!\/\/)/;
const BY_GIT_ITSELF = /^(Signed-off-by: |\(cherry picked from commit )/;

/**
 * The rule of git-interpret-trailers(1): all lines are trailers, or a quarter are and git itself
 * wrote one. A trailer that is added to any other paragraph would be none to git.
 */
function endsInTrailers(message: string): boolean {
  const lines = lastParagraph(message);
  let [trailers, others, inTrailer] = [0, 0, false];
  for (const line of lines) {
    if (/^\s/.test(line) && inTrailer) continue;
    inTrailer = GIT_TRAILER.test(line) || BY_GIT_ITSELF.test(line);
    if (inTrailer) trailers++;
    else others++;
  }
  const isKnown = lines.some((line) => BY_GIT_ITSELF.test(line));
  return trailers > 0 && (others === 0 || (isKnown && trailers * 3 >= others));
}

/**
 * The last paragraph, if it is a block of trailers. Other lines, such as `[me: reworded]`, may
 * stand among any kind of `-by:`, which is more than git allows.
 */
function trailerBlock(message: string): string[] {
  const lines = lastParagraph(message);
  const trailers = lines.filter((line) => splitTrailer(line));
  const allTrailers = lines.every((line, at) => splitTrailer(line) || (at > 0 && /^\s/.test(line)));
  const known = trailers.some((line) => /^[\w-]+-by:/i.test(line));
  return allTrailers || (known && trailers.length * 4 >= lines.length) ? trailers : [];
}

/** The trailers of a message that has no subject line, with trailers that a blank line set apart. */
export function trailersOf(message: string): string[] {
  const block = trailerBlock(message);
  const inBlock = new Set(block);
  const apart = message
    .split("\n")
    .filter((line) => /^[\w-]+-by: .*@/i.test(line) && !inBlock.has(line));
  return [...apart, ...block];
}

/** Edits the part of a message above its `---`, below which `git am` drops everything. */
function aboveNotes(message: string, edit: (text: string) => string): string {
  const at = message.search(/^---(?:[ \t].*)?$/m);
  if (at < 0) return edit(message);
  const text = message.slice(0, at).trimEnd();
  const edited = edit(text);
  return edited === text ? message : `${edited}${message.slice(text.length).replace(/^\n?/, "\n")}`;
}

const endsWith = (text: string, trailer: string) =>
  trailerKey(text.trimEnd().split("\n").at(-1) ?? "") === trailerKey(trailer);

/** Sorts the trailers below the last sign-off, which are those of whoever signs next. */
function inOrder(text: string, order: RegExp[]): string {
  const lines = text.split("\n");
  const start =
    lines.findLastIndex((line) => !splitTrailer(line) || /^signed-off-by/i.test(line)) + 1;
  const rank = (line: string) => {
    const at = order.findIndex((pattern) => pattern.test(splitTrailer(line)?.key ?? ""));
    return at < 0 ? order.length : at;
  };
  return [...lines.slice(0, start), ...lines.slice(start).sort((a, b) => rank(a) - rank(b))].join(
    "\n",
  );
}

/**
 * Adds those that the message does not have yet. It has no subject line. If it ends with `signoff`,
 * that stays last, as when the trailers had come before it. `order` has patterns for their names.
 */
export function addTrailers(
  message: string,
  trailers: string[],
  { signoff, order = [] }: { signoff?: string; order?: RegExp[] } = {},
): string {
  return aboveNotes(message, (text) => {
    const present = new Set(text.split("\n").map((line) => trailerKey(line.trim())));
    const added = trailers.filter((trailer) => {
      const key = trailerKey(trailer);
      return !present.has(key) && present.add(key);
    });
    if (added.length === 0) return text;
    if (!signoff || !endsWith(text, signoff)) return inOrder(appendTrailers(text, added), order);
    const lines = text.trimEnd().split("\n");
    return `${inOrder([...lines.slice(0, -1), ...added].join("\n"), order)}\n${lines.at(-1)}`;
  });
}

/** A sign-off closes the chain, so it is repeated unless it is already the last line. */
export function addSignoff(message: string, signoff: string): string {
  return aboveNotes(message, (text) =>
    endsWith(text, signoff) ? text : appendTrailers(text, [signoff]),
  );
}

function appendTrailers(message: string, trailers: string[]): string {
  if (trailers.length === 0) return message;
  const text = message.trimEnd();
  const gap = endsInTrailers(text) ? "\n" : "\n\n";
  return `${text}${text ? gap : ""}${trailers.join("\n")}`;
}
