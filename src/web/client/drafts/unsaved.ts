// What the server does not have yet is kept in the browser, for whichever tab can next reach one.

import type { ReviewDraft } from "../../../review/draft/draft.ts";
import { STORE } from "../shared/kept.ts";

export interface Unsaved {
  key: string;
  base: ReviewDraft;
  draft: ReviewDraft;
  /** Its tab has tried to save it, and could not. */
  isStranded: boolean;
}

const PREFIX = `${STORE} unsaved `;
const OWN = `${PREFIX}${crypto.randomUUID()} `;

/** Says whether the browser has taken it. */
export function keepUnsaved(key: string, unsaved: Unsaved | undefined): boolean {
  try {
    if (unsaved) localStorage.setItem(OWN + key, JSON.stringify(unsaved));
    else localStorage.removeItem(OWN + key);
    return true;
  } catch {
    return false;
  }
}

/** What other tabs have left, each with a way to say that it is saved now. */
export function leftByOthers(): (Unsaved & { saved(): void })[] {
  try {
    return Object.entries(localStorage)
      .filter(([name]) => name.startsWith(PREFIX) && !name.startsWith(OWN))
      .map(([name, json]) => ({
        ...JSON.parse(json),
        saved: () => localStorage.getItem(name) === json && localStorage.removeItem(name),
      }));
  } catch {
    return [];
  }
}

export function onSavedByOthers(listener: (unsaved: Unsaved) => void): void {
  addEventListener("storage", ({ key, oldValue, newValue }) => {
    if (key?.startsWith(OWN) && oldValue && newValue === null) listener(JSON.parse(oldValue));
  });
}
