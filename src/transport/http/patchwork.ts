import { configError, type RerollError } from "../../common/errors.ts";
import { compareText, uniqueBy } from "../../common/util.ts";
import { MEGABYTE } from "../../mail/limits.ts";
import { HttpRefusal } from "./answer.ts";
import { download, type Web } from "./download.ts";
import type { Question } from "./request.ts";
// Patchwork's REST API. No address in an answer is ever asked: each is made from the server's own.

export interface PatchworkServer {
  /** Its front page. */
  url: string;
  /** Of the API. */
  version?: string;
  project: string;
}

export interface ServerCheck {
  name: string;
  /** `pending`, `success`, `warning` or `fail`. */
  state: string;
  description?: string;
  url?: string;
}

export interface ServerPatch {
  id: number;
  state: string;
  delegate?: string;
  commit?: string;
  archived?: boolean;
  url?: string;
}

// biome-ignore lint/suspicious/noExplicitAny: the server's JSON, of which each field is checked where it is read.
type Json = any;

const MOST_BYTES = 64 * MEGABYTE;
const MOST_CHECK_PAGES = 20;
const MOST_EVENT_PAGES = 10;

const textOf = (value: unknown) => (typeof value === "string" && value ? value : undefined);
const linkOf = (value: unknown) => textOf(value)?.match(/^https?:\/\/\S+$/i)?.[0];
const idOf = (one: Json) => (Number.isSafeInteger(one?.id) ? (one.id as number) : undefined);
const messageIdOf = (one: Json) => textOf(one?.msgid)?.replace(/^<|>$/g, "");

export class Patchwork {
  private readonly api: string;
  private readonly host: string;
  /** Sent with every request once it is set. */
  authorization: string | undefined;

  constructor(
    private readonly web: Web,
    private readonly server: PatchworkServer,
  ) {
    // Looking a patch up by its Message-ID came with 1.2.
    this.api = `${server.url}/api/${server.version ?? "1.2"}`;
    this.host = new URL(this.api).host;
  }

  private strange(): RerollError {
    return configError(`${this.host} does not answer as Patchwork's API does`, "Check pw.server.");
  }

  private async ask(path: string, question: Question = {}): Promise<{ json: Json; next?: string }> {
    const parts: Buffer[] = [];
    let link = "";
    const asking = { ...question, authorization: this.authorization };
    const answer = download(
      { ...this.web, bytes: MOST_BYTES },
      `${this.api}/${path}`,
      asking,
      (headers) => {
        link = String(headers.link ?? "");
      },
    );
    for await (const part of answer) parts.push(part);
    try {
      const next = /<[^>?]*(\?[^>]*)>;\s*rel="?next/.exec(link)?.[1];
      return { json: JSON.parse(Buffer.concat(parts).toString()), next };
    } catch {
      throw this.strange();
    }
  }

  private async *pages(
    path: string,
    query: Record<string, string>,
    most: number,
  ): AsyncGenerator<Json[]> {
    let search: string | undefined = `?${new URLSearchParams(query)}`;
    for (let page = 0; search && page < most; page++) {
      const { json, next } = await this.ask(path + search);
      if (!Array.isArray(json)) throw this.strange();
      yield json;
      search = next;
    }
  }

  private async lookUp(path: string, msgid: string): Promise<Json> {
    const { project } = this.server;
    for await (const page of this.pages(path, { ...(project && { project }), msgid }, 3)) {
      const found = page.find((one) => messageIdOf(one) === msgid);
      if (found) return found;
    }
    return undefined;
  }

  private toPatch(one: Json): ServerPatch {
    const [id, state] = [idOf(one), textOf(one?.state)];
    if (id === undefined || !state) throw this.strange();
    return {
      id,
      state,
      delegate: textOf(one.delegate?.username) ?? textOf(one.delegate?.email),
      commit: textOf(one.commit_ref),
      archived: one.archived === true || undefined,
      url: linkOf(one.web_url),
    };
  }

  async findPatch(messageId: string): Promise<ServerPatch | undefined> {
    const found = await this.lookUp("patches/", messageId);
    return found && this.toPatch(found);
  }

  async patch(id: number): Promise<ServerPatch> {
    return this.toPatch((await this.ask(`patches/${id}/`)).json);
  }

  /** The newest result of each check. */
  async checks(id: number): Promise<ServerCheck[]> {
    const all: Json[] = [];
    for await (const page of this.pages(
      `patches/${id}/checks/`,
      { per_page: "100" },
      MOST_CHECK_PAGES,
    ))
      all.push(...page);
    const newestFirst = all.sort(
      (a, b) => compareText(String(b?.date), String(a?.date)) || (idOf(b) ?? 0) - (idOf(a) ?? 0),
    );
    return uniqueBy(newestFirst, (one) => `${one?.user?.id} ${one?.context}`)
      .map((one) => ({
        name: textOf(one?.context) ?? "default",
        state: textOf(one?.state) ?? "pending",
        description: textOf(one?.description),
        url: linkOf(one?.target_url),
      }))
      .sort((a, b) => compareText(a.name, b.name));
  }

  /** The mails that have had an event after that one. With no `changed`, the server cannot tell. */
  async eventsAfter(last: number | undefined): Promise<{ newest?: number; changed?: string[] }> {
    const changed: string[] = [];
    let newest: number | undefined;
    const query = { project: this.server.project, per_page: "100" };
    try {
      for await (const page of this.pages("events/", query, MOST_EVENT_PAGES)) {
        const ids = page.map((one) => idOf(one) ?? 0);
        if (ids.length > 0) newest = Math.max(newest ?? 0, ...ids);
        if (last === undefined) break;
        const fresh = page.filter((_, at) => (ids[at] as number) > last);
        changed.push(...fresh.flatMap((one) => messageIdOf(one.payload?.patch) ?? []));
        if (ids.includes(last)) return { newest, changed };
      }
    } catch (error) {
      if (!(error instanceof HttpRefusal) || error.status === 429) throw error;
    }
    return { newest };
  }

  async hasProject(): Promise<boolean> {
    try {
      await this.ask(`projects/${encodeURIComponent(this.server.project)}/`);
      return true;
    } catch (error) {
      if (error instanceof HttpRefusal && error.status === 404) return false;
      throw error;
    }
  }

  async update(id: number, state: string, commit: string | undefined): Promise<ServerPatch> {
    const json = { state, commit_ref: commit };
    return this.toPatch((await this.ask(`patches/${id}/`, { method: "PATCH", json })).json);
  }

  /** By the cover letter's number or Message-ID. */
  async seriesOfCover(name: string): Promise<number | undefined> {
    const cover = /^\d+$/.test(name)
      ? (await this.ask(`covers/${name}/`)).json
      : await this.lookUp("covers/", name);
    return idOf(cover?.series?.[0]);
  }

  async coverOfSeries(id: string): Promise<number | undefined> {
    return idOf((await this.ask(`series/${id}/`)).json?.cover_letter);
  }
}
