import { Blobs } from "../apply/methods/blobs.ts";
import type { MessageId, SeriesId } from "../common/ids.ts";
import { groupBy, present, unique } from "../common/util.ts";
import type { Project } from "../project/project.ts";
import { select } from "../project/select.ts";
import { trailersIn } from "../project/trailer-settings.ts";
import type { Version } from "../series/series.ts";
import { keyChange, type OfferedKey, offeredKeys } from "../signatures/key-history.ts";
import { type Signature, type Verdict, verdictOf } from "../signatures/verdict.ts";
import { titlesFor, Verifier } from "../signatures/verifier.ts";
import { rawMessage } from "../store/catalog.ts";
export interface VerifiedPatch {
  number: number;
  messageId: MessageId;
  subject: string;
  result: Verdict;
  signatures: Signature[];
}

export interface Verification {
  series: SeriesId;
  version: string;
  patches: VerifiedPatch[];
  /** The replies that give tags. */
  replies: { messageId: MessageId; trailers: string[]; result: Verdict; signatures: Signature[] }[];
  /** Keys that the mails carry, and no keyring has. */
  keys: OfferedKey[];
  warnings: string[];
}

export async function verifyPatches(
  project: Project,
  verifier: Verifier,
  { posting }: Version,
): Promise<VerifiedPatch[]> {
  const blobs = new Blobs(project);
  const patches: VerifiedPatch[] = [];
  for (const patch of posting.patches) {
    const { number, messageId, title: subject } = patch;
    const signatures = await verifier.ofPatch(
      blobs.raw(messageId),
      () => blobs.patch(patch),
      blobs,
    );
    patches.push({ number, messageId, subject, result: verdictOf(signatures), signatures });
  }
  return patches;
}

/** Checks the signatures of a version's patches, and of the replies that give tags. It asks DNS. */
export async function verifySeries(
  project: Project,
  name: string,
  options: { version?: string | number; offline?: boolean } = {},
): Promise<Verification> {
  const { series, version } = select(project, name, options.version);
  const { posting } = version;
  const verifier = new Verifier(project, !options.offline);
  const patches = await verifyPatches(project, verifier, version);
  const collect = trailersIn(project, series, version);
  const given = posting.patches.flatMap((patch) =>
    collect(patch).taken.map((one) => ({ ...one, title: patch.title })),
  );
  const replies: Verification["replies"] = [];
  for (const [messageId, own] of groupBy(given, (one) => one.messageId)) {
    const signatures = await verifier.ofText(
      messageId,
      titlesFor(series, ...own.map(({ title }) => title)),
    );
    replies.push({
      messageId,
      trailers: unique(own.map(({ trailer }) => trailer)),
      result: verdictOf(signatures),
      signatures,
    });
  }
  const rawOf = (id: MessageId) => rawMessage(project.db, id);
  return {
    series: series.id,
    version: version.label,
    patches,
    replies,
    keys: await offeredKeys(
      project,
      [...patches, ...replies].map(({ messageId }) => rawOf(messageId)),
    ),
    warnings: present([keyChange(project, posting, rawOf)]),
  };
}
