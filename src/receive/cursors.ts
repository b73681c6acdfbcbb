import { createReadStream, realpathSync, type Stats } from "node:fs";
import { basename } from "node:path";
import { createHash } from "../common/fingerprint.ts";
import { MEGABYTE } from "../mail/limits.ts";
import type { Database } from "../store/sqlite/database.ts";
import { Records } from "../store/sqlite/records.ts";

// What has been read of large sources, so that importing one again costs only its new mail.

/** The last commit read, by the epoch's path. */
export const epochCursors = new Records<string>("epoch");

/** Smaller sources are read whole each time, which also tells what series they hold. */
export const LARGE_FILE = 8 * MEGABYTE;
export const LARGE_MAILDIR = 1000;

interface MboxCursor {
  size: number;
  /** Changes with any write to the file. */
  stamp: string;
  digest: string;
  mails: number;
}

const mboxCursors = new Records<MboxCursor>("mbox");

const stampOf = ({ ino, size, mtimeMs, ctimeMs }: Stats) => [ino, size, mtimeMs, ctimeMs].join();

/** One reading of a large file, from where the last one ended if mail has only been added since. */
export class MboxReading {
  private readonly path: string;
  private hash = createHash("sha1");
  private start = 0;
  /** How many mails lie before the start. */
  known = 0;

  constructor(
    private readonly db: Database,
    path: string,
    private readonly stats: Stats,
  ) {
    this.path = realpathSync(path);
  }

  private async *read(start: number, end: number): AsyncGenerator<Buffer> {
    for await (const chunk of createReadStream(this.path, {
      start,
      end: end - 1,
      highWaterMark: MEGABYTE / 4,
    })) {
      this.hash.update(chunk);
      yield chunk;
    }
  }

  /** Finds where to start. False if the file has nothing new. */
  async seek(): Promise<boolean> {
    const cursor = mboxCursors.get(this.db, this.path);
    if (!cursor || cursor.size > this.stats.size) return true;
    this.known = cursor.mails;
    if (cursor.stamp === stampOf(this.stats)) return false;
    for await (const _ of this.read(0, cursor.size));
    const next = Buffer.concat(
      await createReadStream(this.path, { start: cursor.size, end: cursor.size + 7 }).toArray(),
    );
    // If the last reading ended inside a mail that was still being written, all is read again.
    const follows =
      this.hash.copy().digest("hex") === cursor.digest &&
      /^(\n*From |$)/.test(next.toString("latin1"));
    if (follows) this.start = cursor.size;
    else Object.assign(this, { known: 0, hash: createHash("sha1") });
    return this.start < this.stats.size;
  }

  rest(): AsyncGenerator<Buffer> {
    return this.read(this.start, this.stats.size);
  }

  save(read: number): void {
    const { db, path, stats } = this;
    mboxCursors.set(db, path, {
      size: stats.size,
      stamp: stampOf(stats),
      digest: this.hash.digest("hex"),
      mails: this.known + read,
    });
  }
}

/** A mail in a Maildir never changes, and keeps its name up to the colon that starts its flags. */
export function maildirCursor(db: Database, folder: string) {
  const files = new Records<1>(`maildir ${realpathSync(folder)}`);
  const nameOf = (path: string) =>
    path.slice(folder.length).replace(/(cur|new)\/[^/]*$/, "") + basename(path).split(":", 1)[0];
  return {
    has: (path: string) => files.get(db, nameOf(path)) !== undefined,
    add: (path: string) => files.set(db, nameOf(path), 1),
  };
}
