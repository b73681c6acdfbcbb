import type { PatchworkPatch } from "../series/states.ts";
import { Records } from "./sqlite/records.ts";
/** A patch as it was on the server at the last read. */
export interface PatchworkRecord {
  /** Missing if the server does not have the mail. */
  patch?: PatchworkPatch & { id: number };
  /** It may have changed since. */
  stale?: boolean;
  /** What reroll has set, or has left because someone else came first. It is not proposed again. */
  settled?: { state: string; commit?: string };
}

/** By Message-ID. `server` tells the server and the project. */
export const patchworkRecords = (server: string) =>
  new Records<PatchworkRecord>(`patchwork ${server}`);

/** By server: the newest event that has been dealt with. */
export const patchworkEvents = new Records<number>("patchwork event");
