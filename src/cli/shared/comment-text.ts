import type { ReviewComment } from "../../comments/track.ts";
import { indent } from "./text.ts";
import type { Paint } from "./ui.ts";
export function commentHeading(
  { number, status, from, version }: ReviewComment,
  paint: Paint,
): string {
  const colours = { done: paint.dim, changed: paint.green, answered: paint.cyan, open: paint.red };
  return `${paint.yellow(`#${number}`)} ${colours[status](status)}, ${from.name || from.email}, v${version}`;
}

/** Its own words, and the replies under them. */
export function commentText({ text, replies }: ReviewComment, paint: Paint): string[] {
  return [
    text,
    ...replies.flatMap((reply) => [
      paint.cyan(`  ${reply.from.name || reply.from.email} replied:`),
      indent(reply.text, "    "),
    ]),
  ].flatMap((some) => some.split("\n"));
}
