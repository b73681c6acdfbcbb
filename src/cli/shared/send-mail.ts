import { printableCopy } from "../../common/printable.ts";
import { plural } from "../../common/util.ts";
import { formatPerson } from "../../mail/person.ts";
import type { MailOptions } from "../../project/mail-settings.ts";
import { type Dispatch, isUnaddressed } from "../../send/compose/dispatch.ts";
import { checkRoute, type Delivery, deliver } from "../../send/delivery/deliver.ts";
import { uploadDrafts, writeMails } from "../../send/delivery/save-unsent.ts";
import { type Preview, previewOf } from "../../send/preview.ts";
import type { Recipient } from "../../send/recipients/addresses.ts";
import { oneOf } from "./flags.ts";
import type { Context } from "./spec.ts";
import { indent, table } from "./text.ts";
import type { Paint, Ui } from "./ui.ts";

export interface MailFlags extends Omit<MailOptions, "to" | "cc" | "bcc"> {
  to?: string[] | false;
  cc?: string[] | false;
  bcc?: string[] | false;
  output?: string;
  draft?: boolean;
}

export function mailOptions(flags: MailFlags): MailOptions {
  const { to, cc, bcc, without, settings, resend, reflect } = flags;
  const list = (given: string[] | false | undefined) => (given === false ? [] : given);
  return { to: list(to), cc: list(cc), bcc: list(bcc), without, settings, resend, reflect };
}

const FIELDS = [
  ["to", "To"],
  ["cc", "Cc"],
  ["bcc", "Bcc"],
] as const;

/** The JSON keeps its words. */
const plainly = (why: string) =>
  why.replace(/^answered$/, "wrote the mail").replace(/^had /, "received ");

function renderPreview({ title, base, from, reflect, mails }: Preview, paint: Paint): string[] {
  const rowsOf = (mail: Preview["mails"][0]) =>
    FIELDS.flatMap(([field, label]) =>
      mail[field].map((one: Recipient) => [`${label}:`, formatPerson(one), plainly(one.why)]),
    );
  const all = mails.map(rowsOf);
  const everywhere = ([label, person]: string[]) =>
    all.every((rows) => rows.some((row) => row[0] === label && row[1] === person));
  const lay = (rows: string[][]) => table(rows, [paint.cyan, String, paint.dim]);
  return [
    `${title.replace(/^[a-z](?!\d)/, (first) => first.toUpperCase())}: ${plural(mails.length, "mail")}${base ? `, based on ${base.slice(0, 12)}` : ""}`,
    ...lay([["From:", formatPerson(from), ""], ...(all[0] ?? []).filter(everywhere)]),
    "",
    ...mails.flatMap(({ subject, text }, at) => [
      `  ${paint.bold(subject)}`,
      ...lay((all[at] ?? []).filter((row) => !everywhere(row))).map((line) => `      ${line}`),
      ...(text ? ["", indent(text, "      ")] : []),
    ]),
    ...(reflect ? ["", `This is a trial: it is delivered to ${from.email} alone.`] : []),
  ];
}

export function reportDelivery(ui: Ui, delivery: Delivery, verb = "Sent"): void {
  const refused = delivery.rejected.map(
    ({ address, reason }) => `${address} was rejected, and does not get the mail: ${reason}`,
  );
  ui.report(
    delivery,
    ({ title, sent, series }) =>
      `${verb} ${title}: ${plural(sent.length, "mail")} went out in all${series && !title.includes(series) ? `, in ${series}` : ""}.`,
  );
  ui.remark({ warnings: [...refused, ...delivery.warnings] });
}

export function onSent(ui: Ui) {
  return ({ subject }: { subject: string }) => ui.say(`sent ${subject}`);
}

/** Shows planned mail, asks, and sends it; or stores it where the flags say. True if it was sent. */
export async function post(
  { project, ui }: Context,
  dispatch: Dispatch,
  flags: MailFlags,
  withText = true,
): Promise<boolean> {
  const { json, dryRun } = ui.flags;
  const elsewhere = oneOf(flags, "output", "draft", "reflect");
  const plan = await previewOf(dispatch, withText);
  if (!json || dryRun) ui.report(plan, renderPreview);
  else if (!ui.flags.yes) ui.say(renderPreview(printableCopy(plan), ui.plain).join("\n"));
  ui.remark(dispatch);
  if (dryRun && isUnaddressed(dispatch))
    ui.say("there is nobody to send it to; name the list with --to", "warning");
  if (dryRun) return false;
  if (flags.output !== undefined) {
    const { files, warnings } = await writeMails(project, dispatch, flags.output);
    ui.remark({ warnings });
    ui.report({ ...plan, files, warnings: [...plan.warnings, ...warnings] }, (safe) => [
      "",
      "Nothing was sent. Wrote:",
      ...safe.files.map((file) => `  ${file}`),
    ]);
    return false;
  }
  if (elsewhere === "draft") {
    const folder = await uploadDrafts(project, dispatch);
    ui.report(
      { ...plan, folder },
      (safe) =>
        `\nNothing was sent. Uploaded ${plural(safe.mails.length, "mail")} to ${safe.folder}.`,
    );
    return false;
  }
  const route = checkRoute(project, dispatch);
  await ui.confirm(
    `\nSend ${plural(dispatch.mails.length, "mail")} through ${route}?`,
    "nothing was sent",
  );
  const verb = dispatch.reflect ? "Sent you a trial of" : "Sent";
  reportDelivery(ui, await deliver(project, dispatch, { onSent: onSent(ui) }), verb);
  return !dispatch.reflect;
}
