import { existsSync, readdirSync, readFileSync } from "node:fs";
import { hostname, tmpdir, userInfo } from "node:os";
import { join } from "node:path";
import { inflateSync } from "node:zlib";
import { DatabaseSync } from "@photostructure/sqlite";
import { ROOT } from "../support/repo.ts";
import { BUILD } from "./build.ts";

const BOOT_ID = "/proc/sys/kernel/random/boot_id";

const openStore = (repo) => new DatabaseSync(join(repo.path, ".git/reroll/store.sqlite"));

/** Deleted rows linger in a store's free space, and name this boot of the machine. No row changes. */
export function dropFreeSpace(repo) {
  const db = openStore(repo);
  db.exec("VACUUM");
  db.close();
}

function storedMail(repo) {
  // From a copy, since reading leaves SQLite's side files behind.
  const db = openStore(repo.copy());
  const blocks = db.prepare("SELECT data FROM blocks").all();
  db.close();
  return blocks.map(({ data }) => inflateSync(data).toString("latin1")).join("");
}

/** Every file as it is, free pages of the store included, and what git and reroll compress. */
function contentsOf(repo) {
  const files = readdirSync(join(repo.path, ".."), { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => join(entry.parentPath, entry.name))
    .filter((file) => !file.includes("/.git/objects/"));
  return [
    ...files.map((file) => [file, readFileSync(file, "latin1")]),
    ["git's objects", repo.git("cat-file --batch-all-objects --batch", { encoding: "latin1" })],
    ["the stored mail", storedMail(repo)],
  ];
}

/** Where a repository and the folder around it give away the machine that they were made on. */
export function tracesIn(repo) {
  const boot = existsSync(BOOT_ID) ? [readFileSync(BOOT_ID, "latin1").trim()] : [];
  const literal = [tmpdir(), ROOT, BUILD, process.execPath, ...boot];
  // Only between printable characters, since a short name turns up in binary data by chance.
  const names = [hostname(), userInfo().username].map(
    (name) => new RegExp(`[ "<@/]${name.replaceAll(".", "\\.")}[ ">@/.\\r\\n]`),
  );
  // reroll signs its own stand-in commits as <reroll@invalid>.
  const foreignAddress = /<[\w.+-]+@(?!example\.org>|invalid>)[\w.-]+>/;
  return contentsOf(repo).flatMap(([where, text]) =>
    [
      ...literal.filter((one) => text.includes(one)),
      ...[...names, foreignAddress].flatMap((pattern) => pattern.exec(text)?.[0] ?? []),
    ].map((trace) => `${where}: ${trace}`),
  );
}
