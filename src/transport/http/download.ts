import type { IncomingHttpHeaders, IncomingMessage } from "node:http";
import { codeOf, messageOf, RerollError } from "../../common/errors.ts";
import { MEGABYTE } from "../../mail/limits.ts";
import { tlsTrouble } from "../login.ts";
import { answerTo, BrokenDownload, isWebPage, type Pauses, refuseChallenge } from "./answer.ts";
import { type Patiently, type Question, refuse, type SettingsFor } from "./request.ts";

export interface Web {
  settingsFor: SettingsFor;
  pauses: Pauses;
  /** The longest silence, before the answer or within it. */
  timeoutMs: number;
  bytes: number;
  /** Ends a download at once. */
  signal?: AbortSignal;
}

/** Streams what is at an address. `onHeaders` sees the answer before its first byte. */
export async function* download(
  web: Web,
  url: string,
  question: Question = {},
  onHeaders?: (headers: IncomingHttpHeaders) => void,
): AsyncGenerator<Buffer> {
  const abort = new AbortController();
  // The clock runs only while the server is being waited for.
  const patiently: Patiently = (waiting) =>
    new Promise((resolve, reject) => {
      const timer = setTimeout(() => reject(abort.abort()), web.timeoutMs);
      waiting.then(resolve, reject).finally(() => clearTimeout(timer));
    });
  let response: IncomingMessage | undefined;
  try {
    const signal = web.signal ? AbortSignal.any([web.signal, abort.signal]) : abort.signal;
    response = await answerTo(new URL(url), { ...web, question, signal, patiently }, web.pauses);
    onHeaders?.(response.headers);
    const chunks = response[Symbol.asyncIterator]();
    let size = 0;
    for (;;) {
      const data: Buffer | undefined = (await patiently(chunks.next())).value;
      if (!data) return;
      if (size === 0 && isWebPage(data.toString("latin1", 0, 200))) {
        refuseChallenge(data.toString(), new URL(url));
        refuse(
          "the server sent a web page, not mail",
          "Give the address of a thread's t.mbox.gz or of a .patch file.",
        );
      }
      size += data.length;
      if (size > web.bytes) {
        refuse(
          `the download is over the limit of ${web.bytes / MEGABYTE} MB`,
          "Raise reroll.downloadLimit (in MB).",
        );
      }
      yield data;
    }
  } catch (error) {
    if (error instanceof RerollError) throw error;
    if (abort.signal.aborted)
      refuse(
        `the server was silent for ${web.timeoutMs / 1000} s`,
        "Try again, or raise reroll.timeout.",
      );
    if (messageOf(error) === "aborted")
      throw new BrokenDownload("the connection was lost in the middle of the download");
    const said = messageOf(error) || codeOf(error) || "";
    const [why, hint] = tlsTrouble(said, "http.sslCAInfo", "Check the address.") ?? [said];
    refuse(`cannot download it: ${why}`, hint);
  } finally {
    response?.destroy();
    abort.abort();
  }
}
