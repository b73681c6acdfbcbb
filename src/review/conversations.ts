// What has been said of a version and of those before it, as a reviewer goes through it.

import { type Part, partsOf, placeInVersion } from "../comments/between-lines.ts";
import { readTalks, type Talk } from "../comments/collect.ts";
import type { Comment } from "../comments/place.ts";
import type { ReviewComment } from "../comments/track.ts";
import { fingerprint } from "../common/fingerprint.ts";
import { groupBy } from "../common/util.ts";
import type { Project } from "../project/project.ts";
import type { Selection } from "../project/select.ts";
import type { Version } from "../series/series.ts";

export type Said = Pick<Comment, "messageId" | "from" | "date" | "text" | "lines">;

/** A comment with its answers. A remark that asks for nothing has no number and no status. */
export interface Conversation
  extends Partial<Pick<ReviewComment, "number" | "status" | "path" | "line" | "before" | "after">> {
  /** Stays the same, and is fit for an address. */
  id: string;
  /** Where it was made: the version's label, and the patch's number or 0. */
  madeOn: { version: string; patch: number };
  /** The part of this version that it belongs to now, and the row that it follows there. */
  part?: number;
  row?: number;
  quote: string[];
  said: Said[];
}

const saidIn = ({ messageId, from, date, text, lines }: Comment): Said => ({
  ...{ messageId, from, date, text, lines },
});

function remarksIn(
  { version, patch, remarks }: Talk,
  shown: Version,
  parts: Part[],
): Conversation[] {
  const { patches, cover } = shown.posting;
  const isOwn = patch
    ? patches.some(({ messageId, index }) => messageId === patch.messageId && index === patch.index)
    : version.posting.cover === cover;
  if (!isOwn) return [];
  const part = parts.find(({ number }) => number === (patch?.number ?? 0))?.number;
  const rootOf = (remark: Comment): Comment => {
    const above = remarks.find(({ id }) => id === remark.parent);
    return above ? rootOf(above) : remark;
  };
  return [...groupBy(remarks, rootOf)].map(([root, said]) => {
    // A tag or a greeting stands wherever the quote happened to end.
    const isChat = said.every(({ isSmallTalk }) => isSmallTalk);
    return {
      id: `r${fingerprint(root.messageId, String(root.lines[1])).slice(0, 8)}`,
      madeOn: { version: version.label, patch: patch?.number ?? 0 },
      part,
      row: isChat ? undefined : root.row,
      quote: isChat ? [] : root.quote,
      said: said.map(saidIn),
    };
  });
}

/** In the order that they are met when reading the version from its top. */
export async function conversationsOf(
  project: Project,
  { series, version }: Selection,
): Promise<{ parts: Part[]; conversations: Conversation[]; talks: Talk[] }> {
  const parts = await partsOf(project, version);
  const talks = await readTalks(project, series);
  const placed = await placeInVersion(project, series, version, parts, talks);
  const comments = placed.map(({ found, shown, part, row }): Conversation => {
    const { number, status, path, line, before, after, quote, patch } = shown;
    return {
      ...{ id: `c${number}`, number, status, path, line, before, after, quote },
      madeOn: { version: found.version.label, patch },
      part: part?.number,
      row: part && row,
      said: [found.comment, ...found.answers].map(saidIn),
    };
  });
  const last = Number.MAX_SAFE_INTEGER;
  const conversations = [...comments, ...talks.flatMap((talk) => remarksIn(talk, version, parts))];
  conversations.sort(
    (a, b) => (a.part ?? last) - (b.part ?? last) || (a.row ?? last) - (b.row ?? last),
  );
  return { parts, conversations, talks };
}
