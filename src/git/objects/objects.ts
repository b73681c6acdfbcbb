import { mkdtempSync, rmSync, unlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { gitError } from "../../common/errors.ts";
import { createHash } from "../../common/fingerprint.ts";
import type { Bytes, Oid } from "../../common/ids.ts";
import { toBuffer } from "../../mail/charset.ts";
import { Batch, type GitObject, ObjectReader } from "../process/batch.ts";
import type { RunOptions } from "../process/run.ts";

export interface TreeEntry {
  mode: string;
  oid: Oid;
}

export const TREE_MODE = "40000";
export const LINK_MODE = "120000";
export const SUBMODULE_MODE = "160000";

export function blobName(hash: string, content: Buffer): Oid {
  return createHash(hash).update(`blob ${content.length}\0`).update(content).digest("hex") as Oid;
}

type ObjectType = "blob" | "tree" | "commit";

const MOST_CACHED_TREES = 2000;

/** Reads and writes git objects through long-running processes, which start on first use. */
export class Objects {
  private readonly trees = new Map<Oid, Map<Bytes, TreeEntry>>();
  private readonly writers = new Map<string, Batch>();
  private reader: ObjectReader | undefined;
  private folder: string | undefined;
  private files = 0;

  constructor(private readonly options: () => RunOptions) {}

  /** A path for a temporary file, which lasts until `close`. */
  scratchPath(name: string): string {
    this.folder ??= mkdtempSync(join(tmpdir(), "reroll-"));
    return join(this.folder, `${this.files++}-${name}`);
  }

  private async read(name: string): Promise<GitObject | undefined> {
    if (!this.reader || this.reader.failure) this.reader = new ObjectReader(this.options());
    return this.reader.read(name);
  }

  async find(name: string, type: ObjectType): Promise<Oid | undefined> {
    const found = await this.read(`${name}^{${type}}`).catch((error) => {
      // cat-file dies on a revision such as `@{upstream}` that cannot be worked out.
      if (!name.includes("@{")) throw error;
    });
    return found?.oid as Oid | undefined;
  }

  /** The blob with this full or abbreviated name, if there is exactly one. */
  async findBlob(name: string): Promise<{ oid: Oid; content: Buffer } | undefined> {
    const found = await this.read(`${name}^{blob}`);
    return found?.oid.startsWith(name) ? { oid: found.oid as Oid, content: found.body } : undefined;
  }

  async fileAt(revision: string, path: string): Promise<Buffer | undefined> {
    const found = await this.read(`${revision}:${path}`);
    return found?.type === "blob" ? found.body : undefined;
  }

  async content(oid: Oid): Promise<Buffer> {
    const found = await this.read(oid);
    if (found) return found.body;
    throw gitError(`the repository lacks object ${oid}`, "Run `git fsck`.");
  }

  async treeOf(commit: Oid): Promise<Oid> {
    return (await this.content(commit)).toString("latin1", 5, 5 + commit.length) as Oid;
  }

  async listTree(tree: Oid): Promise<ReadonlyMap<Bytes, TreeEntry>> {
    const cached = this.trees.get(tree);
    if (cached) return cached;
    const data = await this.content(tree);
    const entries = new Map<Bytes, TreeEntry>();
    for (let at = 0; at < data.length; ) {
      const [space, end] = [data.indexOf(32, at), data.indexOf(0, at)];
      const next = end + 1 + tree.length / 2;
      const entry = {
        // Some old tools wrote a folder's mode with a zero in front.
        mode: data.toString("latin1", data[at] === 48 ? at + 1 : at, space),
        oid: data.toString("hex", end + 1, next) as Oid,
      };
      entries.set(data.toString("latin1", space + 1, end), entry);
      at = next;
    }
    this.remember(tree, entries);
    return entries;
  }

  private remember(tree: Oid, entries: Map<Bytes, TreeEntry>): void {
    if (this.trees.size >= MOST_CACHED_TREES) this.trees.clear();
    this.trees.set(tree, entries);
  }

  /** Not through `git mktree`, which opens every entry's object and so slows down in a large folder. */
  async writeTree(entries: Map<Bytes, TreeEntry>): Promise<Oid> {
    const records = [...entries]
      .map(([name, { mode, oid }]) => ({
        // git sorts a folder as if its name ended in a slash.
        key: mode === TREE_MODE ? `${name}/` : name,
        record: `${mode} ${name}\0${Buffer.from(oid, "hex").toString("latin1")}`,
      }))
      .sort((a, b) => (a.key < b.key ? -1 : 1));
    const tree = await this.writeObject(
      "tree",
      toBuffer(records.map(({ record }) => record).join("")),
    );
    this.remember(tree, entries);
    return tree;
  }

  private writerOf(type: ObjectType): Batch {
    const running = this.writers.get(type);
    if (running && !running.failure) return running;
    // Newer gits would refuse a tree for an oddity that the project has always had in it.
    const unchecked = type === "tree" ? ["--literally"] : [];
    const args = ["hash-object", "-w", "-t", type, ...unchecked, "--no-filters", "--stdin-paths"];
    const writer = new Batch(args, this.options());
    this.writers.set(type, writer);
    return writer;
  }

  async writeObject(type: ObjectType, content: Buffer): Promise<Oid> {
    const path = this.scratchPath(type);
    writeFileSync(path, content);
    try {
      return (await this.writerOf(type).request(`${path}\n`)).line as Oid;
    } finally {
      unlinkSync(path);
    }
  }

  close(): void {
    for (const batch of [this.reader, ...this.writers.values()]) batch?.close();
    this.reader = undefined;
    this.writers.clear();
    if (this.folder) rmSync(this.folder, { recursive: true, force: true });
    this.folder = undefined;
  }
}
