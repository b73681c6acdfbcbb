import type { ConnectionOptions } from "node:tls";
import { type FetchMessageObject, type FetchQueryObject, ImapFlow } from "imapflow";
import { messageOf, notFoundError, RerollError, refusedError } from "../common/errors.ts";
import { groupBy } from "../common/util.ts";
import { type Login, tlsTrouble, withoutSecret } from "./login.ts";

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

export interface Batch {
  mails: Fetched[];
  /** Mail that is there, but that the server did not hand over. */
  withheld: { uid: number; reason: string }[];
}

const HIGHEST_UID = 2 ** 32 - 1;

/** Well inside the 29 minutes of RFC 9051, section 6.3.13, and of most NAT time-outs. */
const IDLE_MS = 4 * 60_000;

/** RFC 9051, section 7.1: these say nothing of the password. Gmail says so in words alone. */
const BUSY = /^(UNAVAILABLE|LIMIT|INUSE|SERVERBUG) |too many|try again later/i;

function loginError({ host, port }: ImapServer, login: Login, error: ImapError): RerollError {
  const said = withoutSecret(error.responseText ?? error.message, login);
  const fail = (code: "config" | "network", why: string, hint: string) =>
    new RerollError(code, `cannot reach the IMAP server ${host}:${port}: ${why}`, hint);
  if (error.authenticationFailed && error.responseStatus) {
    if (BUSY.test(`${error.serverResponseCode} ${said}`))
      return fail("network", said, "Try again later.");
    const hint =
      "Check imap.user and the password. Many providers need an app password or an OAuth2 token.";
    return new RerollError(
      "authentication",
      `${host} refused the login of ${login.user}: ${said}`,
      hint,
    );
  }
  const check = "Check imap.host and imap.port, and that the server is up.";
  const trouble = tlsTrouble(said, "imap.sslCertPath", check);
  if (trouble) return fail("config", ...trouble);
  if (error.tlsFailed && /STARTTLS/.test(said)) {
    const hint =
      "Use imaps:// in imap.host. To send a password without encryption, set reroll.allowInsecureAuth.";
    return fail("config", "it does not offer STARTTLS", hint);
  }
  return fail("network", said, check);
}

/** A server may tell of one mail in several rows, and add news of other mails' flags. */
function joinRows(rows: FetchMessageObject[], wanted: Set<number>): Fetched[] {
  const uidOf = new Map(rows.flatMap(({ seq, uid }) => (uid ? [[seq, uid] as const] : [])));
  return [...groupBy(rows, ({ seq, uid }) => uid || uidOf.get(seq) || 0)].flatMap(([uid, own]) => {
    const data = own.map(({ source, headers }) => source || headers).find(Boolean);
    const size = own.find((row) => row.size)?.size ?? 0;
    return data && wanted.has(uid) ? { uid, size, data } : [];
  });
}

/** One connection. Folders are opened with EXAMINE and read with PEEK, so no flag ever changes. */
export class Imap {
  private readonly host: string;
  private readonly timeoutMs: number;

  private constructor(
    private readonly client: ImapFlow,
    { host, timeoutMs }: ImapServer,
  ) {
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
    throw new RerollError("network", what, "Run it again; it continues where it stopped.");
  }

  private async noFolder(folder: string, said: string): Promise<RerollError> {
    const names = (await this.ask(() => this.client.list())).map(({ path }) => path);
    if (names.includes(folder))
      return refusedError(`${this.host} refused the folder "${folder}": ${said}`);
    return notFoundError(
      `there is no folder "${folder}" on ${this.host}`,
      `It has: ${names.slice(0, 40).join(", ")}.`,
    );
  }

  /** `newest` is at least the highest UID there now; a few servers do not tell. */
  async examine(folder: string): Promise<{ validity: string; newest: number }> {
    const { uidValidity, uidNext } = await this.ask(
      () => this.client.mailboxOpen(folder, { readOnly: true }),
      (said) => this.noFolder(folder, said),
    );
    return { validity: String(uidValidity), newest: uidNext ? uidNext - 1 : HIGHEST_UID };
  }

  /** Drafts are left out: `send --draft` uploads mail that nobody has posted. */
  private async search(uid: string, since?: number): Promise<number[]> {
    const query = { uid, draft: false, ...(since ? { since: new Date(since * 1000) } : {}) };
    const uids = await this.ask(() => this.client.search(query, { uid: true }));
    return uids.sort((a, b) => a - b);
  }

  /** In rising order. `since` goes by the day on which the server got the mail. */
  async uidsAfter(last: number, since?: number): Promise<number[]> {
    // `N:*` names the last mail even where that is below N.
    return (await this.search(`${last + 1}:*`, since)).filter((uid) => uid > last);
  }

  private async fetch(uids: number[], query: FetchQueryObject): Promise<Batch> {
    let refusal: string | undefined;
    const fetchAll = () =>
      this.client.fetchAll(uids, query, { uid: true }).catch((error: ImapError) => {
        if (error.responseStatus !== "NO") throw error;
        refusal = error.responseText ?? error.message;
        return [];
      });
    const mails = uids.length > 0 ? joinRows(await this.ask(fetchAll), new Set(uids)) : [];
    const got = new Set(mails.map(({ uid }) => uid));
    const lacking = uids.filter((uid) => !got.has(uid));
    // Mail that was just deleted is left out too, and that is no fault.
    const present = lacking.length > 0 ? await this.search(lacking.join()) : [];
    const withheld: Batch["withheld"] = [];
    for (const uid of present) {
      // One mail that the server cannot read fails the whole command, so each is asked for alone.
      const alone = uids.length > 1 && (await this.fetch([uid], query));
      if (alone) mails.push(...alone.mails);
      withheld.push(...(alone ? alone.withheld : [{ uid, reason: refusal ?? "no data" }]));
    }
    return { mails: mails.sort((a, b) => a.uid - b.uid), withheld };
  }

  fetchHeaders(uids: number[], headers: string[]): Promise<Batch> {
    return this.fetch(uids, { uid: true, size: true, headers });
  }

  fetchMails(uids: number[]): Promise<Batch> {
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
