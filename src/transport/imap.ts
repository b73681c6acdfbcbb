import type { ConnectionOptions } from "node:tls";
import { type FetchQueryObject, ImapFlow } from "imapflow";
import { messageOf, RerollError } from "../errors.ts";
import { isCertificateError, type Login, withoutSecret } from "./login.ts";

export interface ImapServer {
  host: string;
  port: number;
  /** `if-offered` may send the password in clear. */
  encryption: "tls" | "starttls" | "if-offered";
  tls: ConnectionOptions;
  authMethod?: string;
  timeoutMs: number;
}

interface ImapError extends Error {
  authenticationFailed?: boolean;
  tlsFailed?: boolean;
  responseText?: string;
  responseStatus?: string;
  serverResponseCode?: string;
}

export interface Fetched {
  uid: number;
  size: number;
  /** The headers that were asked for, or the whole mail. */
  data: Buffer;
}

/** Well inside the 29 minutes of RFC 9051, section 6.3.13, and of most NAT time-outs. */
const IDLE_MS = 4 * 60_000;

function loginError({ host, port }: ImapServer, login: Login, error: ImapError): RerollError {
  const said = withoutSecret(error.responseText ?? error.message, login);
  // RFC 9051, section 7.1: UNAVAILABLE means that the password was not judged.
  if (
    error.authenticationFailed &&
    error.responseStatus &&
    error.serverResponseCode !== "UNAVAILABLE"
  ) {
    const hint =
      "Check imap.user and the password. Many providers need an app password or an OAuth2 token.";
    return new RerollError(
      "authentication",
      `${host} refused the login of ${login.user}: ${said}`,
      hint,
    );
  }
  const fail = (code: "config" | "network", why: string, hint: string) =>
    new RerollError(code, `cannot reach the IMAP server ${host}:${port}: ${why}`, hint);
  if (isCertificateError(error)) {
    return fail(
      "config",
      `its certificate is not trusted (${said})`,
      "If you trust it, name it in imap.sslCertPath.",
    );
  }
  if (error.tlsFailed && /STARTTLS/.test(said)) {
    return fail(
      "config",
      "it does not offer STARTTLS",
      "Use imaps:// in imap.host. A password goes out in clear only with reroll.allowInsecureAuth.",
    );
  }
  const why = /wrong version number|packet length/.test(said)
    ? "it does not speak TLS on that port"
    : said;
  return fail("network", why, "Check imap.host and imap.port, and that the server is up.");
}

/** One connection. Folders are opened with EXAMINE and read with PEEK, so no flag ever changes. */
export class Imap {
  private readonly client: ImapFlow;
  private readonly host: string;
  private readonly timeoutMs: number;

  private constructor(client: ImapFlow, { host, timeoutMs }: ImapServer) {
    this.client = client;
    this.host = host;
    this.timeoutMs = timeoutMs;
  }

  static async open(server: ImapServer, login: Login): Promise<Imap> {
    const { host, port, encryption, tls, authMethod = "", timeoutMs } = server;
    const { user, password } = login;
    const loginMethod = { PLAIN: "AUTH=PLAIN", LOGIN: "LOGIN" }[authMethod];
    const client = new ImapFlow({
      host,
      port,
      tls,
      secure: encryption === "tls",
      doSTARTTLS: encryption === "starttls" || undefined,
      auth: authMethod.includes("OAUTH")
        ? { user, accessToken: password }
        : { user, pass: password, loginMethod },
      logger: false,
      disableAutoIdle: true,
      disableCompression: true,
      connectionTimeout: timeoutMs,
      greetingTimeout: timeoutMs,
      socketTimeout: IDLE_MS + 4 * timeoutMs,
    });
    // Without a listener a reset kills the process. The command in flight reports it.
    client.on("error", () => {});
    try {
      await client.connect();
    } catch (caught) {
      client.close();
      const error = loginError(server, login, caught as ImapError);
      if (error.code === "authentication") await login.report(false);
      throw error;
    }
    await login.report(true);
    return new Imap(client, server);
  }

