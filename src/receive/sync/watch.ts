import { setTimeout as sleep } from "node:timers/promises";
import { DAY, HOUR } from "../../common/dates.ts";
import { codeOf, messageOf, RerollError } from "../../common/errors.ts";
import type { Project } from "../../project/project.ts";
import { newestMail } from "../../store/catalog.ts";
import type { FolderCursor } from "../../store/folders.ts";
import type { Imap } from "../../transport/imap/imap.ts";
import type { Tally } from "../arrivals.ts";
import type { Problem } from "../import.ts";
import { type News, newsSince } from "../news.ts";
import { type FolderJob, fetchLeftovers, fetchNew, openFolder } from "./folder.ts";
import { type Folder, foldersOf, type SyncOptions, slicesOf } from "./sync.ts";
import { type WebSource, webSources } from "./web-sources.ts";

export type WatchEvent =
  | { event: "watching"; folder: string }
  | { event: "synced"; folder: string; added: number; news: News[]; skipped: Problem[] }
  | { event: "lost"; folder: string; reason: string; retrySeconds: number };

export interface WatchOptions extends SyncOptions {
  /** Ends the watch. */
  signal: AbortSignal;
  onEvent(event: WatchEvent): void;
}

const LONGEST_PAUSE_S = 300;
const POLL_S = 300;

/** A wake-up call that is kept until it is waited for. */
class WakeUp {
  ring = () => {};
  ringing = Promise.resolve();

  reset(): void {
    this.ringing = new Promise((resolve) => {
      this.ring = resolve;
    });
  }
}

class Watcher {
  private readonly wakeUps = new Set<WakeUp>();
  private turn: Promise<unknown> = Promise.resolve();
  private reported: number;

  constructor(
    private readonly project: Project,
    private readonly options: WatchOptions,
  ) {
    this.reported = newestMail(project.db);
  }

  /** Folders take turns at the store, so that each piece of news is told once. */
  private inTurn(
    folder: { folder: string; tally: Tally },
    fetch: () => Promise<void>,
  ): Promise<void> {
    const { project, options } = this;
    const run = this.turn.then(async () => {
      await fetch();
      await project.refresh(options.onProgress);
      const { added, skipped } = folder.tally;
      Object.assign(folder.tally, { added: 0, skipped: [] });
      if (added + skipped.length === 0) return;
      options.onEvent({
        event: "synced",
        folder: folder.folder,
        added,
        news: newsSince(project, this.reported),
        skipped,
      });
      this.reported = newestMail(project.db);
      // Other folders may hold replies that only now have their patch.
      for (const wakeUp of this.wakeUps) wakeUp.ring();
    });
    this.turn = run.catch(() => {});
    return run;
  }

  private async follow(
    folder: Folder,
    imap: Imap,
    wakeUp: WakeUp,
    onWatching: () => void,
  ): Promise<void> {
    imap.onNews(() => wakeUp.ring());
    let open: { job: FolderJob; cursor: FolderCursor } | undefined;
    for (let first = true; !this.options.signal.aborted; first = false) {
      wakeUp.reset();
      // A list in slices may have begun a new one. The last stays open, for IDLE.
      const slices = open?.job.key === folder.key ? [folder] : await slicesOf(folder, imap);
      for (const slice of slices) {
        const job = { ...slice, imap };
        if (open?.job.key !== folder.key) open = { job, cursor: await openFolder(job) };
        const { cursor } = open;
        await this.inTurn(folder, () =>
          fetchNew(job, cursor, first).then(() => fetchLeftovers(job, cursor)),
        );
      }
      if (first) onWatching();
      await imap.idle(wakeUp.ringing);
    }
  }

  /** Archives have no IDLE. After a failure the pause doubles. */
  async poll(sources: WebSource[]): Promise<void> {
    const { signal, onEvent } = this.options;
    const usual = this.project.repo.config.number("reroll.pollInterval") || POLL_S;
    const polled = sources.map((source) => ({ source, due: 0, pause: usual, isWatched: false }));
    while (polled.length > 0 && !signal.aborted) {
      const next = polled.reduce((a, b) => (b.due < a.due ? b : a));
      const wait = Math.min(Math.max(0, next.due - Date.now()), 1000 * DAY);
      await sleep(wait, undefined, { signal }).catch(() => {});
      if (signal.aborted) return;
      const { name: folder, sync } = next.source;
      const tally = { added: 0, known: 0, skipped: [] };
      try {
        await this.inTurn({ folder, tally }, () => sync(tally));
        if (!next.isWatched) onEvent({ event: "watching", folder });
        Object.assign(next, { pause: usual, isWatched: true });
      } catch (error) {
        if (signal.aborted) return;
        if (codeOf(error) !== "network") throw error;
        next.pause = Math.min(2 * next.pause, Math.max(usual, HOUR));
        next.isWatched = false;
        onEvent({ event: "lost", folder, reason: messageOf(error), retrySeconds: next.pause });
      }
      next.due = Date.now() + 1000 * next.pause;
    }
  }

  async watch(folder: Folder): Promise<void> {
    const { signal, onEvent } = this.options;
    const wakeUp = new WakeUp();
    this.wakeUps.add(wakeUp);
    let [pause, worked] = [1, false];
    while (!signal.aborted) {
      let imap: Imap | undefined;
      const stop = () => void imap?.close();
      signal.addEventListener("abort", stop);
      try {
        imap = await folder.account.connect();
        await this.follow(folder, imap, wakeUp, () => {
          [pause, worked] = [1, true];
          onEvent({ event: "watching", folder: folder.folder });
        });
      } catch (error) {
        if (signal.aborted) return;
        // A folder that goes missing may be in the middle of being made again.
        const passing =
          error instanceof RerollError &&
          (error.code === "network" || (worked && error.code === "not-found"));
        if (!passing) throw error;
        onEvent({
          event: "lost",
          folder: folder.folder,
          reason: error.message,
          retrySeconds: pause,
        });
      } finally {
        signal.removeEventListener("abort", stop);
        await imap?.close();
      }
      await sleep(1000 * pause, undefined, { signal }).catch(() => {});
      pause = Math.min(LONGEST_PAUSE_S, 2 * pause);
    }
  }
}

/** Syncs, then waits for new mail until `signal` aborts: with IDLE, and by polling archives. */
export async function watch(project: Project, options: WatchOptions): Promise<void> {
  const end = new AbortController();
  options.signal.addEventListener("abort", () => end.abort());
  if (options.signal.aborted) return;
  const watcher = new Watcher(project, { ...options, signal: end.signal });
  const folders = foldersOf(project, options, { added: 0, known: 0, skipped: [] });
  const others = webSources(project, { ...options, signal: end.signal });
  const runs = [
    ...folders.map((folder) => watcher.watch(folder)),
    ...(others.length > 0 ? [watcher.poll(others)] : []),
  ];
  const ends = await Promise.allSettled(runs.map((run) => run.finally(() => end.abort())));
  for (const outcome of ends) if (outcome.status === "rejected") throw outcome.reason;
}
