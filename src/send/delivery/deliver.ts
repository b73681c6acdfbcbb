import { configError, messageOf, RerollError } from "../../common/errors.ts";
import type { MessageId, SeriesId } from "../../common/ids.ts";
import { uniqueBy } from "../../common/util.ts";
import type { Config } from "../../git/config.ts";
import type { MailOptions } from "../../project/mail-settings.ts";
import { mailConfig } from "../../project/mail-settings.ts";
import type { Project } from "../../project/project.ts";
import { type Dispatch, isUnaddressed } from "../compose/dispatch.ts";
import { RESUME_HINT, SendJournal } from "./journal.ts";
import { closeJournal } from "./record-sent.ts";
import { findRoute } from "./route.ts";
import { signed } from "./signed.ts";
import { doubtError, Transmitter } from "./transmit.ts";

export interface SentMail {
  messageId: MessageId;
  subject: string;
}

export interface Delivery {
  title: string;
  series?: SeriesId;
  version?: number;
  /** It was a trial, for the sender alone. */
  reflect?: true;
  /** All that went out, in this call or before it. */
  sent: SentMail[];
  /** Those who do not get the mail. */
  rejected: { address: string; reason: string }[];
  warnings: string[];
}

export interface DeliverOptions {
  onSent?(mail: SentMail): void;
  /** Gets each line that is said to or by an SMTP server, without secrets and without the mail. */
  onSmtpLine?(line: string): void;
}

export interface ContinueOptions extends DeliverOptions, Pick<MailOptions, "settings"> {
  /** Asked about a mail that left with no answer. Undefined leaves the send stopped. */
  decide?(mail: SentMail): Promise<"sent" | "lost" | undefined>;
}

const toSent = ({ details: { messageId, subject } }: SendJournal["entries"][number]): SentMail => ({
  messageId,
  subject,
});

async function conclude(project: Project, journal: SendJournal, config: Config): Promise<Delivery> {
  const { title, posted, reflect } = journal.record;
  const sent = journal.entries.filter(({ details }) => details.delivered);
  const rejected = uniqueBy(
    sent.flatMap(({ details }) => details.rejected),
    ({ address }) => address,
  );
  const { series, warnings } = await closeJournal(project, journal, config);
  return {
    title,
    series,
    version: posted?.version,
    reflect: reflect || undefined,
    sent: sent.map(toSent),
    rejected: rejected.map(({ address, reason }) => ({ address, reason })),
    warnings,
  };
}

/** Once mail has left, any failure is a stop that can be resumed. */
function asStop({ entries }: SendJournal, error: unknown): RerollError {
  const {
    code,
    hint,
    details = {},
  } = error instanceof RerollError ? error : ({} as Partial<RerollError>);
  const sent = entries.filter((entry) => entry.details.delivered).map(toSent);
  const next = code === "interrupted" ? hint : [hint, RESUME_HINT].filter(Boolean).join("\n");
  return new RerollError(
    "interrupted",
    `${messageOf(error)}\n${sent.length} of ${entries.length} mails are sent`,
    next,
    { ...details, sent },
  );
}

async function drain(
  project: Project,
  journal: SendJournal,
  config: Config,
  { onSent, onSmtpLine }: DeliverOptions,
): Promise<Delivery> {
  const transmitter = new Transmitter(journal, findRoute(project.repo, config), config, onSmtpLine);
  try {
    await transmitter.run((entry) => onSent?.(toSent(entry)));
    transmitter.hangUp();
    const delivery = await conclude(project, journal, config);
    return { ...delivery, warnings: [...transmitter.warnings, ...delivery.warnings] };
  } catch (error) {
    throw journal.started || (error as RerollError).code === "interrupted"
      ? asStop(journal, error)
      : error;
  } finally {
    transmitter.hangUp();
  }
}

/** Throws if the mail has nobody to go to, or no way to get there. Returns the name of the way. */
export function checkRoute({ repo }: Project, dispatch: Dispatch): string {
  const { settings, reflect } = dispatch;
  if (isUnaddressed(dispatch)) {
    throw configError(
      "there is nobody to send it to",
      "Name the list with --to, or set it with `git config sendemail.to <address>`.",
    );
  }
  const config = mailConfig(repo, { settings });
  const { name } = findRoute(repo, config);
  const words = [name, ...config.all("sendemail.smtpServerOption")].join(" ");
  if (reflect && /(^| )(-i?ti?|--read-recipients)( |$)/.test(words)) {
    const hint = "Leave out -t: reroll names the recipients itself.";
    throw configError(`${name} would send the trial to everyone in its headers`, hint);
  }
  return name;
}

/** Journals the mail, then sends it. A send that breaks off throws an error with the code `interrupted`. */
export async function deliver(
  project: Project,
  dispatch: Dispatch,
  options: DeliverOptions = {},
): Promise<Delivery> {
  checkRoute(project, dispatch);
  const journal = SendJournal.begin(project, await signed(project, dispatch));
  try {
    return await drain(project, journal, mailConfig(project.repo, dispatch), options);
  } catch (error) {
    if ((error as RerollError).code !== "interrupted") journal.clear();
    throw error;
  } finally {
    journal.release();
  }
}

async function resumed<T>(
  project: Project,
  action: (journal: SendJournal) => Promise<T>,
): Promise<T> {
  const journal = SendJournal.resume(project);
  try {
    return await action(journal);
  } finally {
    journal.release();
  }
}

async function settleDoubts(
  journal: SendJournal,
  decide: ContinueOptions["decide"],
): Promise<void> {
  for (const entry of journal.entries.filter(({ state }) => state === "doubtful")) {
    const fate = journal.cameBack(entry) ? "sent" : await decide?.(toSent(entry));
    if (!fate)
      throw asStop(
        journal,
        doubtError(entry, "the send was interrupted before the server's answer"),
      );
    if (fate === "sent") journal.delivered(entry);
    else journal.set(entry, "waiting");
  }
}

/** Sends the rest of a send that broke off: the same mails, whatever has become of the branch. */
export function continueSend(project: Project, options: ContinueOptions = {}): Promise<Delivery> {
  return resumed(project, async (journal) => {
    await settleDoubts(journal, options.decide);
    const given = Object.entries(options.settings ?? {}).filter(([, value]) => value !== undefined);
    const settings = { ...journal.record.settings, ...Object.fromEntries(given) };
    return drain(project, journal, mailConfig(project.repo, { settings }), options);
  });
}

/**
 * Gives up the rest. What went out stays on record and keeps its version number. So does a mail that
 * may have, unless `decide` is given and says otherwise.
 */
export function abortSend(
  project: Project,
  { decide }: Pick<ContinueOptions, "decide"> = {},
): Promise<Delivery> {
  return resumed(project, async (journal) => {
    if (decide) await settleDoubts(journal, decide);
    const doubtful = journal.entries.filter(({ state }) => state === "doubtful");
    const doubts = doubtful
      .filter((entry) => !journal.cameBack(entry))
      .map(toSent)
      .map(
        ({ subject, messageId }) =>
          `"${subject}" <${messageId}> counts as sent, but may not have arrived; --resend sends it again`,
      );
    for (const entry of doubtful) journal.delivered(entry);
    const delivery = await conclude(project, journal, mailConfig(project.repo, journal.record));
    return { ...delivery, warnings: [...doubts, ...delivery.warnings] };
  });
}
