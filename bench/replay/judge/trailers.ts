import { groupBy } from "../collections.ts";
import type { Mail } from "../corpus/mail.ts";
import { samePosting } from "../corpus/threads.ts";

const NO_PATCH = "no patch";

/** The review trailers that a thread gave for one of its patches. */
export interface MailedTrailers {
  /** Given to this very patch, or to the cover letter of its posting. */
  owed: string[];
  /** Given to the same diff in any version, to any cover letter, or to no patch at all. */
  allowed: string[];
}

export function mailedTrailers(patch: Mail, thread: Mail[]): MailedTrailers {
  const byId = new Map(thread.map((mail) => [mail.id, mail]));
  const byTarget = groupBy(thread, (mail) => targetOf(mail, byId) ?? NO_PATCH);
  const givenTo = (...targets: (Mail | typeof NO_PATCH)[]) =>
    targets.flatMap((target) => byTarget.get(target) ?? []).flatMap((mail) => mail.trailers);

  const covers = thread.filter((mail) => mail.number === 0);
  const sameDiff = thread.filter((mail) => mail.fingerprint === patch.fingerprint);
  return {
    owed: givenTo(patch, ...covers.filter((cover) => samePosting(cover, patch))),
    allowed: givenTo(...sameDiff, ...covers, NO_PATCH),
  };
}

/** The nearest patch or cover letter, from the mail itself upwards. */
function targetOf(start: Mail, byId: Map<string, Mail>): Mail | undefined {
  const visited = new Set<Mail>();
  let mail: Mail | undefined = start;
  while (mail && !visited.has(mail)) {
    if (mail.fingerprint || mail.number === 0) return mail;
    visited.add(mail);
    mail = mail.ancestors.map((id): Mail | undefined => byId.get(id)).findLast(Boolean);
  }
  return undefined;
}
