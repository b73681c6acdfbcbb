import { setTimeout as sleep } from "node:timers/promises";
import { nowSeconds, parseSince } from "../../common/dates.ts";
import { codeOf, RerollError } from "../../common/errors.ts";
import type { OnProgress, Project } from "../../project/project.ts";
import { type Account, hasAccount, readAccounts } from "../../project/servers/accounts.ts";
import { readFollows } from "../../project/servers/follows.ts";
import { EVERYTHING, fetchTimes } from "../../store/archives.ts";
import { newestMail } from "../../store/catalog.ts";
import type { Imap } from "../../transport/imap/imap.ts";
import type { Problem } from "../import.ts";
import { type News, newsSince } from "../news.ts";
import { type FolderJob, fetchLeftovers, fetchNew, hasLeftovers, openFolder } from "./folder.ts";
import { type WebSource, webSources } from "./web-sources.ts";

export interface SyncOptions {
  /** A date or an age such as `2w`. Older mail is not looked at, unless a later sync names an earlier one. */
  since?: string;
  /** Store every mail, not only patches and their threads. */
  everything?: boolean;
  onProgress?: OnProgress;
}

export interface SyncResult {
  added: number;
  known: number;
  news: News[];
  /** Single mails that could not be read. */
  skipped: Problem[];
  /** Folders, archives and Patchwork, where they could not be synced, or only in part. The others were. */
  failed: Problem[];
}

export type Folder = Omit<FolderJob, "imap"> & { account: Account };

const RETRY_MS = [200, 1000, 3000];

export function foldersOf(
  project: Project,
  options: SyncOptions,
  tally: FolderJob["tally"],
): Folder[] {
  const since = options.since === undefined ? undefined : parseSince(options.since);
  const everything =
    options.everything ?? project.repo.config.flag("reroll.syncEverything") ?? false;
  const common = { project, since, everything, tally, onProgress: options.onProgress };
  const isWebOnly = !hasAccount(project.repo.config) && webSources(project, options).length > 0;
  return (isWebOnly ? [] : readAccounts(project.repo)).flatMap((account) =>
    account.folders.map((folder) => ({
      ...common,
      account,
      folder,
      unlessDrafts: folder === account.unasked,
      key: `${account.address}/${folder}`,
    })),
  );
}

/** The folder, or the slices that the server keeps it in. */
export async function slicesOf(folder: Folder, imap: Imap): Promise<Folder[]> {
  const names = await imap.slicesOf(folder.folder);
  return names.map((name) =>
    name === folder.folder
      ? folder
      : { ...folder, folder: name, key: `${folder.account.address}/${name}` },
  );
}

/** Syncs one folder, returns its slices, and reconnects where a connection that did work is dropped. */
async function syncFolder(
  folder: Folder,
  connections: Map<Account, Promise<Imap>>,
): Promise<Folder[]> {
  const { account, tally } = folder;
  for (let failures = 0, worked = false; ; ) {
    const before = tally.added + tally.known;
    const connection = connections.get(account) ?? account.connect();
    connections.set(account, connection);
    try {
      const imap = await connection;
      worked = true;
      const slices = await slicesOf(folder, imap);
      for (const slice of slices) {
        const job = { ...slice, imap };
        const cursor = await openFolder(job);
        await fetchNew(job, cursor);
        await fetchLeftovers(job, cursor);
      }
      return slices;
    } catch (error) {
      if (tally.added + tally.known > before) failures = 0;
      const wait = RETRY_MS[failures++];
      if (!worked || wait === undefined || codeOf(error) !== "network") throw error;
      await connection.then(
        (imap) => imap.close(),
        () => {},
      );
      connections.delete(account);
      await sleep(wait);
    }
  }
}

/** Fetches new patches and their threads from IMAP folders and followed archives. No flag is changed. */
export async function sync(project: Project, options: SyncOptions = {}): Promise<SyncResult> {
  const tally = { added: 0, known: 0, skipped: [] };
  const folders = foldersOf(project, options, tally);
  const start = newestMail(project.db);
  const connections = new Map<Account, Promise<Imap>>();
  const errors = new Map<Folder | WebSource, RerollError>();
  const noting =
    (source: Folder | WebSource) =>
    (error: unknown): undefined => {
      if (!(error instanceof RerollError) || error.code === "store") throw error;
      errors.set(source, error);
    };
  const others = webSources(project, options);
  try {
    // A patch in one folder can make a mail wanted that an earlier folder passed over.
    let due = folders;
    const slices = new Map<Folder, Folder[]>();
    while (due.length > 0) {
      for (const folder of due)
        slices.set(folder, (await syncFolder(folder, connections).catch(noting(folder))) ?? []);
      due = folders.filter((folder) => slices.get(folder)?.some(hasLeftovers));
    }
  } finally {
    await Promise.allSettled([...connections.values()].map(async (imap) => (await imap).close()));
  }
  for (const source of others) await source.sync(tally).catch(noting(source));
  await project.refresh(options.onProgress);
  const hasMail = folders.length + readFollows(project.repo.config).length > 0;
  if (hasMail && errors.size === 0) fetchTimes.set(project.db, EVERYTHING, nowSeconds());
  const [first] = errors.values();
  if (
    first &&
    tally.added === 0 &&
    [...folders, ...others].every((one) => errors.get(one) === first)
  )
    throw first;
  const failed = [...errors].map(([source, { message, hint }]) => ({
    where: "folder" in source ? source.folder : source.name,
    message,
    hint,
  }));
  return { ...tally, news: newsSince(project, start), failed };
}
