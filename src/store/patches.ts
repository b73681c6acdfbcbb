import { RerollError } from "../errors.ts";
import { parseMail } from "../mail/mail.ts";
import { type Patch, readPatches } from "../patch/patch.ts";
import type { PatchRef } from "../series/posting.ts";
import { rawMessage } from "./catalog.ts";
import type { Database } from "./database.ts";

/** Parses a patch out of its stored mail. */
export function loadPatch(db: Database, { messageId, index }: PatchRef): Patch {
  const patch = readPatches(parseMail(rawMessage(db, messageId)))[index];
  if (patch) return patch;
  throw new RerollError(
    "store",
    `<${messageId}> no longer holds that patch`,
    "Run `reroll doctor --rebuild`.",
  );
}
