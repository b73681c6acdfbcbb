import { RerollError } from "../common/errors.ts";
import { parseDate } from "../mail/date.ts";
import { messageIdsIn, splitHeaders, threadIdsOf } from "../mail/headers.ts";
import type { MboxItem } from "../mail/mbox.ts";
import type { Project } from "../project/project.ts";
import { Intake } from "../store/intake.ts";
import { digestOf } from "../store/raw.ts";
import { type Problem, takeMail } from "./import.ts";
// Takes an archive's answer into the store.

export interface Tally {
  added: number;
  known: number;
  skipped: Problem[];
}

/** What the headers of a mail tell. */
export interface Arrival {
  id: string | undefined;
  /** Its own Message-ID, and those that it answers. */
  ids: string[];
  /** As the archive's `rt:` has it: the newest `Received:`, else the date. */
  time: number | undefined;
  mark: string;
}

function arrivalOf(raw: Buffer): Arrival {
  const mark = digestOf(raw).slice(0, 12);
  try {
    const { headers } = splitHeaders(raw.toString("latin1"));
    const dates = [
      ...headers.all("received").map((one) => one.split(";").at(-1)),
      headers.get("date"),
    ];
    const time = dates.map((text) => parseDate(text ?? "")?.seconds).find(Boolean);
    const [id] = messageIdsIn(headers.all("message-id").join(" "));
    return { id, ids: threadIdsOf(headers), time, mark };
  } catch (error) {
    if (!(error instanceof RerollError)) throw error;
    // Reading the whole mail reports what is wrong with it.
    return { id: undefined, ids: [], time: undefined, mark };
  }
}

/** Stores the mails that `judge` keeps, until it says stop. What came before a failure is stored too. */
export async function takeIn(
  { db }: Project,
  tally: Tally,
  name: string,
  mails: AsyncIterable<MboxItem>,
  judge: (arrival: Arrival) => "keep" | "pass" | "stop" = () => "keep",
): Promise<void> {
  const intake = new Intake(db, (_, isNew) => tally[isNew ? "added" : "known"]++);
  try {
    for await (const entry of mails) {
      const arrival = "raw" in entry ? arrivalOf(entry.raw) : undefined;
      const verdict = arrival ? judge(arrival) : "keep";
      if (verdict === "stop") break;
      if (verdict === "pass") continue;
      const where = arrival?.id ? `${name}, <${arrival.id}>` : name;
      const problem = await takeMail(intake, { where, entry });
      if (problem) tally.skipped.push(problem);
      if (intake.full) await intake.flush();
    }
  } finally {
    await intake.flush();
  }
}
