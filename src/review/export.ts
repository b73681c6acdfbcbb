import { pickPatches } from "../apply/picks.ts";
import { toBuffer, utf8Bytes } from "../mail/charset.ts";
import { composeMail, encodeAddress, encodeText } from "../mail/compose.ts";
import { formatDate } from "../mail/date.ts";
import { toMboxEntry } from "../mail/mbox.ts";
import { diffText } from "../patch/patch.ts";
import { addTrailers } from "../patch/trailers.ts";
import type { Project } from "../project/project.ts";
import { type Selection, select } from "../project/select.ts";
import { trailerOrder, trailersIn } from "../project/trailer-settings.ts";
import { byDate } from "../series/thread.ts";
import { rawMessage, seriesMessages } from "../store/catalog.ts";
import { loadPatch } from "../store/patches.ts";
import { allMails, readRaw } from "../store/raw.ts";

export interface ExportOptions {
  version?: string | number;
  /** Every mail of the series as it came in, in place of one version's patches. */
  thread?: boolean;
}

/** Clean patches, so that `git am` gets the real author and the trailers, whatever a list did to the mail. */
function* patchMails(project: Project, selection: Selection): Generator<Buffer> {
  const { db } = project;
  const { series, version } = selection;
  const collect = trailersIn(project, series, version);
  const { patches } = pickPatches(project, selection);
  const ids = patches.map(({ messageId, index }) =>
    index === 0 ? messageId : `${index}.${messageId}`,
  );
  for (const [at, posted] of patches.entries()) {
    const patch = loadPatch(db, posted);
    const { subject, author, date, message } = patch;
    const text = addTrailers(
      message,
      collect(posted).taken.map(({ trailer }) => trailer),
      { order: trailerOrder(project.repo.config) },
    );
    const body = `${utf8Bytes(text)}\n---\n${diffText(patch)}`;
    const prefix = `[PATCH v${version.number} ${posted.number}/${version.posting.total}]`;
    const headers: [string, string | undefined][] = [
      ["From", encodeAddress(author)],
      ["Subject", encodeText(`${prefix} ${subject.title}`)],
      ["Date", date && formatDate(date)],
      ["Message-ID", `<${ids[at]}>`],
      ["In-Reply-To", at > 0 ? `<${ids[0]}>` : undefined],
    ];
    // `git am` does not undo mbox quoting, so a line that would need it is encoded away.
    const mail = composeMail(headers, body, "UTF-8", /^>*From /m.test(body) ? "base64" : "auto");
    yield Buffer.concat([toBuffer("From reroll Mon Sep 17 00:00:00 2001\n"), mail, toBuffer("\n")]);
  }
}

/** An mbox, one mail at a time: a series' patches, or with no name every mail in the store. */
export function* exportMail(
  project: Project,
  name?: string,
  options: ExportOptions = {},
): Generator<Uint8Array> {
  const { db } = project;
  if (name === undefined) {
    for (const { id } of allMails(db)) yield toMboxEntry(readRaw(db, id));
    return;
  }
  const selection = select(project, name, options.version);
  if (!options.thread) return yield* patchMails(project, selection);
  for (const { id } of seriesMessages(db, selection.series.id).sort(byDate))
    yield toMboxEntry(rawMessage(db, id));
}
