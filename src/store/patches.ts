import { RerollError } from "../common/errors.ts";
import { parseMail } from "../mail/mail.ts";
import { type Patch, readPatches } from "../patch/patch.ts";
import type { Copy } from "../series/copies.ts";
import type { PatchRef } from "../series/posting.ts";
import type { Summary } from "../series/summary.ts";
import { rawMessage } from "./catalog.ts";
import { readRaw } from "./raw.ts";
import type { Database } from "./sqlite/database.ts";

/** Parses a patch out of its mail: the stored one, unless `raw` is given. */
export function loadPatch(db: Database, { messageId, index }: PatchRef, raw?: Buffer): Patch {
  const patch = readPatches(parseMail(raw ?? rawMessage(db, messageId)))[index];
  if (patch) return patch;
  throw new RerollError(
    "store",
    `<${messageId}> no longer holds that patch`,
    "Run `reroll doctor --rebuild`.",
  );
}

export function storedCopy(db: Database, mail: number, digest: string, summary: Summary): Copy {
  return { digest, summary, patches: () => readPatches(parseMail(readRaw(db, mail))) };
}
