import { RerollError } from "../common/errors.ts";

export function isUrl(text: string): boolean {
  return /^https?:\/\//i.test(text);
}

/** From the address in a browser's bar to the one that gives the mail. */
export function downloadUrl(address: string): string {
  if (!URL.canParse(address)) throw new RerollError("bad-input", "it is not a valid address");
  const url = new URL(address);
  url.hash = "";
  const request =
    /^(.*\/(?:pull|merge_requests)\/\d+|.*\/commit\/[0-9a-f]{7,})(?:\/(?:files|commits|diffs))?\/?$/;
  const message = /^(.*\/[^/]+(?:@|%40)[^/]+?)(?<!\.patch|\.mbox|\.gz|\.eml)(?:\/[Tt]?\/?)?$/;
  if (request.test(url.pathname)) url.pathname = url.pathname.replace(request, "$1.patch");
  else if (!url.search) url.pathname = url.pathname.replace(message, "$1/t.mbox.gz");
  return url.href;
}
