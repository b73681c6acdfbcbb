// The mail at an address that the user typed.

import { unescape as percentDecoded } from "node:querystring";
import { inputError, notFoundError, RerollError } from "../common/errors.ts";
import { type MboxItem, splitMbox } from "../mail/mbox.ts";
import { unpack } from "../mail/unpack.ts";
import { webOf } from "../project/http-settings.ts";
import type { Project } from "../project/project.ts";
import { download, type Web } from "../transport/http/download.ts";
import { Patchwork } from "../transport/http/patchwork.ts";
import { search } from "./inbox.ts";
import { downloadUrl, searchOfUrl } from "./urls.ts";

type Mails = AsyncGenerator<MboxItem>;

const mailsAt = (web: Web, url: string): Mails =>
  splitMbox(unpack(download(web, url, { roams: true })));

/** Patchwork keeps a cover letter apart from its patches, and only its API joins them. */
async function* restOfSeries(web: Web, address: string): Mails {
  const [, root = "", project, kind, name = ""] =
    /^(.*?)(?:\/project\/([^/]+))?\/(cover|series)\/([^/]+)\/mbox\/$/.exec(address) ?? [];
  if (!kind) return;
  const api = new Patchwork(web, { url: root, project: percentDecoded(project ?? "") });
  try {
    const id = await (kind === "cover"
      ? api.seriesOfCover(percentDecoded(name))
      : api.coverOfSeries(name));
    if (id) yield* mailsAt(web, `${root}/${kind === "cover" ? "series" : "cover"}/${id}/mbox/`);
  } catch (error) {
    if (!(error instanceof RerollError)) throw error;
    const rest = kind === "cover" ? "its patches" : "its cover letter, if it has one,";
    yield { error: inputError(`${rest} could not be had: ${error.message}`) };
  }
}

export async function* mailsAtUrl(project: Project, address: string): Mails {
  const web = webOf(project);
  const found = searchOfUrl(address);
  if (!found) {
    const url = downloadUrl(address);
    yield* mailsAt(web, url);
    return yield* restOfSeries(web, url);
  }
  let count = 0;
  for await (const mail of search(web, found.archive, found.query, true)) {
    count++;
    yield mail;
  }
  if (count === 0) throw notFoundError("no mail matches the search", "Try it in the browser.");
}
