import { RerollError } from "../../common/errors.ts";
import { discardDrafts, planReply, type ReplyOptions } from "../../send/reply.ts";
import { editFiles, readTextFile, requireEditor } from "../shared/editor.ts";
import { numberList, oneOf, wholeNumber } from "../shared/flags.ts";
import { type MailFlags, mailOptions, type Planner, post } from "../shared/send-mail.ts";
import type { Action } from "../shared/spec.ts";

interface ReplyFlags extends MailFlags {
  useVersion?: string;
  patch?: string;
  mail?: string;
  comment?: string[];
  tag?: ReplyOptions["tags"];
  message?: string;
  file?: string;
  edit?: boolean;
  trim?: boolean;
  checks?: boolean;
}

export const replyAction: Action<ReplyFlags> = async (context, [name = ""], flags) => {
  const { project, ui } = context;
  for (const other of ["patch", "useVersion"] as const) oneOf(flags, "comment", "mail", other);
  const written = oneOf(flags, "message", "file");
  const wantsEditor = flags.edit || (!written && !flags.tag && !flags.checks);
  if (wantsEditor) requireEditor(context, "Give the reply with --message, --file or --tag.");
  const drafts = new Set<string>();
  const edit = (path: string) => {
    drafts.add(path);
    return editFiles(context, [path]);
  };
  const options: ReplyOptions = {
    ...mailOptions(flags),
    version: flags.useVersion,
    patch: flags.patch,
    mail: wholeNumber("--mail", flags.mail),
    comments: numberList("--comment", flags.comment),
    tags: flags.tag,
    text: flags.file === undefined ? flags.message : await readTextFile(context, flags.file),
    trim: flags.trim,
    checks: flags.checks,
    edit: wantsEditor ? edit : undefined,
  };
  const kept = () => {
    for (const path of drafts)
      ui.say(`your draft is kept in ${path}; the same command opens it again`, "note");
  };
  try {
    // A reply that was written in the editor has its own draft, which planning opens again.
    const planner: Planner = (annotate) =>
      planReply(project, name, wantsEditor ? options : { ...options, annotate });
    if (!(await post(context, planner, flags))) kept();
    else discardDrafts([...drafts]);
  } catch (error) {
    if (error instanceof RerollError) kept();
    throw error;
  }
};

export const thanksAction: Action<MailFlags & { since?: string }> = async (
  context,
  series,
  flags,
) => {
  const { planThanks } = await import("../../maintain/thanks.ts");
  const options = { ...mailOptions(flags), series, since: flags.since };
  const dispatch = await planThanks(context.project, options);
  const planner: Planner = async (annotate) =>
    annotate ? planThanks(context.project, { ...options, annotate }) : dispatch;
  if (dispatch.mails.length > 0) await post(context, planner, flags);
  else
    context.ui.report(
      { title: dispatch.title, mails: [], sent: [] },
      () => "There is nobody to thank.",
    );
};
