import { usageError } from "../../common/errors.ts";
import { printableCopy } from "../../common/printable.ts";
import { plural, unique } from "../../common/util.ts";
import { mailConfig } from "../../project/mail-settings.ts";
import { foldTrailers } from "../../send/add-trailers.ts";
import { checkBeforeSend } from "../../send/check-branch.ts";
import type { SendOptions } from "../../send/compose/options.ts";
import { abortSend, type ContinueOptions, continueSend } from "../../send/delivery/deliver.ts";
import { planSend } from "../../send/plan.ts";
import { tagsToCollect } from "../../send/review-so-far.ts";
import { canEdit, type Editor, editMails, requireEditor } from "../shared/editor.ts";
import { oneOf, type ResumeFlags, resumeWith, wholeNumber } from "../shared/flags.ts";
import { checkLines } from "../shared/report-checks.ts";
import {
  deliverOptions,
  type MailFlags,
  mailOptions,
  post,
  reportDelivery,
} from "../shared/send-mail.ts";
import type { Action, Context } from "../shared/spec.ts";

interface Flags extends MailFlags, ResumeFlags {
  base?: string;
  rerollCount?: string;
  changes?: string[];
  takeOver?: string;
  new?: boolean;
  rfc?: boolean;
  annotate?: boolean;
  subject?: string;
  force?: boolean;
  signature?: string | false;
  addHeader?: string[];
  inReplyTo?: string;
  replyTo?: string;
  check?: boolean;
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
  "compose",
  "subject",
  "show",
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

function annotator(context: Context, flags: Flags): Editor | undefined {
  const config = mailConfig(context.project.repo, mailOptions(flags));
  for (const name of ["annotate", "compose"] as const)
    if (flags[name]) requireEditor(context, `Leave out --${name}, or name a script in GIT_EDITOR.`);
  const all = config.flag("sendemail.annotate") && canEdit(context);
  if (!all && !flags.compose) return undefined;
  return (paths, edited) =>
    editMails(
      context,
      config,
      paths.filter((path, at) => all || at === 0 || edited.includes(path)),
    );
}

/** Only a person can agree to have commits rewritten, so --yes does not. */
async function offerTags(
  { project, ui }: Context,
  args: string[],
  options: SendOptions,
  flags: Flags,
) {
  if (!ui.interactive || ui.flags.yes || ui.flags.dryRun || flags.confirm || args.length > 1)
    return;
  const due = await tagsToCollect(project, args[0], options);
  if (!due) return;
  const count = plural(due.tags.length, "review tag");
  ui.say([`The commits lack ${count}:`, ...unique(due.tags).map((tag) => `  ${tag}`)].join("\n"));
  if (!/^y(es)?$/i.test(await ui.ask("Add them first? [y/N]"))) return;
  ui.remark(await foldTrailers(project, due.branch, due.how));
  ui.say(`Added ${count} to ${due.branch}; \`reroll undo\` reverses that.`);
}

async function checkFirst({ project, ui }: Context, args: string[], options: SendOptions) {
  const report = await checkBeforeSend(project, args, { ...options, onProgress: ui.progress });
  if (!report) return;
  const faults = report.checks.filter(({ result }) => result !== "pass");
  if (faults.length > 0)
    ui.say(checkLines(printableCopy({ ...report, checks: faults }), ui.plain).join("\n"));
  else if (report.checks.length > 0) ui.say("The checks passed.");
  ui.remark(report);
  if (faults.some(({ result }) => result === "fail"))
    await ui.confirm("A check has failed. Go on?", "a check has failed, so nothing was sent");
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
        ...deliverOptions(ui, flags),
      }),
    );
  oneOf(flags, "new", "takeOver");
  const { base, changes, takeOver, rfc, inReplyTo, replyTo, compose, subject, force } = flags;
  const settings = {
    ...flags.settings,
    ...(flags.signature === false && { "format.signature": "" }),
    // In git this flag adds to the setting, where the others replace theirs.
    ...(flags.addHeader && {
      "format.headers": [...project.repo.config.all("format.headers"), ...flags.addHeader],
    }),
  };
  const annotate = annotator(context, flags);
  const options = {
    ...mailOptions({ ...flags, settings }),
    ...{ base, changes, takeOver, rfc, inReplyTo, replyTo, compose, subject, force },
    version: wholeNumber("-v", flags.rerollCount),
    fresh: flags.new,
  };
  await offerTags(context, args, options, flags);
  if (flags.check !== false && !ui.flags.dryRun) await checkFirst(context, args, options);
  await post(
    context,
    (edit = annotate) => planSend(project, args, { ...options, annotate: edit }),
    flags,
    false,
  );
};
