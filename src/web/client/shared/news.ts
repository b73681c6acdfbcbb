import { printable } from "../../../common/printable.ts";
import type { News } from "../../routes/instant.ts";
import { watched } from "./watched.ts";

const state = watched();
let [latest, isGone] = [undefined as News | undefined, false];

/** Undefined means that the server did not answer. */
export function showNews(news: News | undefined): void {
  [latest, isGone] = [news, !news];
  state.changed();
}

export const useIsGone = () => state.use(() => isGone);

/** What the checks are doing, if they run. */
export const useChecking = () =>
  state.use(() => latest?.checking && printable(latest.checking.task));