  /** After a lost connection imapflow returns nothing, which must not pass for an empty answer. */
  private async ask<T>(
    question: () => Promise<T | false | undefined>,
    refusal?: (said: string) => Promise<RerollError>,
  ): Promise<T> {
    let heard = -1;
    const watchdog = setInterval(() => {
      const { received } = this.client.stats();
      if (received === heard) this.client.close();
      heard = received;
    }, 2 * this.timeoutMs);
    let said = "no answer";
    try {
      const answer = await question();
      if (answer !== false && answer !== undefined && this.client.usable) return answer;
    } catch (error) {
      said = (error as ImapError).responseText ?? messageOf(error);
    } finally {
      clearInterval(watchdog);
    }
    if (refusal && this.client.usable) throw await refusal(said);
    const what = this.client.usable
      ? `${this.host} failed a command: ${said}`
      : `the connection to ${this.host} was lost`;
    throw new RerollError("network", what, "Run it again; it goes on where it stopped.");
  }

  private async noFolder(folder: string, said: string): Promise<RerollError> {
    const names = (await this.ask(() => this.client.list())).map(({ path }) => path);
    if (names.includes(folder))
      return new RerollError("refused", `${this.host} refused the folder "${folder}": ${said}`);
    return new RerollError(
      "not-found",
      `there is no folder "${folder}" on ${this.host}`,
      `It has: ${names.slice(0, 40).join(", ")}.`,
    );
  }

  /** Returns the folder's UIDVALIDITY. */
  async examine(folder: string): Promise<string> {
    const opened = await this.ask(
      () => this.client.mailboxOpen(folder, { readOnly: true }),
      (said) => this.noFolder(folder, said),
    );
    return String(opened.uidValidity);
  }

  /** In rising order. `since` goes by the day on which the server got the mail. */
  async uidsAfter(last: number, since?: number): Promise<number[]> {
    const query = { uid: `${last + 1}:*`, ...(since ? { since: new Date(since * 1000) } : {}) };
    const uids = await this.ask(() => this.client.search(query, { uid: true }));
    // `N:*` names the last mail even where that is below N.
    return uids.filter((uid) => uid > last).sort((a, b) => a - b);
  }

  private async fetch(uids: number[], query: FetchQueryObject): Promise<Fetched[]> {
    const wanted = new Set(uids);
    const found =
      uids.length > 0 ? await this.ask(() => this.client.fetchAll(uids, query, { uid: true })) : [];
    // A server may add news of other mails' flags, and leaves out mail that was just deleted.
    return found
      .flatMap(({ uid, size = 0, headers, source }) => {
        const data = source ?? headers;
        return data && wanted.has(uid) ? { uid, size, data } : [];
      })
      .sort((a, b) => a.uid - b.uid);
  }

  fetchHeaders(uids: number[], headers: string[]): Promise<Fetched[]> {
    return this.fetch(uids, { uid: true, size: true, headers });
  }

  fetchMails(uids: number[]): Promise<Fetched[]> {
    return this.fetch(uids, { uid: true, source: true });
  }

  async append(folder: string, raw: Buffer, flags: string[]): Promise<void> {
    const wire = Buffer.from(raw.toString("latin1").replace(/\r?\n/g, "\r\n"), "latin1");
    await this.ask(
      () => this.client.append(folder, wire, flags),
      (said) => this.noFolder(folder, said),
    );
  }

  /** Calls back when mail arrives in the open folder, or the connection ends. */
  onNews(listener: () => void): void {
    this.client.on("exists", listener).on("close", listener);
  }

  /** Idles until `woken` settles or some minutes pass. The next command ends the IDLE. */
  async idle(woken: Promise<void>): Promise<void> {
    let timer: NodeJS.Timeout | undefined;
    const rest = new Promise((resolve) => {
      timer = setTimeout(resolve, IDLE_MS);
    });
    this.client.idle().catch(() => {});
    await Promise.race([woken, rest]);
    clearTimeout(timer);
  }

  async close(): Promise<void> {
    const timer = setTimeout(() => this.client.close(), 1000);
    await this.client.logout().catch(() => {});
    clearTimeout(timer);
    this.client.close();
  }
}
