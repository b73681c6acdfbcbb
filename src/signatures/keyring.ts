// patatt's keyrings. Those in the repository are read from the main branch, never from a work tree.

import { existsSync, mkdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { dirname, isAbsolute, join, posix } from "node:path";
import { inputError, unlessRefused } from "../common/errors.ts";
import type { Oid } from "../common/ids.ts";
import { expandHome } from "../git/config.ts";
import { Repository } from "../git/repository.ts";
import { readIntegration } from "../project/integration.ts";

export interface KeyName {
  scheme: string;
  identity: string;
  selector: string;
}

export const dataFolder = (name: string) =>
  join(process.env.XDG_DATA_HOME || join(homedir(), ".local/share"), name);

export const expandPath = (path: string) =>
  expandHome(path).replace(/\$\{?(\w+)\}?/g, (whole, name) => process.env[name] ?? whole);

/** As Python's `quote_plus`. Undefined for a name that would lead out of its folder. */
export function keyPath({ scheme, identity, selector }: KeyName): string | undefined {
  const [local = "", domain = ""] = identity.split(/@(.*)/s, 2);
  const parts = [scheme, domain, local, selector].map((part) =>
    encodeURIComponent(part.toLowerCase())
      .replace(/[!'()*]/g, (one) => `%${one.charCodeAt(0).toString(16).toUpperCase()}`)
      .replaceAll("%20", "+"),
  );
  return parts.some((part) => /^\.{0,2}$/.test(part) || part.length > 255)
    ? undefined
    : parts.join("/");
}

async function inTree(
  repo: Repository,
  revision: string,
  path: string,
): Promise<Buffer | undefined> {
  const read = (name: string) => repo.objects.fileAt(revision, name);
  const content = await read(path);
  // A symbolic link, such as `default`, is a blob with its target.
  const link = content && /^[\w.%+@/-]{1,300}$/.exec(content.toString())?.[0];
  const target = link && posix.join(posix.dirname(path), link);
  return (target && !target.startsWith("..") && (await read(target))) || content;
}

export class Keyring {
  private readonly found = new Map<string, Promise<Buffer | undefined>>();
  private tip: Promise<Oid | undefined> | undefined;

  constructor(private readonly repo: Repository) {}

  private mainTip(): Promise<Oid | undefined> {
    this.tip ??= readIntegration(this.repo).then(async ({ main }) => {
      const [local, upstream] = [main?.local?.oid, main?.upstream?.oid];
      // The one that is ahead knows of keys that were withdrawn.
      const isBehind = local && upstream && !(await this.repo.isAncestor(upstream, local));
      return isBehind ? upstream : (local ?? upstream);
    });
    return this.tip;
  }

  private async inSource(source: string, path: string): Promise<Buffer | undefined> {
    const [kind, place = "", ref = "", folder = ""] = source.split(":");
    if (kind !== "ref") {
      const root = expandPath(source);
      if (!isAbsolute(root)) return this.inSource(`ref:::${root}`, path);
      const file = join(root, path);
      return existsSync(file) && statSync(file).isFile() ? readFileSync(file) : undefined;
    }
    const whole = posix.join(folder, path);
    const other = place ? await unlessRefused(Repository.open(expandPath(place))) : undefined;
    try {
      if (place && !other) return undefined;
      const isOwn = !other || other.commonDir === this.repo.commonDir;
      const revision = ref && ref !== "HEAD" ? ref : isOwn ? await this.mainTip() : "HEAD";
      return revision ? await inTree(other ?? this.repo, revision, whole) : undefined;
    } finally {
      other?.close();
    }
  }

  private async search(path: string): Promise<Buffer | undefined> {
    const { config } = this.repo;
    const sources = [
      ...config.all("patatt.keyringsrc"),
      ...config.all("b4.keyringsrc"),
      ...["ref:::.keys", "ref:::.local-keys", "ref::refs/meta/keyring:"],
      ...["patatt/public", "b4/keyring"].map(dataFolder),
    ];
    for (const source of sources) {
      const key = await this.inSource(source, path);
      if (key) return key;
    }
    return undefined;
  }

  async find(name: KeyName): Promise<Buffer | undefined> {
    const path = keyPath(name);
    if (path && !this.found.has(path)) this.found.set(path, this.search(path));
    return path ? this.found.get(path) : undefined;
  }
}

/** Puts a key in the user's own keyring, and returns its file. It replaces none. */
export function addKey(name: KeyName, key: string): string {
  const path = keyPath(name);
  if (!path) throw inputError(`"${name.identity}" is not an address`);
  const file = join(dataFolder("patatt/public"), path);
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, `${key}\n`, { flag: "wx" });
  return file;
}
