import { nowSeconds, parseSince } from "../common/dates.ts";
import { inputError, type RerollError } from "../common/errors.ts";
import type { SeriesId } from "../common/ids.ts";
import { unique } from "../common/util.ts";
import { parseMail } from "../mail/mail.ts";
import type { OnProgress, Project } from "../project/project.ts";
import { fetchTimes } from "../store/archives.ts";
import { type Placed, placesOfMails } from "../store/catalog.ts";
import { Intake } from "../store/intake.ts";
import { type PreparedItem, parseAhead } from "./parse-ahead.ts";
import { nameOf, readError, readSource, type Source } from "./sources.ts";
import { isUrl } from "./urls.ts";

/** A mail, or a whole source, that could not be read. */
export interface Problem {
  where: string;
  message: string;
  hint?: string;
}

export interface ImportResult {
  /** Mails that are new to the store. */
  added: number;
  /** Mails that it already had. */
  known: number;
  /** The series that the mail belongs to, as far as its first 5,000 mails tell. */
  series: SeriesId[];
  /** Single mails that were left out. */
  skipped: Problem[];
  /** With `since`: mails that were left out because they are older. */
  older?: number;
  /** Sources that gave no mail, or broke off. What was read before that is stored. */
  failed: Problem[];
}

/** Memory must not grow with the size of an archive. */
export const MOST_TRACKED = 5000;

function toProblem(where: string, error: unknown): Problem {
  const cause = readError(error);
  if (cause.code === "store") throw cause;
  return { where, message: cause.message, hint: cause.hint };
}

/** Stores one mail; a broken one comes back as a problem. */
export async function takeMail(
  intake: Intake,
  { where, entry, prepared }: PreparedItem,
  admit?: (raw: Buffer) => Promise<boolean>,
): Promise<Problem | undefined> {
  try {
    if (entry && "error" in entry) throw entry.error;
    if (entry && (!admit || (await admit(entry.raw)))) await intake.add(entry.raw, prepared);
    return undefined;
  } catch (error) {
    return toProblem(where, error);
  }
}

/** As `importMail`, and tells where each mail went. `admit` sees each mail, and may keep it out. */
export async function importAndPlace(
  project: Project,
  sources: Source[],
  onProgress?: OnProgress,
  admit?: (raw: Buffer) => Promise<boolean>,
): Promise<ImportResult & { places: Placed[] }> {
  const digests: string[] = [];
  const intake = new Intake(
    project.db,
    (digest) => digests.length < MOST_TRACKED && digests.push(digest),
  );
  const [skipped, failed]: [Problem[], Problem[]] = [[], []];
  const advances: (() => void)[] = [];
  const flush = () =>
    intake.flush(() => {
      for (const advance of advances.splice(0)) advance();
    });
  for (const source of sources) {
    const problems: Problem[] = [];
    let done = 0;
    try {
      const items = readSource(project, source, admit !== undefined);
      // Most of what `admit` sees is never parsed whole.
      for await (const item of admit ? items : parseAhead(items, intake)) {
        done += item.known ?? 1;
        const problem = await takeMail(intake, item, admit);
        if (problem) problems.push(problem);
        // What was kept out must be there to read next time.
        if (item.advance && !admit) advances.push(item.advance);
        intake.counts.known += item.known ?? 0;
        if (intake.full) await flush();
        onProgress?.({ task: `reading ${nameOf(source)}`, done, total: item.total });
      }
    } catch (error) {
      failed.push(toProblem(nameOf(source), error));
    }
    const list = problems.length === done ? failed : skipped;
    for (const problem of problems) list.push(problem);
  }
  await flush();
  await project.refresh(onProgress);
  const places = placesOfMails(project.db, digests);
  if (failed.length === 0 && sources.every((one) => typeof one === "string" && isUrl(one)))
    project.db.transaction(() => {
      for (const posting of unique(places.flatMap((place) => place.posting ?? [])))
        fetchTimes.set(project.db, posting, nowSeconds());
    });
  const series = unique(places.flatMap((place) => place.series ?? []));
  return { ...intake.counts, series, skipped, failed, places };
}

/** Reads mail into the store. One broken mail or source does not stop the rest. */
export async function importMail(
  project: Project,
  sources: Source[],
  options: { onProgress?: OnProgress; since?: string } = {},
): Promise<ImportResult> {
  const since = options.since === undefined ? undefined : parseSince(options.since);
  let older = 0;
  const isRecent = async (raw: Buffer) => {
    const isOld = (parseMail(raw).date?.seconds ?? Number.POSITIVE_INFINITY) < (since ?? 0);
    older += Number(isOld);
    return !isOld;
  };
  const admit = since === undefined ? undefined : isRecent;
  const { places: _, ...result } = await importAndPlace(
    project,
    sources,
    options.onProgress,
    admit,
  );
  return admit ? { ...result, older } : result;
}

export function problemError({ where, message, hint }: Problem): RerollError {
  const next = hint ?? "reroll reads mbox, Maildir, .eml and format-patch files.";
  return inputError(`cannot import ${where}: ${message}`, next);
}
