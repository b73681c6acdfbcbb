import { parseMail, readableText } from "../../mail/mail.ts";
import { tidyMessage } from "../../patch/message.ts";
import type { Project } from "../../project/project.ts";
import type { Posting } from "../../series/posting.ts";
import { rawMessage } from "../../store/catalog.ts";

/** Where the letter proper ends: at a rule, a changelog, the shortlog, the diffstat or a signature. */
const END =
  /^(?:--[- ]?$|_{10}|change(?:s|log)\b.{0,40}(?:v\d|:$)|v\d+(?: ?-+>? ?v\d+)?:$|\S.* \(\d+\):$| \S.*\| +(?:\d|Bin)|(?:range-diff|interdiff|earlier versions)\b.*:$|base-commit: |The following changes since)/im;

/** What a cover letter says about the work itself. */
export async function coverText({ db }: Project, { cover }: Posting): Promise<string> {
  const text = cover ? await readableText(parseMail(rawMessage(db, cover))) : "";
  const letter = text
    .slice(0, END.exec(text)?.index)
    .replace(/^\s*From: .*@.*\n/, "")
    .replace("*** BLURB HERE ***", "");
  return tidyMessage(letter.replace(/^\s*(?:hi|hello|dear)\b.{0,30}\n\n/i, ""));
}
