import { usageError } from "../../common/errors.ts";
import { mailConfig } from "../../project/mail-settings.ts";
import { abortSend, type ContinueOptions, continueSend } from "../../send/delivery/deliver.ts";
import { planSend } from "../../send/plan.ts";
import { canEdit, editFiles, requireEditor } from "../shared/editor.ts";
import { oneOf, type ResumeFlags, resumeWith, wholeNumber } from "../shared/flags.ts";
import { type MailFlags, mailOptions, onSent, post, reportDelivery } from "../shared/send-mail.ts";
import type { Action, Context } from "../shared/spec.ts";

interface Flags extends MailFlags, ResumeFlags {
  base?: string;
  rerollCount?: string;
  changes?: string[];
  takeOver?: string;
  new?: boolean;
  rfc?: boolean;
  annotate?: boolean;
  signature?: string | false;
  addHeader?: string[];
  inReplyTo?: string;
  replyTo?: string;
  assumeSent?: boolean;
  assumeLost?: boolean;
}

const SHAPING = [
  "output",
  "draft",
  "reflect",
  "resend",
  "to",
  "cc",
  "bcc",
  "without",
  "base",
  "rerollCount",
  "changes",
  "takeOver",
  "new",
  "rfc",
  "annotate",
  "addHeader",
  "inReplyTo",
  "replyTo",
] as const;

function decider({ ui }: Context, flags: Flags): ContinueOptions["decide"] {
  const assumed = oneOf(flags, "assumeSent", "assumeLost");
  return async ({ subject, messageId }) => {
    if (assumed) return assumed === "assumeSent" ? "sent" : "lost";
    if (!ui.interactive) return undefined;
    ui.say(`"${subject}" <${messageId}> was sent, but the server did not answer.`);
    const answer = await ui.ask(
      "Did it arrive? [y]es, go on / [n]o, send it again / [q]uit and look first:",
    );
    return /^y/i.test(answer) ? "sent" : /^n/i.test(answer) ? "lost" : undefined;
  };
}

function annotator(context: Context, flags: Flags) {
  const config = mailConfig(context.project.repo, mailOptions(flags));
  if (flags.annotate)
    requireEditor(context, "Leave out --annotate, or name a script in GIT_EDITOR.");
  if (!config.flag("sendemail.annotate") || !canEdit(context)) return undefined;
  return async (paths: string[]) => {
    if (config.flag("sendemail.multiEdit") ?? true) return editFiles(context, paths);
    for (const path of paths) await editFiles(context, [path]);
  };
}

export const sendAction: Action<Flags> = async (context, args, flags) => {
  const { project, ui } = context;
  const resume = resumeWith(flags, args);
  if (resume !== "continue" && (flags.assumeSent || flags.assumeLost))
    throw usageError("--assume-sent and --assume-lost go with --continue");
  // The mail is already written, and a flag such as --output must not seem to hold it back.
  if (resume) for (const name of SHAPING) oneOf(flags, resume, name);
  if (resume === "abort")
    return reportDelivery(ui, await abortSend(project), "Dropped the rest of");
  if (resume)
    return reportDelivery(
      ui,
      await continueSend(project, {
        settings: flags.settings,
        decide: decider(context, flags),
        onSent: onSent(ui),
      }),
    );
  oneOf(flags, "new", "takeOver");
  const { base, changes, takeOver, rfc, inReplyTo, replyTo } = flags;
  const settings = {
    ...flags.settings,
    ...(flags.signature === false && { "format.signature": "" }),
    // In git this flag adds to the setting, where the others replace theirs.
    ...(flags.addHeader && {
      "format.headers": [...project.repo.config.all("format.headers"), ...flags.addHeader],
    }),
  };
  const dispatch = await planSend(project, args, {
    ...mailOptions({ ...flags, settings }),
    ...{ base, changes, takeOver, rfc, inReplyTo, replyTo },
    version: wholeNumber("-v", flags.rerollCount),
    fresh: flags.new,
    annotate: annotator(context, flags),
  });
  await post(context, dispatch, flags, false);
};
