import type { MessageId } from "../ids.ts";
import { compareText, groupBy, uniqueBy } from "../util.ts";
import { HOUR } from "../when.ts";
import type { Summary } from "./summary.ts";

export interface Copy {
  /** Of the raw mail; it settles ties the same way in any order of arrival. */
  digest: string;
  summary: Summary;
}

/**
 * One message for each mail: the least mangled copy wins, and a different mail that reuses a
 * Message-ID gets a suffix, so that nothing is dropped.
 */
export function chooseCopies<T extends Copy>(copies: T[]): T[] {
  const best = (a: T, b: T) =>
    a.summary.date - b.summary.date ||
    a.summary.mangling - b.summary.mangling ||
    compareText(a.digest, b.digest);
  return [...groupBy(copies, ({ summary }) => summary.id).values()].flatMap((group) =>
    uniqueBy(group.sort(best), ({ summary }) => summary.identity).map((copy, index) => {
      if (index === 0) return copy;
      const id = `${copy.summary.id}#${copy.summary.identity.slice(0, 8)}` as MessageId;
      return { ...copy, summary: { ...copy.summary, id } };
    }),
  );
}

/**
 * Mails that share one of these keys are assembled together. Beyond the thread, that is numbered
 * mail which one sender sent at about one time, since not everyone threads a series.
 */
export function clusterKeys({ id, parents, subject, sender, date, batch }: Summary): string[] {
  const keys: string[] = [id, ...parents];
  if (subject.reply || subject.total === undefined) return keys;
  if (batch !== undefined) return [...keys, ` files ${subject.total}`];
  if (subject.total === 1 && subject.number === 1 && parents.length > 0) return keys;
  const hour = Math.floor(date / HOUR);
  const sent = ` sent ${sender.email.toLowerCase()} ${subject.total}`;
  return [...keys, `${sent} ${hour}`, `${sent} ${hour + 1}`];
}
