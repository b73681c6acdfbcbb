import { remembered } from "../common/util.ts";
import type { Patch } from "../patch/patch.ts";
import { rowsOf } from "../patch/rows.ts";
import type { PostedPatch } from "../series/posting.ts";
import { loadPatch } from "../store/patches.ts";
import type { Database } from "../store/sqlite/database.ts";

const known = new WeakMap<PostedPatch, Patch>();

/** Placing, following and showing comments each read the same patches, so each is parsed once. */
export function parsedPatch(db: Database, posted: PostedPatch): Patch {
  const patch = known.get(posted) ?? loadPatch(db, posted);
  known.set(posted, patch);
  return patch;
}

const rowsIn = remembered((patch: Patch) => rowsOf(patch));

export const patchRows = (db: Database, posted: PostedPatch) => rowsIn(parsedPatch(db, posted));
