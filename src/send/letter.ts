import { utf8Bytes } from "../mail/charset.ts";
import type { MailOptions } from "../project/mail-settings.ts";
import type { Project } from "../project/project.ts";
import { Desk } from "./compose/composer.ts";
import { type Outgoing, refuseRepeats } from "./compose/dispatch.ts";
import { newDraft } from "./compose/draft.ts";
import { refuseIfUnfinished } from "./delivery/journal.ts";
import { commonAudience } from "./recipients/for-series.ts";

/** One mail to the list that holds no patch, such as a report or a pull request. */
export async function planLetter(
  project: Project,
  title: string,
  letter: { subject: string; body: string },
  marks: Pick<Outgoing, "once" | "effects">,
  options: MailOptions,
) {
  refuseIfUnfinished(project.db);
  const desk = await Desk.open(project, options);
  const mail = desk.seal(
    newDraft(letter.subject, desk.sender, utf8Bytes(letter.body)),
    commonAudience(project, desk, options),
  );
  const dispatch = desk.dispatch(title, [{ ...mail, ...marks }]);
  refuseRepeats(project, dispatch);
  return dispatch;
}
