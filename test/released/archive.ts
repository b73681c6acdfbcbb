import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { folder, ROOT } from "../support/repo.ts";
import { BuildRepo } from "./build.ts";

/** One archive for each release: its repository in `project/`, and what it saw in `seen.json`. */
export const STORES = join(ROOT, "test/released/stores");
/** Where an archive's content is made, since git writes that path into its work trees. */
export const NEUTRAL = "/tmp/reroll-released";

export function pack(name) {
  const anonymous = ["--owner=0", "--group=0", "--numeric-owner", "--sort=name"];
  const tar = execFileSync("tar", ["-c", ...anonymous, "-C", NEUTRAL, "project", "seen.json"], {
    maxBuffer: 1e8,
  });
  writeFileSync(join(STORES, `${name}.tar.gz`), gzipSync(tar, { level: 9 }));
}

/** Points the repository and its work trees at each other again. Nothing else is touched. */
function repoint(home) {
  const rewrite = (file) => {
    const text = readFileSync(file, "utf8").replace(NEUTRAL, home);
    writeFileSync(file, text);
    return text.trim();
  };
  const trees = join(home, "project/.git/worktrees");
  for (const name of readdirSync(trees)) rewrite(rewrite(join(trees, name, "gitdir")));
}

export function unpack(file) {
  const home = folder();
  execFileSync("tar", ["-xzf", join(STORES, file), "--no-same-owner", "-C", home]);
  repoint(home);
  const repo = new BuildRepo(join(home, "project"));
  // Unpacked files have new inodes, which git would take for changes.
  repo.git("update-index -q --refresh");
  const seen = readFileSync(join(home, "seen.json"), "utf8").replaceAll(NEUTRAL, home);
  return { repo, seen: JSON.parse(seen) };
}
