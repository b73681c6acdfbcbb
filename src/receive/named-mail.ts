// What `apply <file>` applies. The file is imported, but the store may have other mail under the
// same names, or other patches for the same series. So the file's mails are assembled by themselves.

import { inputError, RerollError } from "../common/errors.ts";
import type { MessageId } from "../common/ids.ts";
import { unique } from "../common/util.ts";
import { parseMail } from "../mail/mail.ts";
import { readPatches } from "../patch/patch.ts";
import type { OnProgress, Project } from "../project/project.ts";
import {
  chooseAmong,
  findVersion,
  type MailFiles,
  type Selection,
  selectMessage,
  withVersion,
} from "../project/select.ts";
import { assemble } from "../series/assembly/assemble.ts";
import { type Copy, chooseCopies, patchesKey, Runs } from "../series/copies.ts";
import { isComplete, type PostedPatch, type Posting } from "../series/posting.ts";
import { postingsOf } from "../series/series.ts";
import { summarise } from "../series/summary.ts";
import { type Placed, readSummary } from "../store/catalog.ts";
import { digestOf, hasMail } from "../store/raw.ts";
import { importAndPlace, MOST_TRACKED, problemError } from "./import.ts";
import type { Source } from "./sources.ts";

interface NamedMail extends Copy {
  raw: Buffer;
  /** It is a stored mail with other text. That was never posted, so it stays out of the store. */
  edited: boolean;
  /** It is edited, or was never mailed. */
  own: boolean;
}

const MOST_BYTES = 256 * 1024 * 1024;

async function importNamed(project: Project, source: Source, onProgress?: OnProgress) {
  const { db } = project;
  const [mails, runs] = [[] as NamedMail[], new Runs()];
  let [bytes, tooMany] = [0, false];
  const admit = async (raw: Buffer) => {
    bytes += raw.length;
    tooMany = mails.length >= MOST_TRACKED || bytes > MOST_BYTES;
    if (tooMany) return true;
    const mail = parseMail(raw);
    const [{ summary }, digest] = [await summarise(mail), digestOf(raw)];
    if (summary.batch !== undefined) summary.batch = runs.batchFor(summary, digest);
    const stored = hasMail(db, digest) ? undefined : readSummary(db, summary.id);
    const edited =
      stored !== undefined &&
      (summary.date === 0 || stored.date === summary.date) &&
      stored.patches.length > 0 &&
      stored.mangling >= summary.mangling &&
      patchesKey(stored) !== patchesKey(summary);
    const own = edited || !(mail.id || mail.headers.has("received"));
    mails.push({ raw, digest, summary, edited, own, patches: () => readPatches(parseMail(raw)) });
    return !edited;
  };
  const imported = await importAndPlace(project, [source], onProgress, admit);
  if (imported.failed[0]) throw problemError(imported.failed[0]);
  if (tooMany || imported.added + imported.known > mails.length) {
    const hint = "Choose one with `reroll list`, and run `reroll apply <series>`.";
    throw new RerollError("ambiguous", "the mail was imported, and is a whole archive", hint);
  }
  return { ...imported, mails };
}

/** The file's own postings, with every mail under the name that it has in the store. */
function ownPostings(mails: NamedMail[], places: Placed[]) {
  const stored = new Map(places.map(({ digest, message }) => [digest, message]));
  const chosen = chooseCopies(mails);
  const names = new Map<MessageId, MessageId>();
  const files: MailFiles = {};
  for (const { summary, copies } of chosen) {
    const { raw, digest, edited, own, summary: first } = copies[0] as NamedMail;
    const name = stored.get(digest) ?? first.id;
    names.set(summary.id, name);
    if (summary.patches.length > 0) files[name] = { raw: raw.toString("latin1"), own, edited };
  }
  const renamed = <T extends { messageId: MessageId }>(one: T): T => ({
    ...one,
    messageId: names.get(one.messageId) ?? one.messageId,
  });
  const postings = assemble(chosen.map(({ summary }) => summary)).postings.map((posting) => ({
    ...posting,
    id: names.get(posting.id) ?? posting.id,
    patches: posting.patches.map((one) => ({ ...renamed(one), fixups: one.fixups.map(renamed) })),
  }));
  return { files, postings: postings.filter(({ patches, pull }) => patches.length > 0 || pull) };
}

