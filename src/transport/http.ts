import { codeOf, messageOf, RerollError } from "../common/errors.ts";
import { MEGABYTE } from "../mail/limits.ts";

export interface DownloadLimits {
  /** The longest silence, before the answer or within it. */
  timeoutMs: number;
  bytes: number;
}

const MOST_REDIRECTS = 10;

function refuse(
  message: string,
  hint = "Check the address, or download the file and import that.",
): never {
  throw new RerollError("network", message, hint);
}

function request(address: URL, signal: AbortSignal): Promise<Response> {
  const url = new URL(address);
  const headers: Record<string, string> = { "user-agent": "reroll" };
  if (url.username) {
    const login = decodeURIComponent(`${url.username}:${url.password}`);
    headers.authorization = `Basic ${Buffer.from(login).toString("base64")}`;
    url.username = url.password = "";
  }
  return fetch(url, { redirect: "manual", signal, headers });
}

async function follow(start: string, signal: AbortSignal): Promise<Response> {
  let url = new URL(start);
  for (let hops = 0; hops <= MOST_REDIRECTS; hops++) {
    const response = await request(url, signal);
    const location = response.headers.get("location");
    if (response.ok) return response;
    await response.body?.cancel();
    if (!location || response.status >= 400)
      refuse(`the server answered ${response.status} ${response.statusText}`);
    const next = new URL(location, url);
    if (next.protocol !== "https:" && next.protocol !== url.protocol) {
      refuse(`the server redirects from ${url.protocol} to ${next.protocol}, which is not safe`);
    }
    url = next;
  }
  return refuse(`the server redirects more than ${MOST_REDIRECTS} times`);
}

/** Streams what is at an address that the user gave. */
export async function* download(url: string, limits: DownloadLimits): AsyncGenerator<Buffer> {
  const abort = new AbortController();
  // The clock runs only while the server is being waited for.
  const patiently = async <T>(waiting: Promise<T>) => {
    const timer = setTimeout(() => abort.abort(), limits.timeoutMs);
    return waiting.finally(() => clearTimeout(timer));
  };
  try {
    const response = await patiently(follow(url, abort.signal));
    const reader = response.body?.getReader();
    let size = 0;
    for (;;) {
      const chunk = reader && (await patiently(reader.read())).value;
      if (!chunk) return;
      const data = Buffer.from(chunk);
      if (size === 0 && /^\s*<(!doctype|html|\?xml)/i.test(data.toString("latin1", 0, 200))) {
        refuse(
          "the server sent a web page, not mail",
          "Give the address of a thread's t.mbox.gz or of a .patch file.",
        );
      }
      size += data.length;
      if (size > limits.bytes) {
        refuse(
          `the download is over the limit of ${limits.bytes / MEGABYTE} MB`,
          "Raise reroll.downloadLimit (in MB).",
        );
      }
      yield data;
    }
  } catch (error) {
    if (error instanceof RerollError) throw error;
    if (abort.signal.aborted)
      refuse(
        `the server was silent for ${limits.timeoutMs / 1000} s`,
        "Try again, or raise reroll.timeout.",
      );
    const cause = (error as Error).cause ?? error;
    refuse(`cannot download it: ${messageOf(cause) || codeOf(cause)}`);
  } finally {
    abort.abort();
  }
}
