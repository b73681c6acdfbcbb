import { Records } from "./sqlite/records.ts";
/** A span of arrival times that has still to be read. */
export interface Span {
  from: number;
  to?: number;
  /** The threads that match the query; else all that arrived, for the replies among it. */
  matches: boolean;
}

/** How far a followed archive has been read. */
export interface FollowCursor {
  /** Mail that arrived before this time is not asked for. */
  since?: number;
  /** Where the next sync starts. Missing before the first. */
  from?: number;
  /** The mails from then on that have been dealt with. */
  seen?: string[];
  owed?: Span[];
  /** By number: the archive's fingerprint of the epoch, and the last commit read. */
  epochs?: Record<string, { fingerprint?: string; last?: string }>;
  /** When a sync last came to its end. */
  synced?: number;
}

export const followCursors = new Records<FollowCursor>("follow");

/** When a posting's thread was last fetched; under `EVERYTHING`, when `sync` last met no failure. */
export const fetchTimes = new Records<number>("fetched");
export const EVERYTHING = "*";
