// From a question to the answer that counts: past redirects, and a server that asks for patience.

import type { IncomingMessage } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import { DAY, MINUTE } from "../../common/dates.ts";
import { RerollError } from "../../common/errors.ts";
import { type Client, type Question, refuse, requestLoggedIn } from "./request.ts";

/** The server said no. */
export class HttpRefusal extends RerollError {
  constructor(
    readonly status: number,
    /** The start of its answer. */
    readonly said: string,
    message: string,
    hint?: string,
  ) {
    super("network", message, hint ?? "Check the address, or download the file and import that.");
  }
}

/** The answer began, and did not come to its end. */
export class BrokenDownload extends RerollError {
  constructor(message: string, hint = "Try again.") {
    super("network", message, hint);
  }
}

/** When each server may be asked again, in seconds. It outlasts the command. */
export interface Pauses {
  get(origin: string): number | undefined;
  set(origin: string, until: number): void;
}

const MOST_REDIRECTS = 10;
const BUSY = [429, 502, 503, 504];
const BACK_OFF_S = [1, 2, 4];
/** For a longer pause the command ends. */
const LONGEST_WAIT_S = 60;
const READ_OF_REFUSAL = 16 * 1024;

export const isWebPage = (start: string) => /^\s*<(!doctype|html|head|\?xml)/i.test(start);

/** The pages of Anubis, Cloudflare and their like. */
const CHALLENGE =
  /not a (ro)?bot|anubis|just a moment|challenge|captcha|enable javascript|you are (a )?human|checking your browser/i;

export function refuseChallenge(page: string, { host }: URL): void {
  if (isWebPage(page) && CHALLENGE.test(page))
    refuse(
      `${host} sent a web page with a bot challenge, which only a browser can pass`,
      "Download the mbox in a browser and import that, or ask the server's owner to let reroll through.",
    );
}

async function startOf(response: IncomingMessage, { patiently }: Client): Promise<string> {
  let text = "";
  const read = async () => {
    for await (const chunk of response) {
      text += chunk;
      if (text.length >= READ_OF_REFUSAL) break;
    }
  };
  await patiently(read()).catch(() => {});
  response.destroy();
  return text;
}

/** RFC 9110, section 10.2.3: seconds, or a date by the server's clock. */
function retryAfter({ headers }: IncomingMessage): number | undefined {
  const text = headers["retry-after"]?.trim() ?? "";
  if (/^\d+$/.test(text)) return Math.min(Number(text), DAY);
  const seconds = (Date.parse(text) - (Date.parse(headers.date ?? "") || Date.now())) / 1000;
  return Number.isNaN(seconds) ? undefined : Math.min(Math.max(0, Math.ceil(seconds)), DAY);
}

async function waitFor({ origin, host }: URL, pauses: Pauses, signal: AbortSignal): Promise<void> {
  const left = (pauses.get(origin) ?? 0) - Date.now() / 1000;
  if (left > LONGEST_WAIT_S)
    refuse(
      `${host} has asked to be left alone for another ${Math.ceil(left / MINUTE)} minutes`,
      "Try again then.",
    );
  if (left > 0) await sleep(Math.ceil(1000 * left), undefined, { signal });
}

function redirected(url: URL, location: string, { roams }: Question): URL {
  const next = new URL(location, url);
  if (next.protocol !== "https:" && next.protocol !== url.protocol)
    refuse(`the server redirects from ${url.protocol} to ${next.protocol}, which is not safe`);
  if (next.host !== url.host && !roams)
    refuse(
      `${url.host} redirects to ${next.host}, which you have not named`,
      `If it has moved, use ${next.origin} in its place.`,
    );
  if (next.origin === url.origin && !next.username)
    Object.assign(next, { username: url.username, password: url.password });
  return next;
}

export async function answerTo(
  start: URL,
  client: Client,
  pauses: Pauses,
): Promise<IncomingMessage> {
  let [url, hops, retries] = [start, 0, 0];
  for (;;) {
    await waitFor(url, pauses, client.signal);
    const question =
      url.host === start.host ? client.question : { ...client.question, authorization: undefined };
    const response = await requestLoggedIn(url, { ...client, question });
    const { statusCode: status = 0, statusMessage, headers } = response;
    if (status === 200 || status === 203) return response;
    if (headers.location && status < 400) {
      response.destroy();
      if (++hops > MOST_REDIRECTS) refuse(`the server redirects more than ${MOST_REDIRECTS} times`);
      url = redirected(url, headers.location, question);
      continue;
    }
    const said = await startOf(response, client);
    if (status !== 404) refuseChallenge(said, url);
    const isBusy = BUSY.includes(status);
    const pause = isBusy ? (retryAfter(response) ?? BACK_OFF_S[retries]) : undefined;
    if (pause) pauses.set(url.origin, Date.now() / 1000 + pause);
    if (isBusy && retries++ < BACK_OFF_S.length) continue;
    const hint = isBusy
      ? "Try again later."
      : status === 401
        ? "Check the login that git credential has for it."
        : undefined;
    throw new HttpRefusal(status, said, `the server answered ${status} ${statusMessage}`, hint);
  }
}
