import { messageOf, RerollError } from "../../common/errors.ts";
import type { SeriesId } from "../../common/ids.ts";
import type { Config } from "../../git/config.ts";
import { updateRefs } from "../../git/refs.ts";
import { withBcc } from "../../mail/compose.ts";
import { keepReplaced } from "../../operations/replaced.ts";
import { baseKey } from "../../project/fork.ts";
import type { Project } from "../../project/project.ts";
import { changeIdKey } from "../../project/select.ts";
import { readAccounts } from "../../project/servers/accounts.ts";
import { placeOf } from "../../store/catalog.ts";
import { setManualLink } from "../../store/grouping.ts";
import { Intake } from "../../store/intake.ts";
import type { Upload } from "../../transport/imap/imap.ts";
import type { Posted } from "../compose/dispatch.ts";
import type { QueuedMail, SendJournal } from "./journal.ts";

function pinOf(series: SeriesId, version: number): string {
  return `refs/reroll/${series}/v${version}`;
}

/** It goes in the branch's section of the configuration, which follows a rename. */
export async function noteOnBranch(
  { repo }: Project,
  { branch, changeId, baseRef }: Posted,
): Promise<void> {
  if (!branch) return;
  const changes = [
    [changeIdKey(branch), changeId],
    [baseKey(branch), baseRef],
  ].filter(([key, value]) => value && repo.config.get(key as string) !== value);
  for (const [key, value] of changes) await repo.setConfig(key as string, value);
}

export async function upload(
  { repo }: Project,
  folder: string,
  mails: Upload[],
  flags: string[],
): Promise<void> {
  const imap = await readAccounts(repo)[0].connect();
  try {
    await imap.append(folder, mails, flags);
  } finally {
    await imap.close();
  }
}

async function copyToSent(project: Project, config: Config, sent: QueuedMail[]): Promise<string[]> {
  const folder = config.get("sendemail.imapSentFolder");
  try {
    if (folder && sent.length > 0)
      await upload(
        project,
        folder,
        // Gmail, Outlook and others have put a copy of their own there.
        sent.map(({ raw, details }) => ({
          raw: withBcc(raw, details.bcc ?? []),
          unlessHeld: details.messageId,
        })),
        ["\\Seen"],
      );
    return [];
  } catch (error) {
    if (!(error instanceof RerollError)) throw error;
    return [`the mail was sent, but not copied to ${folder}: ${error.message}`];
  }
}

/** A failure here is only a warning, or a journal that cannot end would block every later send. */
async function pin(project: Project, series: SeriesId, posted: Posted): Promise<string[]> {
  const { repo } = project;
  const ref = pinOf(series, posted.version);
  const steps = {
    [`noted on ${posted.branch}`]: () => noteOnBranch(project, posted),
    [`pinned at ${ref}`]: async () => {
      const change = { ref, from: await repo.findCommit(ref), to: posted.tip };
      // A resend may come from other commits than the first sending did.
      const { toMake } = await keepReplaced(repo, [change]);
      await updateRefs(repo, [change, ...toMake], "send");
    },
  };
  const warnings: string[] = [];
  for (const [what, step] of Object.entries(steps))
    await step().catch((error) =>
      warnings.push(`the mail was sent, but not ${what}: ${messageOf(error)}`),
    );
  return warnings;
}

/** Stores the mail that went out, pins its version and ends the journal. Each step can be repeated. */
export async function closeJournal(
  project: Project,
  journal: SendJournal,
  config: Config,
): Promise<{ series?: SeriesId; warnings: string[] }> {
  const { db } = project;
  const { posted, reflect } = journal.record;
  const sent = reflect ? [] : journal.entries.filter(({ details }) => details.delivered);
  const first = sent[0]?.details.messageId;
  const intake = new Intake(db);
  for (const { raw } of sent) await intake.add(raw);
  await intake.flush();
  await project.refresh();
  const seriesOf = (id: string | undefined) => (id ? placeOf(db, id)?.series : undefined);
  if (first && posted?.follows && seriesOf(first) !== seriesOf(posted.follows)) {
    setManualLink(db, { a: first, b: posted.follows, joined: true });
    await project.refresh();
  }
  const series = seriesOf(first);
  const warnings = series && posted ? await pin(project, series, posted) : [];
  journal.clear();
  return { series, warnings: [...warnings, ...(await copyToSent(project, config, sent))] };
}
