import type { MessageId } from "../common/ids.ts";
import { range, unique } from "../common/util.ts";
import { type Person, samePerson } from "../mail/person.ts";
import type { Declared } from "../patch/declared.ts";
import type { PullRequest } from "../patch/pull.ts";
import type { ReplyTrailer } from "../patch/reply-trailers.ts";
import type { PatchSummary } from "./summary.ts";

/** Where a patch is: its mail, and its place among that mail's patches. */
export interface PatchRef {
  messageId: MessageId;
  index: number;
}

export interface Fixup extends PatchRef, PatchSummary {
  sender: Person;
  date: number;
  replyTrailers: ReplyTrailer[];
}

export interface PostedPatch extends PatchRef, PatchSummary {
  number: number;
  replyTrailers: ReplyTrailer[];
  fixups: Fixup[];
  /** It was not posted again, and comes from the posting with this version number. */
  reusedFrom?: number;
  /** It came in the middle of a reply. */
  inReply?: boolean;
  /** For such a patch, the files that only the one before it changed. */
  drops?: string[];
}

/** One sending of a series. A resend is another posting of the same version. */
export interface Posting {
  /** Its cover letter, else its first patch. */
  id: MessageId;
  cover?: MessageId;
  title: string;
  sender: Person;
  date: number;
  version: number;
  resend: boolean;
  /** The release that it is a backport for. */
  tree?: string;
  total: number;
  patches: PostedPatch[];
  /** A pull request has no patches. */
  pull?: PullRequest;
  declared: Declared;
  mentions: MessageId[];
  recipients?: string;
  /** Its first mail answers none. */
  unthreaded?: boolean;
  /** A mail of it says PATCH, and has no diff that can be read. */
  lacksDiff?: boolean;
  /** The posting in whose discussion it was sent. */
  answers?: MessageId;
  /** The posting that it replaces in part, and takes its other patches from. */
  revises?: MessageId;
  /** The date of the newest mail in its discussion. */
  activity: number;
  /** How many replies came from other people. */
  replies: number;
}

export function missingNumbers({ total, patches }: Posting): number[] {
  const present = new Set(patches.map(({ number }) => number));
  return range(1, total).filter((number) => !present.has(number));
}

export function isComplete({ total, patches }: Posting): boolean {
  return patches.length === total;
}

/** The mails that were sent as this posting. */
export function ownMessages({ id, patches }: Posting): MessageId[] {
  const own = patches.filter((patch) => patch.reusedFrom === undefined);
  return unique([id, ...own.map((patch) => patch.messageId)]);
}

/** Whose work it is: the sender's if they wrote any of it, else the first patch's author's. */
export function authorOf({ sender, patches }: Posting): Person {
  const authors = patches.map(({ author }) => author);
  return authors.find((author) => samePerson(author, sender)) ?? authors[0] ?? sender;
}

export function pathsOf(posting: Posting): string[] {
  return unique(posting.patches.flatMap((patch) => patch.paths));
}

/** The files that must exist before it is applied. */
export function editedPaths({ patches }: Posting): string[] {
  const created = new Set(patches.flatMap(({ creates }) => creates));
  return unique(patches.flatMap(({ paths }) => paths)).filter((path) => !created.has(path));
}

/** A posting that replaces only some patches, with the others from the one that it revises. */
export function completedFrom(posting: Posting, source: Posting): Posting {
  const own = new Set(posting.patches.map(({ number }) => number));
  const reused = source.patches
    .filter(({ number }) => !own.has(number) && number <= posting.total)
    .map((patch) => ({ ...patch, reusedFrom: patch.reusedFrom ?? source.version }));
  return {
    ...posting,
    patches: [...posting.patches, ...reused].sort((a, b) => a.number - b.number),
    revises: source.id,
    title: reused.length > 0 ? source.title : posting.title,
    declared: { ...source.declared, ...(posting.declared.baseCommit && posting.declared) },
  };
}
