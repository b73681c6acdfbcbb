// What the pages of one version share: its conversations, and which of its files were viewed.

import type { Conversation } from "../../../review/conversations.ts";
import { type PageData, type Series, send, type Version } from "../shared/api.ts";
import { watched } from "../shared/watched.ts";

export type Talk = PageData<"conversationsPage">;
export type ReviewedFile = Talk["files"][0];

export const isOpen = ({ status }: Conversation) => status === "open";

export function shownVersion({ versions, selected }: Series): Version {
  return versions.find(({ label }) => label === selected) as Version;
}

/** The address of the version on show, or of one of its parts. */
export function pathOf({ id, selected }: Series, part?: number | "review"): string {
  return `/series/${id}/${selected}${part === undefined ? "" : `/${part}`}`;
}

/** The cover letter, if there is one, and the patches. */
export function partsOf(series: Series): { number: number; subject: string }[] {
  const { hasCover, pull, patches } = shownVersion(series);
  const letter = { number: 0, subject: pull ? "Pull request" : "Cover letter" };
  return hasCover ? [letter, ...patches] : patches;
}

/** What was ticked here since the server was last asked. */
const ticked = new Map<string, boolean>();
const viewing = watched();

export const isViewed = ({ key, viewed }: ReviewedFile) => ticked.get(key) ?? viewed;

export function useAllViewed(files: ReviewedFile[]): boolean {
  return viewing.use(() => files.length > 0 && files.every(isViewed));
}

export function setViewed({ key }: ReviewedFile, viewed: boolean): void {
  const show = (value: boolean) => {
    ticked.set(key, value);
    viewing.changed();
  };
  show(viewed);
  send("/viewed", { key, viewed }).catch(() => show(!viewed));
}

/** The names of the user's tags that a patch has, or for the cover letter that all have. */
export function tagsSent(series: Series, part: number): string[] {
  const [first = [], ...others] = shownVersion(series)
    .patches.filter(({ number }) => part === 0 || number === part)
    .map(({ trailers }) =>
      trailers
        .filter((one) => series.addresses.some((own) => one.toLowerCase().includes(`<${own}>`)))
        .map((one) => one.split(":", 1)[0] ?? ""),
    );
  return first.filter((name) => others.every((names) => names.includes(name)));
}
