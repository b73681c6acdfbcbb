import type { MessageId } from "../../../common/ids.ts";
import { remembered } from "../../../common/util.ts";
import { draftSize } from "../../../review/draft/draft.ts";
import { textKey } from "../../../review/draft/keys.ts";
import type { Series } from "../shared/api.ts";
import { draftOf, useDrafts } from "./store.ts";

export const sizeOf = (keys: string[]) =>
  keys.reduce((sum, key) => sum + draftSize(draftOf(key)), 0);

/** The keys of a version's drafts, or of one of its parts. */
export function keysIn({ draftKeys }: Series, label: string, part?: number): string[] {
  return (
    draftKeys[label]?.flatMap(([key, number]) => ((part ?? number) === number ? key : [])) ?? []
  );
}

const answerKeys = remembered(({ mails, draftKeys }: Series) => {
  const posted = new Set(Object.values(draftKeys).flatMap((all) => all.map(([key]) => key)));
  return new Set(
    (Object.keys(mails) as MessageId[]).map(textKey).filter((key) => !posted.has(key)),
  );
});

/** Of all the keys, those that "Finish review" would send. */
export function reviewKeys(series: Series, keys: string[]): string[] {
  const own = new Set(keysIn(series, series.selected));
  return keys.filter((key) => own.has(key) || answerKeys(series).has(key));
}

export const useReviewSize = (series: Series) =>
  useDrafts((keys) => sizeOf(reviewKeys(series, keys)));
