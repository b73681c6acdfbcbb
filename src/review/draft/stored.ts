import { notFoundError } from "../../common/errors.ts";
import type { SeriesId } from "../../common/ids.ts";
import type { RecordChange } from "../../operations/journal.ts";
import { placeOf } from "../../store/catalog.ts";
import type { Database } from "../../store/sqlite/database.ts";
import { Records } from "../../store/sqlite/records.ts";
import {
  draftSize,
  isEmptyDraft,
  NO_DRAFT,
  type ReviewDraft,
  tidyDraft,
  withoutSent,
} from "./draft.ts";
import { parseKey } from "./keys.ts";
import { mergeDrafts } from "./merge.ts";

const drafts = new Records<ReviewDraft>("review");
/** What has gone out of the draft with that key, and is still to be taken out of it. */
const sentDrafts = new Records<ReviewDraft>("review sent");

/**
 * The send journal writes this with the mail, whichever command finishes the send. It does not
 * delete the draft, since the user may have written more by then.
 */
export function onceSent(key: string, draft: ReviewDraft): RecordChange {
  return { kind: sentDrafts.kind, key, to: draft };
}

function write(db: Database, key: string, draft: ReviewDraft): void {
  drafts.set(db, key, isEmptyDraft(draft) ? undefined : draft);
}

function takeOutSent(db: Database): void {
  if (!sentDrafts.lastKey(db)) return;
  db.transaction(() => {
    for (const [key, sent] of sentDrafts.all(db)) {
      write(db, key, withoutSent(drafts.get(db, key) ?? NO_DRAFT, sent));
      sentDrafts.set(db, key, undefined);
    }
  });
}

export function readDrafts(db: Database): Map<string, ReviewDraft> {
  takeOutSent(db);
  return drafts.all(db);
}

/** With `base`, the draft that the writer started from, only their changes are made. Returns the result. */
export function saveDraft(
  db: Database,
  key: string,
  draft: ReviewDraft,
  base?: ReviewDraft,
): ReviewDraft {
  if (!placeOf(db, parseKey(key).messageId))
    throw notFoundError("the draft answers a mail that is not in this store");
  takeOutSent(db);
  return db.transaction(() => {
    const saved = base
      ? mergeDrafts(drafts.get(db, key) ?? NO_DRAFT, base, draft)
      : tidyDraft(draft);
    write(db, key, saved);
    return saved;
  });
}

export interface PlacedDraft {
  key: string;
  draft: ReviewDraft;
  series?: SeriesId;
}

/** The drafts that say something, each with the series of the mail that it answers. */
export function unsentDrafts(db: Database): PlacedDraft[] {
  return [...readDrafts(db)].flatMap(([key, draft]) =>
    draftSize(draft) > 0
      ? { key, draft, series: placeOf(db, parseKey(key).messageId)?.series }
      : [],
  );
}
