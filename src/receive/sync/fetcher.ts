import { declaredNeeds } from "../../apply/base/prerequisites.ts";
import { DAY, nowSeconds } from "../../common/dates.ts";
import { configError, isRefusal, RerollError } from "../../common/errors.ts";
import { type MessageId, mailedId } from "../../common/ids.ts";
import { chunks, present, publicUrl, unique, uniqueBy } from "../../common/util.ts";
import type { MboxItem } from "../../mail/mbox.ts";
import type { Prerequisite } from "../../patch/declared.ts";
import { webOf } from "../../project/http-settings.ts";
import type { OnProgress, Project } from "../../project/project.ts";
import { select } from "../../project/select.ts";
import { archivesOf } from "../../project/servers/follows.ts";
import { authorOf, pathsOf } from "../../series/posting.ts";
import { newestComplete, newestVersion, postingsOf, type Series } from "../../series/series.ts";
import type { PatchSummary } from "../../series/summary.ts";
import { fetchTimes } from "../../store/archives.ts";
import type { Web } from "../../transport/http/download.ts";
import { type Tally, takeIn } from "../arrivals.ts";
import type { Problem } from "../import.ts";
import { arrivedIn, phrase, search, thread } from "../inbox.ts";
import { archiveOfUrl } from "../urls.ts";

// Brings one series up to date from the archives: replies, newer versions and prerequisites.

/** The date in a mail is the sender's word. */
const CLOCK_SLACK = 2 * DAY;
const MOST_PATHS = 12;
const MOST_ROUNDS = 10;

function newerVersionsQuery(series: Series): string {
  const { posting } = newestVersion(series);
  const anyOfThese = (prefix: string, texts: string[]) =>
    unique(texts.filter((text) => /[\p{L}\p{N}]/u.test(text))).map((text) => prefix + phrase(text));
  const changeIds = postingsOf(series).flatMap(({ declared }) => declared.changeId ?? []);
  const people = anyOfThese("f:", [posting.sender.email, authorOf(posting).email]);
  const topics = [
    ...anyOfThese("s:", [posting.title, posting.patches[0]?.title ?? ""]),
    ...anyOfThese("dfn:", pathsOf(posting).slice(0, MOST_PATHS)),
  ];
  const ways = present([
    ...anyOfThese(
      "",
      changeIds.map((id) => `change-id: ${id}`),
    ),
    people.length && topics.length && `((${people.join(" OR ")}) AND (${topics.join(" OR ")}))`,
  ]);
  const now = nowSeconds();
  const from =
    posting.date > now + CLOCK_SLACK ? now - 90 * DAY : Math.min(posting.date, now) - CLOCK_SLACK;
  return ways.length > 0 ? `(${ways.join(" OR ")}) AND ${arrivedIn({ from })}` : "";
}

export class Fetcher {
  readonly tally: Tally = { added: 0, known: 0, skipped: [] };
  readonly failed: Problem[] = [];
  private readonly web: Web;
  private archives: string[];
  /** The searches that were made, and the mails whose thread is fetched. */
  private readonly done = new Set<string>();
  /** By Message-ID: the archives that have given its thread. */
  private readonly found = new Map<string, Set<string>>();

  /** `near` is an address that the user typed, whose archive is asked first. */
  constructor(
    private readonly project: Project,
    private readonly onProgress?: OnProgress,
    near?: string,
  ) {
    this.web = webOf(project);
    this.archives = unique(
      present([near && archiveOfUrl(near), ...archivesOf(project.repo.config)]),
    );
    if (this.archives.length === 0)
      throw configError(
        "no archive is configured",
        "Set reroll.archiveUrl, such as https://lore.kernel.org/git, or use `reroll follow`.",
      );
  }

  private async take(archive: string, mails: AsyncIterable<MboxItem>): Promise<void> {
    let count = 0;
    const name = publicUrl(archive);
    await takeIn(this.project, this.tally, name, mails, ({ id }) => {
      this.onProgress?.({ task: `fetching from ${name}`, done: ++count });
      if (id) this.found.set(id, (this.found.get(id) ?? new Set<string>()).add(archive));
      return "keep";
    });
    await this.project.refresh(this.onProgress);
  }

  /** A series may go to several lists, each with its own replies. One that fails does not stop the others. */
  private async askEach(ask: (archive: string) => AsyncIterable<MboxItem>): Promise<void> {
    for (const archive of this.archives) {
      try {
        await this.take(archive, ask(archive));
      } catch (error) {
        if (!isRefusal(error)) throw error;
        const { code, message, hint } = error;
        this.archives = this.archives.filter((one) => one !== archive);
        if (this.archives.length === 0 && this.tally.added === 0)
          throw new RerollError(code, `${publicUrl(archive)}: ${message}`, hint);
        this.failed.push({ where: publicUrl(archive), message, hint });
      }
    }
  }

  async thread(id: string): Promise<void> {
    if (this.done.has(id)) return;
    this.done.add(id);
    await this.askEach((archive) => this.unlessFound(archive, id));
  }

  private async *unlessFound(archive: string, id: string): AsyncGenerator<MboxItem> {
    if (!this.found.get(id)?.has(archive)) yield* thread(this.web, archive, id);
  }

  private async search(query: string): Promise<void> {
    if (!query || this.done.has(query)) return;
    this.done.add(query);
    await this.askEach((archive) => search(this.web, archive, query, true));
  }

  /** The threads of patches of which the store has nothing. */
  async patches(patches: PatchSummary[]): Promise<void> {
    const terms = patches.map(
      ({ author, title }) => `(f:${phrase(author.email)} AND s:${phrase(title)})`,
    );
    for (const some of chunks(terms, MOST_PATHS)) await this.search(some.join(" OR "));
  }

  private async prerequisite({ kind, value }: Prerequisite): Promise<void> {
    if (kind === "message-id") await this.thread(value);
    else if (kind === "patch-id") await this.search(`patchid:${value.replace(/\W/g, "")}`);
    else await this.search(phrase(`change-id: ${value.replace(/:v\d+$/, "")}`));
  }

  /** One prerequisite's thread often holds the next ones, and may name more. */
  private async prerequisites(anchor: MessageId): Promise<void> {
    const tried = new Set<string>();
    const missing = () => {
      const { series, version } = select(this.project, anchor);
      const own = unique([version.posting, newestComplete(series).posting]);
      const lower = own.flatMap((one) => declaredNeeds(this.project, series, one).needed);
      return uniqueBy([...own, ...lower.map(({ posting }) => posting)], ({ id }) => id)
        .flatMap((one) => declaredNeeds(this.project, series, one).unknown)
        .find(({ value }) => !tried.has(value));
    };
    for (let next = missing(); next && tried.size < 5 * MOST_ROUNDS; next = missing()) {
      tried.add(next.value);
      await this.prerequisite(next);
    }
  }

  /** Returns whether an archive has any of it. */
  async series(anchor: MessageId): Promise<boolean> {
    const { db } = this.project;
    const current = () => select(this.project, anchor).series;
    const mailed = () => postingsOf(current()).filter(({ id }) => mailedId(id));
    for (const { id } of mailed().reverse()) await this.thread(mailedId(id) ?? id);
    // A newer version may have a new title, which leads to one newer still.
    for (let round = 0; round < MOST_ROUNDS; round++)
      await this.search(newerVersionsQuery(current()));
    await this.prerequisites(anchor);
    const known = mailed().filter(({ id }) => this.found.has(mailedId(id) ?? id));
    for (const { id } of this.failed.length > 0 ? [] : known) fetchTimes.set(db, id, nowSeconds());
    return known.length > 0;
  }
}
