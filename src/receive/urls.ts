import { inputError } from "../common/errors.ts";
import { idInUrl } from "../project/servers/archive-link.ts";

export function isUrl(text: string): boolean {
  return /^https?:\/\//i.test(text);
}

/** Where Patchwork has the mail of a page, by its urls.py. */
function patchworkPath({ pathname, searchParams }: URL): string | undefined {
  const series = searchParams.get("series") ?? "";
  const root = /^(.*)\/project\/[^/]+\/list\/?$/.exec(pathname)?.[1];
  if (root !== undefined && /^\d+$/.test(series)) return `${root}/series/${series}/mbox/`;
  const page =
    /\/project\/[^/]+\/(patch|cover)\/[^/]+(@|%40)[^/]+\/?$|\/(patch|cover|series)\/\d+\/?$|\/bundle\/[^/]+\/[^/]+\/$/;
  return page.test(pathname) ? pathname.replace(/\/?$/, "/mbox/") : undefined;
}

/** From the address in a browser's bar to the one that gives the mail. */
export function downloadUrl(address: string): string {
  if (!URL.canParse(address)) throw inputError("it is not a valid address");
  const url = new URL(address);
  url.hash = "";
  const patchwork = patchworkPath(url);
  if (patchwork) return Object.assign(url, { pathname: patchwork, search: "" }).href;
  const request = /^(.*\/(?:pull|merge_requests)\/\d+|.*\/commit\/[0-9a-f]{7,})$/;
  const page = url.pathname.replace(/(\/(files|commits|diffs))?\/?$/, "");
  // On public-inbox, a Message-ID may be followed by /T/ or /t/ for its thread.
  const message = /^(.*\/[^/]+(?:@|%40)[^/]+?)(?<!\.patch|\.mbox|\.gz|\.eml)(?:\/[Tt]?\/?)?$/;
  if (request.test(page)) url.pathname = `${page}.patch`;
  else if (!url.search) url.pathname = url.pathname.replace(message, "$1/t.mbox.gz");
  return url.href;
}

/** The inbox that a mail's page is in. */
export function archiveOfUrl(address: string): string | undefined {
  if (!idInUrl(address) || patchworkPath(new URL(address))) return undefined;
  const url = new URL(address);
  url.pathname = url.pathname.replace(/\/[^/]+(@|%40).*$/, "");
  url.search = url.hash = "";
  return url.href.replace(/\/$/, "");
}

/** The inbox and the query of a search's page. */
export function searchOfUrl(address: string): { archive: string; query: string } | undefined {
  const url = URL.canParse(address) ? new URL(address) : undefined;
  const query = url?.searchParams.get("q")?.trim();
  if (!url || !query || patchworkPath(url)) return undefined;
  url.search = url.hash = "";
  return { archive: archiveOfUrl(url.href) ?? url.href.replace(/\/+$/, ""), query };
}