/** Puts a posting from the file in its series, where its patches have their trailers and fix-ups. */
function inItsSeries(project: Project, own: Posting): Selection | [] {
  const home = selectMessage(project, own.id);
  if (!home) return [];
  const { series, version } = home;
  const keyOf = ({ messageId, index }: PostedPatch) => `${index} ${messageId}`;
  const stored = new Map(
    postingsOf(series).flatMap(({ patches }) => patches.map((patch) => [keyOf(patch), patch])),
  );
  const numbers = new Set(own.patches.map(({ number }) => number));
  const patches = [
    ...own.patches.map((patch) => {
      const { number, reusedFrom } = patch;
      return { ...(stored.get(keyOf(patch)) ?? patch), number, reusedFrom };
    }),
    // A version that replaces only some patches has never had the others in a mail of its own.
    ...version.posting.patches.filter(
      ({ number, reusedFrom }) => reusedFrom !== undefined && !numbers.has(number),
    ),
  ].sort((a, b) => a.number - b.number);
  const posting = { ...own, id: version.posting.id, patches };
  return { ...home, version: { ...version, posting } };
}

/** The newest complete one. Of a version and a few of its patches sent again, that is the version. */
function newestOf(found: Selection[]): Selection | undefined {
  const place = ({ series, version }: Selection) =>
    series.versions.findIndex(({ label }) => label === version.label);
  const sorted = found.toSorted(
    (a, b) => place(a) - place(b) || a.version.posting.total - b.version.posting.total,
  );
  return sorted.findLast(({ version }) => isComplete(version.posting)) ?? sorted.at(-1);
}

/** Imports a file, and selects the newest complete version among its mails, or the one `wanted`. */
export async function selectNamed(
  project: Project,
  source: Source,
  { version: wanted, onProgress }: { version?: string | number; onProgress?: OnProgress },
): Promise<{ selection: Selection; warnings: string[] }> {
  const { mails, places, skipped } = await importNamed(project, source, onProgress);
  const { files, postings } = ownPostings(mails, places);
  const found = postings.flatMap((posting) => inItsSeries(project, posting));
  const answered = () => places.flatMap(({ message }) => selectMessage(project, message) ?? []);
  const all = found.length > 0 ? found : answered();
  const ids = unique(all.map(({ series }) => series.id));
  if (ids.length > 1)
    throw chooseAmong(
      "the mail was imported, and holds several series",
      ids,
      "Choose one with `reroll apply <series>`.",
    );
  const newest = newestOf(all);
  if (!newest && skipped[0]) throw problemError(skipped[0]);
  if (!newest)
    throw inputError(
      "the mail is stored, but no series was found in it",
      "Import the whole thread; from a large archive, choose with `reroll list`.",
    );
  const warnings = skipped.map(({ where, message }) => `skipped ${where}: ${message}`);
  const label = wanted === undefined ? undefined : findVersion(newest.series, wanted).label;
  const own = newestOf(found.filter(({ version }) => (label ?? version.label) === version.label));
  if (!own) {
    const selection = withVersion(newest, wanted);
    const from = `the file holds no patch of ${selection.version.label}, so they come from the store`;
    return { selection, warnings: [...warnings, from] };
  }
  const edits = own.version.posting.patches
    .filter(({ messageId }) => files[messageId]?.edited)
    .map(
      ({ number }) => `patch ${number} differs from the stored mail, and is taken from the file`,
    );
  const pinned = label !== undefined || found.length === 1;
  return { selection: { ...own, pinned, files }, warnings: [...warnings, ...edits] };
}
