import { type Mail, textOf } from "../corpus/mail.ts";

const SENDER_LINE = /^(?:from|reply-to|x-original-from):.*(?:\n .*)*/gim;
const LIST_LINE = /^list-(?:post|id):.*(?:\n .*)*/gim;

/** Whether a tool credited the right address, given the one in the maintainer's commit. */
export function isRightAuthor(credited: string, committed: string, patch: Mail): boolean {
  // The text is searched too, since a patch may name its author in its first line.
  const mail = `${patch.raw}\n${textOf(patch)}`;
  const linesLike = (pattern: RegExp) => (mail.match(pattern) ?? []).join(" ").toLowerCase();
  // List-Id writes the list's address with a dot for the @.
  const dotted = (text: string) => text.replaceAll("@", ".");

  // The list rewrote From and the maintainer did not notice. A list writes no patches.
  if (dotted(linesLike(LIST_LINE)).includes(dotted(committed))) return credited !== committed;
  // No tool can know an address that the maintainer put in by hand.
  return credited === committed || !linesLike(SENDER_LINE).includes(committed);
}
