import {
  closeSync,
  createReadStream,
  fstatSync,
  openSync,
  readFileSync,
  realpathSync,
  type Stats,
  statSync,
} from "node:fs";
import { basename, join, resolve } from "node:path";
import { codeOf, inputError, messageOf, notFoundError, RerollError } from "../common/errors.ts";
import { publicUrl } from "../common/util.ts";
import { epochsIn, readEpoch } from "../git/epoch.ts";
import { isMaildir, maildirFiles, patchFiles } from "../mail/folder.ts";
import { LIMITS, MEGABYTE, tooLarge } from "../mail/limits.ts";
import { type MboxItem, splitMbox } from "../mail/mbox.ts";
import { unpack } from "../mail/unpack.ts";
import type { Project } from "../project/project.ts";
import { bareId } from "../project/select.ts";
import { threadUrl } from "../project/servers/archive-link.ts";
import { archivesOf } from "../project/servers/follows.ts";
import { epochCursors, LARGE_FILE, LARGE_MAILDIR, MboxReading, maildirCursor } from "./cursors.ts";
import { isUrl } from "./urls.ts";

/** A path, a URL, a Message-ID in the configured archive, `-` for stdin, or the bytes themselves. */
export type Source = string | Uint8Array;

export interface Item {
  /** Says which mail it is, in an error. */
  where: string;
  entry?: MboxItem;
  /** Notes that the source was read up to here; it runs in the transaction that stores the mail. */
  advance?: () => void;
  /** How many mails were passed over, because an earlier import has read them. */
  known?: number;
  /** How many mails the source has, where that is known. */
  total?: number;
}

export function nameOf(source: Source): string {
  if (typeof source !== "string") return "the input";
  return source === "-" ? "standard input" : publicUrl(source);
}

export function readError(error: unknown): RerollError {
  if (error instanceof RerollError) return error;
  const code = codeOf(error) ?? "";
  if (code.startsWith("Z_")) {
    return inputError(`its gzip data is damaged (${messageOf(error)})`, "Download it again.");
  }
  if (code === "ENOENT") return notFoundError("there is no such file", "Check the path.");
  if (code === "EACCES") return inputError("you may not read it", "Check its permissions.");
  if (code.startsWith("E") && !code.startsWith("ERR_")) return inputError(messageOf(error));
  throw error;
}

const fromStream = (name: string, chunks: AsyncIterable<Buffer>, before = 0) =>
  numbered(name, splitMbox(unpack(chunks)), before);

async function* numbered(
  name: string,
  entries: AsyncIterable<MboxItem>,
  before = 0,
): AsyncGenerator<Item> {
  let count = before;
  for await (const entry of entries) {
    yield { entry, where: ++count > 1 ? `${name}, mail ${count}` : name };
  }
  if (count === 0) throw inputError("it is empty");
}

function readSmallFile(path: string): MboxItem {
  try {
    const file = openSync(path, "r");
    try {
      return fstatSync(file).size > LIMITS.messageBytes
        ? { error: tooLarge() }
        : { raw: readFileSync(file) };
    } finally {
      closeSync(file);
    }
  } catch (error) {
    return { error: readError(error) };
  }
}

function* fromMaildir({ db }: Project, name: string, folder: string): Generator<Item> {
  const cursor = maildirCursor(db, folder);
  const total = countUpTo(maildirFiles(folder), LARGE_MAILDIR);
  const large = total >= LARGE_MAILDIR;
  let known = 0;
  for (const path of maildirFiles(folder)) {
    if (large && cursor.has(path)) known++;
    else {
      const entry = readSmallFile(path);
      const advance = large && "raw" in entry ? () => cursor.add(path) : undefined;
      yield { where: name + path.slice(folder.length), entry, advance };
    }
  }
  if (known > 0) yield { where: name, known };
}

function countUpTo(items: Iterable<unknown>, most: number): number {
  let count = 0;
  for (const _ of items) if (++count === most) break;
  return count;
}

async function* fromLargeFile(
  { db }: Project,
  name: string,
  path: string,
  stats: Stats,
): AsyncGenerator<Item> {
  const reading = new MboxReading(db, path, stats);
  const hasNew = await reading.seek();
  let count = 0;
  const items = hasNew ? fromStream(name, reading.rest(), reading.known) : [];
  for await (const item of items) {
    count++;
    yield item;
  }
  yield {
    where: name,
    known: reading.known,
    advance: hasNew ? () => reading.save(count) : undefined,
  };
}

async function* fromEpoch({ db }: Project, name: string, gitDir: string): AsyncGenerator<Item> {
  const key = realpathSync(gitDir);
  for await (const { commit, raw, total } of readEpoch(gitDir, epochCursors.get(db, key))) {
    const advance = () => epochCursors.set(db, key, commit);
    const where = `${name}, commit ${commit.slice(0, 12)}`;
    yield { where, entry: raw && { raw }, advance, total };
  }
}

async function* fromFolder(project: Project, name: string, folder: string): AsyncGenerator<Item> {
  if (isMaildir(folder)) return yield* fromMaildir(project, name, folder);
  const epochs = epochsIn(folder);
  for (const epoch of epochs) yield* fromEpoch(project, name, epoch);
  if (epochs.length > 0) return;
  for (const path of patchFiles(folder)) {
    const where = join(name, basename(path));
    try {
      yield* fromStream(where, createReadStream(path));
    } catch (error) {
      yield { where, entry: { error: readError(error) } };
    }
  }
}

async function* fromUrl(project: Project, name: string, url: string): AsyncGenerator<Item> {
  const { mailsAtUrl } = await import("./download.ts");
  yield* numbered(name, mailsAtUrl(project, url));
}

export function statSource({ repo }: Project, source: string): Stats | undefined {
  try {
    return statSync(resolve(repo.cwd, source));
  } catch (error) {
    if (codeOf(error) === "EACCES") throw readError(error);
    return undefined;
  }
}

async function* once(bytes: Uint8Array): AsyncGenerator<Buffer> {
  yield Buffer.from(bytes);
}

/** The mails of any source, one at a time. `whole` reads a large file again from its start. */
export function readSource(project: Project, source: Source, whole = false): AsyncGenerator<Item> {
  const name = nameOf(source);
  if (typeof source !== "string") return fromStream(name, once(source));
  if (source === "-") return fromStream(name, process.stdin);
  if (isUrl(source)) return fromUrl(project, name, source);
  const path = resolve(project.repo.cwd, source);
  const stats = statSource(project, source);
  if (stats?.isDirectory()) return fromFolder(project, name, path);
  if (stats?.isFile() && stats.size >= LARGE_FILE && !whole)
    return fromLargeFile(project, name, path, stats);
  if (stats || !/^(<.+>|[^\s/]+@[^\s/]+)$/.test(source)) {
    return fromStream(name, createReadStream(path, { highWaterMark: MEGABYTE / 4 }));
  }
  const [archive] = archivesOf(project.repo.config);
  if (archive) return fromUrl(project, name, threadUrl(archive, bareId(source)));
  const hint =
    "To fetch a thread by its Message-ID, set reroll.archiveUrl, such as https://lore.kernel.org/git.";
  throw notFoundError("there is no such file", hint);
}
