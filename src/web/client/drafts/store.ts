// The user's drafts, kept in step with the store. Only changes are sent, so tabs keep each other's words.

import { NO_DRAFT, type ReviewDraft, sameDraft, tidyDraft } from "../../../review/draft/draft.ts";
import { mergeDrafts } from "../../../review/draft/merge.ts";
import { exchange, type Failure } from "../shared/api.ts";
import { watched } from "../shared/watched.ts";
import { keepUnsaved, leftByOthers, onSavedByOthers } from "./unsaved.ts";

interface Held {
  /** What the server had when it last said so. */
  saved: ReviewDraft;
  current: ReviewDraft;
  saving?: Promise<void>;
  failure?: Failure;
  /** The browser has refused to keep it, so it is only on this page. */
  isExposed?: boolean;
}

const PAUSE_MS = 250;
const all = new Map<string, Held>();
const drafts = watched();

function held(key: string): Held {
  const one = all.get(key) ?? { saved: NO_DRAFT, current: NO_DRAFT };
  all.set(key, one);
  return one;
}

const isSaved = ({ saved, current }: Held) => sameDraft(saved, current);

function settle(key: string): void {
  const one = held(key);
  const unsaved = { key, base: one.saved, draft: one.current, isStranded: Boolean(one.failure) };
  one.isExposed = !keepUnsaved(key, isSaved(one) ? undefined : unsaved) && !isSaved(one);
  drafts.changed();
}

const put = (key: string, draft: ReviewDraft, base: ReviewDraft) =>
  exchange<ReviewDraft>("/drafts", { key, ...draft, base }, "PUT");

async function saveUntilDone(key: string): Promise<void> {
  const one = held(key);
  while (!isSaved(one)) {
    const sent = one.current;
    try {
      const saved = await put(key, sent, one.saved);
      Object.assign(one, {
        saved,
        current: mergeDrafts(saved, sent, one.current),
        failure: undefined,
      });
    } catch (failure) {
      one.failure = failure as Failure;
      return;
    } finally {
      settle(key);
    }
    await new Promise((resolve) => setTimeout(resolve, PAUSE_MS));
  }
}

function save(key: string): Promise<void> {
  const one = held(key);
  one.saving ??= saveUntilDone(key).finally(() => {
    one.saving = undefined;
  });
  return one.saving;
}

/** Takes in what the server has. A draft that was saved meanwhile knows better than that answer. */
export async function loadDrafts(): Promise<boolean> {
  const before = new Map([...all].map(([key, one]) => [key, one.saving ? undefined : one.saved]));
  const stored = new Map(Object.entries(await exchange<Record<string, ReviewDraft>>("/drafts")));
  let isWhole = true;
  for (const key of new Set([...all.keys(), ...stored.keys()])) {
    const [one, saved] = [held(key), stored.get(key) ?? NO_DRAFT];
    if (one.saving || one.saved !== (before.has(key) ? before.get(key) : NO_DRAFT)) isWhole = false;
    else if (!sameDraft(saved, one.saved)) {
      Object.assign(one, { saved, current: mergeDrafts(saved, one.saved, one.current) });
      settle(key);
    }
  }
  return isWhole;
}

/** Returns whether there was any. A tab that is still open saves its own, unless it is stranded. */
async function saveForOthers(onlyStranded: boolean): Promise<boolean> {
  const left = leftByOthers().filter(({ isStranded }) => isStranded || !onlyStranded);
  for (const { key, draft, base, saved } of left) await put(key, draft, base).then(saved, () => {});
  return left.length > 0;
}

let hasStarted = false;

/** Saves what could not be saved before, and loads what has changed. Returns whether it has it all. */
export async function catchUp(hasChanged: boolean): Promise<boolean> {
  const hasAdded = await saveForOthers(hasStarted);
  hasStarted = true;
  for (const [key, one] of all) if (!isSaved(one)) save(key);
  return !(hasChanged || hasAdded) || loadDrafts().catch(() => false);
}

/** Waits until the server has every word. */
export async function saveAll(): Promise<void> {
  await saveForOthers(false);
  await Promise.all([...all.keys()].map(save));
  const failure = [...all.values()].find((one) => !isSaved(one))?.failure;
  if (failure) throw failure;
}

export const draftOf = (key: string) => all.get(key)?.current ?? NO_DRAFT;

export function changeDraft(key: string, change: (draft: ReviewDraft) => ReviewDraft): void {
  held(key).current = tidyDraft(change(draftOf(key)));
  settle(key);
  save(key);
}

/** `read` should give a text or a number. It gets the keys of all drafts. */
export const useDrafts = <T>(read: (keys: string[]) => T) =>
  drafts.use(() => read([...all.keys()]));
export const useDraft = <T>(key: string, read: (draft: ReviewDraft) => T) =>
  drafts.use(() => read(draftOf(key)));

export const useSaveFailure = () =>
  drafts.use(() => [...all.values()].find((one) => one.failure && !isSaved(one))?.failure);

const isExposed = () => [...all.values()].some((one) => one.isExposed);
export const useIsExposed = () => drafts.use(isExposed);

onSavedByOthers(({ key, draft }) => {
  if (!held(key).saving || held(key).failure) held(key).saved = draft;
  settle(key);
});
addEventListener("pagehide", () => {
  for (const [key, one] of all) if (!isSaved(one)) put(key, one.current, one.saved).catch(() => {});
});
addEventListener("beforeunload", (event) => isExposed() && event.preventDefault());
