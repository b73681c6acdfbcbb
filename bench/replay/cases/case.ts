import type { Commit } from "../corpus/history.ts";
import type { Mail } from "../corpus/mail.ts";

/** Patches for a tool to apply, and all that it may know while it does. */
export interface Case {
  /** The thread as it stood at the time. */
  thread: Mail[];
  patches: [Mail, ...Mail[]];
  /** Where the project's main line stood. */
  tip: Commit;
  /** The maintainer's commit for each patch. Empty where the tool has to find a base itself. */
  landed: Commit[];
  /** The kind of damage that was done to the patch. */
  damage?: string;
}
