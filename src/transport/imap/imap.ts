import type { FetchMessageObject, FetchQueryObject, ImapFlow, MailboxObject } from "imapflow";
import { DAY } from "../../common/dates.ts";
import { messageOf, notFoundError, RerollError, refusedError } from "../../common/errors.ts";
import { groupBy, unique } from "../../common/util.ts";
import type { Login } from "../login.ts";
import { wireForm } from "../mailer.ts";
import { closeIfSilent, connect, IDLE_MS, type ImapError, type ImapServer } from "./connect.ts";
import { specialUseOf, spellings } from "./folder-names.ts";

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

export interface Upload {
  raw: Buffer;
  unlessHeld?: string;
}

const HIGHEST_UID = 2 ** 32 - 1;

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
  /** What the names of the user's own folders start with, such as `INBOX.` (RFC 2342). */
  private readonly prefix: string;
  private inDrafts = false;
  private rejectsSearch = false;

  private constructor(
    private readonly client: ImapFlow,
    { host, timeoutMs }: ImapServer,
  ) {
    this.host = host;
    this.timeoutMs = timeoutMs;
    this.prefix = client.namespace?.prefix ?? "";
    // imapflow would put it in front of a shared folder's name too.
    if (client.namespace) client.namespace.prefix = "";
  }

  static async open(server: ImapServer, findLogin: () => Promise<Login>): Promise<Imap> {
    return new Imap(await connect(server, findLogin), server);
  }

  /** After a lost connection imapflow returns nothing, which must not pass for an empty answer. */
  private async ask<T>(
    question: () => Promise<T | false | undefined>,
    refusal?: (said: string) => Promise<RerollError>,
  ): Promise<T> {
    const stopWatching = closeIfSilent(this.client, this.timeoutMs);
    let said = "no answer";
    try {
      const answer = await question();
      if (answer !== false && answer !== undefined && this.client.usable) return answer;
    } catch (error) {
      said = (error as ImapError).responseText ?? messageOf(error);
    } finally {
      stopWatching();
    }
    if (refusal && this.client.usable) throw await refusal(said);
    const what = this.client.usable
      ? `${this.host} failed a command: ${said}`
      : `the connection to ${this.host} was lost`;
    throw new RerollError("network", what, "Run it again; it continues where it stopped.");
  }

  /** Opens a folder by its name in any spelling, or by its use if it has another name here. */
  private async open(folder: string): Promise<MailboxObject> {
    let said = "";
    const attempt = (path: string) =>
      this.ask(() =>
        this.client.mailboxOpen(path, { readOnly: true }).catch((error: ImapError) => {
          if (!error.responseStatus) throw error;
          said = error.responseText ?? error.message;
          return null;
        }),
      );
    const names = spellings(folder, this.prefix);
    for (const name of names) {
      const opened = await attempt(name);
      if (opened) return opened;
    }
    const listed = await this.ask(() => this.client.list());
    const use = specialUseOf(folder);
    const found =
      listed.find(({ path }) => names.includes(path)) ??
      listed.find(({ flags }) => use && flags.has(use));
    const opened = found && (await attempt(found.path));
    if (opened) return opened;
    if (found) throw refusedError(`${this.host} refused the folder "${folder}": ${said}`);
    const some = listed.slice(0, 40).map(({ path }) => path);
    throw notFoundError(
      `there is no folder "${folder}" on ${this.host}`,
      `It has: ${some.join(", ")}.`,
    );
  }

  /**
   * `newest` is at least the highest UID there now; a few servers do not tell. With `unlessDrafts`,
   * the server's folder for drafts counts as empty.
   */
  async examine(
    folder: string,
    unlessDrafts = false,
  ): Promise<{ validity: string; newest: number }> {
    const { uidValidity, uidNext, specialUse } = await this.open(folder);
    this.inDrafts = unlessDrafts && specialUse === "\\Drafts";
    return { validity: String(uidValidity), newest: uidNext ? uidNext - 1 : HIGHEST_UID };
  }

  /** What SEARCH would say, from a server that rejects one of its keys. */
  private async sift(uid: string, since = 0): Promise<number[]> {
    const wanted = { uid: true, flags: true, internalDate: since > 0 };
    const rows = await this.ask(() => this.client.fetchAll(uid, wanted, { uid: true }));
    const day = since - (since % DAY);
    const isOld = ({ internalDate }: FetchMessageObject) =>
      internalDate !== undefined && new Date(internalDate).getTime() < 1000 * day;
    const left = new Set(
      rows.filter((row) => row.flags?.has("\\Draft") || isOld(row)).map((row) => row.uid),
    );
    return unique(rows.map((row) => row.uid)).filter((one) => one && !left.has(one));
  }

  /** Drafts are left out: `send --draft` uploads mail that nobody has posted. */
  private async search(uid: string, since?: number): Promise<number[]> {
    if (this.inDrafts) return [];
    const query = { uid, draft: false, ...(since ? { since: new Date(since * 1000) } : {}) };
    // imapflow gives false for a refusal, and for a lost connection.
    const found = this.rejectsSearch
      ? null
      : await this.ask(async () => (await this.client.search(query, { uid: true })) || null);
    this.rejectsSearch = found === null;
    return (found ?? (await this.sift(uid, since))).sort((a, b) => a - b);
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

  /** Stores mails in a folder. One with an `unlessHeld` is left out if the folder has that Message-ID. */
  async append(folder: string, mails: Upload[], flags: string[]): Promise<void> {
    const { path } = await this.open(folder);
    const wanted: Upload[] = [];
    for (const mail of mails) {
      const header = { "message-id": `<${mail.unlessHeld}>` };
      const held = mail.unlessHeld ? await this.ask(() => this.client.search({ header })) : [];
      if (held.length === 0) wanted.push(mail);
    }
    // imapflow drops the flags that the open folder does not allow, and EXAMINE allows none.
    await this.ask(() => this.client.mailboxClose());
    for (const { raw } of wanted) {
      const wire = wireForm(raw);
      await this.ask(
        () => this.client.append(path, wire, flags),
        async (said) => refusedError(`${this.host} refused the folder "${folder}": ${said}`),
      );
    }
  }

  /**
   * public-inbox cuts a list into `<name>.0`, `.1` and so on, and leaves `<name>` itself empty, with
   * a UIDVALIDITY that no true folder has. Returns those slices, oldest first, or the folder alone.
   */
  async slicesOf(folder: string): Promise<string[]> {
    const { uidValidity, exists } = await this.open(folder);
    if (uidValidity || exists > 0) return [folder];
    const numbers = (await this.ask(() => this.client.list())).flatMap(({ path }) => {
      const rest = path.slice(folder.length);
      return path.toLowerCase().startsWith(folder.toLowerCase()) && /^\.\d+$/.test(rest)
        ? Number(rest.slice(1))
        : [];
    });
    return numbers.length > 0
      ? numbers.sort((a, b) => a - b).map((one) => `${folder}.${one}`)
      : [folder];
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
