import type { IncomingMessage } from "node:http";
import { unescape as percentDecoded } from "node:querystring";
import type { TLSSocket } from "node:tls";
import { messageOf, RerollError } from "../../common/errors.ts";
import { packageVersion } from "../../common/version.ts";
import { type Certificates, tlsOptions } from "../certificates.ts";
import type { Login } from "../login.ts";
import { agentFor, proxyFor } from "./proxy.ts";

/** What the user's configuration says about reaching an address. */
export interface HttpSettings {
  proxy?: string;
  certificates: Certificates;
  userAgent?: string;
  /** For the server when it asks, and for a proxy that is named with a user and no password. */
  findLogin(url: URL): Promise<Login | undefined>;
}

export type SettingsFor = (url: URL) => Promise<HttpSettings>;

export interface Question {
  method?: "POST" | "PATCH";
  json?: unknown;
  /** For the address that is asked, and no other. */
  authorization?: string;
  /** The user typed the address, so a redirect to another host is followed, as in a browser. */
  roams?: boolean;
}

const PROXY_HINT = "Check http.proxy and the proxy variables, or name the server in no_proxy.";

export function refuse(
  message: string,
  hint = "Check the address, or download the file and import that.",
): never {
  throw new RerollError("network", message, hint);
}

export type Patiently = <T>(waiting: Promise<T>) => Promise<T>;

export interface Client {
  question: Question;
  settingsFor: SettingsFor;
  signal: AbortSignal;
  timeoutMs: number;
  patiently: Patiently;
}

export const ownUserAgent = () => `reroll/${packageVersion()}`;

async function request(
  address: URL,
  { proxy: named, certificates, userAgent, findLogin }: HttpSettings,
  { question, signal, timeoutMs, patiently }: Client,
  login?: Login,
): Promise<IncomingMessage> {
  const url = new URL(address);
  const auth = login
    ? `${login.user}:${login.password}`
    : url.username && percentDecoded(`${url.username}:${url.password}`);
  url.username = url.password = "";
  const proxy = proxyFor(url, named);
  if (proxy?.username && !proxy.password)
    proxy.password = encodeURIComponent((await findLogin(proxy))?.password ?? "");
  const isSecure = url.protocol === "https:";
  const body = question.json === undefined ? "" : JSON.stringify(question.json);
  const options = {
    ...(isSecure && tlsOptions(certificates)),
    agent: proxy ? await agentFor(url, proxy, { signal, timeoutMs }) : false,
    method: question.method,
    headers: {
      "user-agent": userAgent ?? ownUserAgent(),
      accept: "*/*",
      ...(question.method && { "content-length": Buffer.byteLength(body) }),
      ...(body && { "content-type": "application/json" }),
      ...(question.authorization && { authorization: question.authorization }),
    },
    auth: auth || undefined,
    signal,
  };
  const { request: send } = await (isSecure ? import("node:https") : import("node:http"));
  const response = await patiently(
    new Promise<IncomingMessage>((resolve, reject) =>
      send(url, options, resolve).on("error", reject).end(body),
    ),
  ).catch((error) => {
    if (!proxy || !/^(connect|getaddrinfo) /.test(messageOf(error))) throw error;
    return refuse(`cannot reach the proxy ${proxy.host}: ${messageOf(error)}`, PROXY_HINT);
  });
  // Where a proxy opens no tunnel, its own answer is passed on as if it were the server's.
  const isProxys =
    response.statusCode === 407 || (isSecure && !(response.socket as TLSSocket).encrypted);
  if (!proxy || !isProxys) return response;
  response.destroy();
  return refuse(
    `the proxy ${proxy.host} answered ${response.statusCode} ${response.statusMessage}`,
    PROXY_HINT,
  );
}

/** One request, and a second if the server wants a login. */
export async function requestLoggedIn(url: URL, client: Client): Promise<IncomingMessage> {
  const settings = await client.settingsFor(url);
  const first = await request(url, settings, client);
  const wantsLogin = first.statusCode === 401 && !url.password && !client.question.authorization;
  const login = wantsLogin && (await settings.findLogin(url));
  if (!login) return first;
  first.destroy();
  const second = await request(url, settings, client, login);
  const { statusCode: status = 0 } = second;
  if (status < 400 || status === 401) await login.report(status < 400);
  return second;
}
