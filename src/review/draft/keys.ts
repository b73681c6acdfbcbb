// A draft is known by what it answers: a patch, or the text of a mail.

import type { MessageId } from "../../common/ids.ts";
import type { PatchRef } from "../../series/posting.ts";
import type { Series, Version } from "../../series/series.ts";

export const patchKey = ({ index, messageId }: PatchRef) => `${index} ${messageId}`;
/** For a cover letter or a reply. Its rows are the lines of its text. */
export const textKey = (messageId: MessageId) => `text ${messageId}`;

export function parseKey(key: string): { messageId: MessageId; index?: number } {
  const [, index, messageId = ""] = /^(?:text|(\d+)) (.+)$/s.exec(key) ?? [];
  return { messageId: messageId as MessageId, index: index ? Number(index) : undefined };
}

/** The keys of a version's cover letter and patches, resends included, each with its number. */
export function keysOf({ posting, postings }: Version): Map<string, number> {
  return new Map(
    [posting, ...postings].flatMap(({ cover, patches }) => [
      ...(cover ? [[textKey(cover), 0] as const] : []),
      ...patches.map((patch) => [patchKey(patch), patch.number] as const),
    ]),
  );
}

/** Undefined for an answer to a reply. */
export function versionAnswered({ versions }: Series, key: string): Version | undefined {
  return versions.findLast((version) => keysOf(version).has(key));
}
