import type { MessageId, Oid } from "../common/ids.ts";
import { Records } from "./sqlite/records.ts";

/** What reroll last put on a branch. */
export interface TopicRecord {
  /** The posting, which leads to its series whatever that is called by now. */
  posting: MessageId;
  version: number;
  base: Oid;
  tip: Oid;
  commits: { commit: Oid; messageId: MessageId }[];
  /** It holds resolved conflicts, reworded messages or fix-ups, which applying again would lose. */
  handmade?: boolean;
  /** It holds the user's edits to a patch file, which the store does not have. */
  edited?: boolean;
  /** reroll made the branch, on a base that it found or was given. Without this, it may be the user's. */
  forked?: "found" | "given";
}

/** By branch name. */
export const topics = new Records<TopicRecord>("topic");
