import { parseMail, readableText } from "../mail/mail.ts";
import type { Dispatch } from "./compose/dispatch.ts";

/** A dispatch as it is shown, with the text of each mail if that is wanted. */
export async function previewOf(
  { title, from, mails, posted, reflect, notes, warnings }: Dispatch,
  withText: boolean,
) {
  const shown = mails.map(async ({ messageId, subject, to, cc, bcc, raw }) => {
    const text = withText ? await readableText(parseMail(Buffer.from(raw))) : undefined;
    return { messageId, subject, to, cc, bcc, size: raw.length, text };
  });
  const { branch, version, changeId, base, tip } = posted ?? {};
  return {
    title,
    branch,
    version,
    changeId,
    base,
    tip,
    from,
    reflect,
    mails: await Promise.all(shown),
    notes,
    warnings,
  };
}

export type Preview = Awaited<ReturnType<typeof previewOf>>;
