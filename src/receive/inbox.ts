import { codeOf, notFoundError, RerollError } from "../common/errors.ts";
import { publicUrl } from "../common/util.ts";
import { type MboxItem, splitMbox } from "../mail/mbox.ts";
import { unpack } from "../mail/unpack.ts";
import { threadUrl } from "../project/servers/archive-link.ts";
import { BrokenDownload, HttpRefusal } from "../transport/http/answer.ts";
import type { Web } from "../transport/http/download.ts";
import type { Question } from "../transport/http/request.ts";

// What a public-inbox is asked over HTTP.

/** lore.kernel.org's `/r/` and its top level only redirect by Message-ID; `/all/` has the search. */
function searchUrl(archive: string, query: string, threads: boolean): string {
  const url = new URL(archive);
  const path = url.pathname.replace(/\/+$/, "");
  const isRedirector = /(^|\.)kernel\.org$/.test(url.hostname) && /^(\/r)?$/.test(path);
  url.pathname = `${isRedirector ? "/all" : path}/`;
  url.search = `x=m${threads ? "&t=1" : ""}&q=${encodeURIComponent(query)}`;
  return url.href;
}

/** The query language has no escape for a quote, which is no part of any word either. */
export const phrase = (text: string) => `"${text.replace(/["“”\s]+/g, " ").trim()}"`;

export const arrivedIn = ({ from, to }: { from: number; to?: number }) =>
  // A short number would be read as a date.
  `rt:${Math.max(Math.floor(from), 1e8)}..${to === undefined ? "" : Math.max(Math.ceil(to), 1e8)}`;

/** Whatever else comes with status 200 must not pass for an answer, or its mail would be lost. */
async function* asMbox(packed: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let [size, start] = [0, ""];
  async function* counted() {
    for await (const chunk of packed) {
      size += chunk.length;
      yield chunk;
    }
  }
  const strange = new RerollError(
    "network",
    "the archive's answer is not mail",
    "Try again later.",
  );
  for await (const chunk of unpack(counted())) {
    if (start.length < 5) start += chunk.toString("latin1", 0, 5);
    if (!"From ".startsWith(start.slice(0, 5))) throw strange;
    yield chunk;
  }
  // An empty mbox in gzip has some bytes.
  if (size === 0 || (start && start.length < 5)) throw strange;
}

async function* mailsAt(web: Web, url: string, question: Question): AsyncGenerator<MboxItem> {
  const { download } = await import("../transport/http/download.ts");
  try {
    yield* splitMbox(asMbox(download(web, url, question)));
  } catch (error) {
    if (!codeOf(error)?.startsWith("Z_")) throw error;
    throw new BrokenDownload("the download was cut short");
  }
}

/** The mails that match, newest first, or with `threads` all that are in a thread with one. */
export async function* search(
  web: Web,
  archive: string,
  query: string,
  threads: boolean,
): AsyncGenerator<MboxItem> {
  try {
    yield* mailsAt(web, searchUrl(archive, query, threads), { method: "POST" });
  } catch (error) {
    if (!(error instanceof HttpRefusal)) throw error;
    const { status, said, message } = error;
    // An address that has no inbox gets 404 too, in other words.
    if (status === 404 && /no results|^$/i.test(said)) return;
    if (status === 404 || status === 405)
      throw notFoundError(
        `there is no public-inbox with a search at ${publicUrl(archive)}`,
        "Give the address of the list's own page, such as https://lore.kernel.org/git.",
      );
    if (status !== 400 && status !== 500) throw error;
    throw new RerollError(
      "network",
      message,
      `It may not understand the query; ${publicUrl(archive)}/_/text/help/ has its language.`,
    );
  }
}

/** The thread of a mail; nothing if the archive lacks it. */
export async function* thread(web: Web, archive: string, id: string): AsyncGenerator<MboxItem> {
  try {
    yield* mailsAt(web, threadUrl(archive, id), {});
  } catch (error) {
    // With 300 it offers mails whose ids are alike.
    if (!(error instanceof HttpRefusal && [300, 404].includes(error.status))) throw error;
  }
}
