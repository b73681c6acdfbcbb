import type { MessageId } from "../../common/ids.ts";
import { uniqueBy } from "../../common/util.ts";
import { parseAddressList } from "../../mail/address.ts";
import { utf8Bytes } from "../../mail/charset.ts";
import { formatDate } from "../../mail/date.ts";
import { type Mail, parseMail } from "../../mail/mail.ts";
import { type Person, sameAddress } from "../../mail/person.ts";
import { ownAddresses } from "../../project/own-addresses.ts";
import type { Project } from "../../project/project.ts";
import { rawMessage } from "../../store/catalog.ts";
import type { Audience } from "../recipients/address-book.ts";
import type { Composer } from "./composer.ts";
import { type Draft, newDraft } from "./draft.ts";

export function storedMail({ db }: Project, id: MessageId): Mail {
  return parseMail(rawMessage(db, id));
}

/** What templates say about the mail that they answer. */
export function attribution({ sender: { person }, date }: Mail) {
  return {
    name: person.name || person.email,
    date: date ? formatDate(date).replace(/ \d\d:.*/, "") : "an unknown date",
  };
}

/** An answer to all, and to `copies` too, in its place in the thread. */
export function answerTo(
  { repo }: Project,
  composer: Composer,
  mail: Mail,
  text: string,
  copies: Person[] = [],
): Draft {
  const { headers, sender, subject, parents, id } = mail;
  const own = ownAddresses(repo.config).add(composer.sender.email.toLowerCase());
  const listed = (name: string) => parseAddressList(headers.all(name).join(","));
  const others = (people: Person[]) => people.filter(({ email }) => !own.has(email.toLowerCase()));
  const [to, cc, followUp] = [listed("to"), listed("cc"), listed("mail-followup-to")];
  // A list that puts itself in Reply-To would cut the writer out of the answer.
  const asked = listed("reply-to").filter(
    (person) => ![...to, ...cc].some((other) => sameAddress(other, person)),
  );
  const writer = others(asked.length > 0 && !sender.rewritten ? asked : [sender.person]);
  const first = followUp.length > 0 ? others(followUp) : writer.length > 0 ? writer : others(to);
  const rest = uniqueBy(
    others([...(followUp.length > 0 ? [] : [...to, ...cc]), ...copies]),
    ({ email }) => email.toLowerCase(),
  ).filter((person) => !first.some((one) => sameAddress(one, person)));
  const title = /^(\[[^\]]*\] *)?re:/i.test(subject) ? subject : `Re: ${subject}`;
  return {
    ...newDraft(title, composer.sender, utf8Bytes(text)),
    to: first,
    cc: rest,
    parents: id ? [...parents, id] : [],
  };
}

export function audienceOf(composer: Composer, { to, cc, bcc }: Draft): Audience {
  const added = composer.added();
  return {
    to: [...composer.usable(to, "answered"), ...added.to],
    cc: [...composer.usable(cc, "had the mail"), ...added.cc],
    bcc: composer.usable(composer.expanded(bcc), "Bcc: header"),
  };
}
