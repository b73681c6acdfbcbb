import { HOUR } from "../../common/dates.ts";
import { groupBy } from "../../common/util.ts";
import { samePerson } from "../../mail/person.ts";
import { titleKey } from "../../patch/subject.ts";
import type { Summary } from "../summary.ts";

function sameSubject({ subject: a }: Summary, { subject: b }: Summary): boolean {
  return (
    titleKey(a.title) === titleKey(b.title) && a.version === b.version && a.number === b.number
  );
}

function isReply(mail: Summary, parent: Summary | undefined, below: Summary[]): boolean {
  const { patches, quotes, diffstat, sender, replyTrailers } = mail;
  const repeats = parent !== undefined && sameSubject(mail, parent);
  if (patches.length > 0)
    return Boolean(repeats && quotes && !(diffstat && samePerson(sender, parent.sender)));
  const covers = below.some(
    (other) =>
      other.patches.length > 0 &&
      !other.subject.reply &&
      !sameSubject(mail, other) &&
      Math.abs(other.date - mail.date) < HOUR,
  );
  if (covers || mail.pull || (diffstat && !quotes)) return false;
  return (
    quotes ||
    (repeats
      ? replyTrailers.length > 0 || !samePerson(sender, parent.sender)
      : !parent && replyTrailers.length > 0)
  );
}

/**
 * Some archives and clients leave out `Re:`, and such a reply has the subject of a patch or a cover
 * letter. Its quotes and its place in the thread give it away.
 */
export function withImpliedReplies(summaries: Summary[]): Summary[] {
  const known = new Map(summaries.map((mail) => [mail.id, mail]));
  const below = groupBy(summaries, ({ parents }) => parents.at(-1));
  return summaries.map((mail) => {
    const parent = mail.parents.at(-1);
    const implied =
      parent && !mail.subject.reply && isReply(mail, known.get(parent), below.get(mail.id) ?? []);
    return implied ? { ...mail, subject: { ...mail.subject, reply: true } } : mail;
  });
}
