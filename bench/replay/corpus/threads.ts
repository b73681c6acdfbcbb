import { groupBy } from "../collections.ts";
import type { Mail } from "./mail.ts";

/** The seconds within which all mails of one posting are sent. */
export const POSTING_SPAN = 15 * 60;

export function samePosting(a: Mail, b: Mail): boolean {
  return a.version === b.version && a.total === b.total && Math.abs(a.date - b.date) < POSTING_SPAN;
}

/**
 * Gives a lookup of a mail's whole thread, in the archive's order. Two mails that answer the same
 * missing mail are in one thread.
 */
export function indexThreads(mails: Mail[]): (mail: Mail) => Mail[] {
  const mergedInto = new Map<string, string>();
  const rootOf = (id: string): string => {
    let root = id;
    for (let next = mergedInto.get(root); next; next = mergedInto.get(root)) root = next;
    return root;
  };
  for (const mail of mails) {
    for (const ancestor of mail.ancestors) {
      const [own, other] = [rootOf(mail.id), rootOf(ancestor)];
      if (own !== other) mergedInto.set(own, other);
    }
  }
  const threads = groupBy(mails, (mail) => rootOf(mail.id));
  return (mail) => threads.get(rootOf(mail.id)) ?? [mail];
}
