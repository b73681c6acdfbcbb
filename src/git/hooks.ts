import { accessSync, constants } from "node:fs";
import { join, resolve } from "node:path";
import type { Repository } from "./repository.ts";

/** The hook's file, if the user has one that git would run. */
export function findHook(repo: Repository, name: string): string | undefined {
  const folder = repo.config.path("core.hooksPath") ?? join(repo.commonDir, "hooks");
  const path = resolve(repo.root, folder, name);
  try {
    accessSync(path, constants.X_OK);
    return path;
  } catch {
    return undefined;
  }
}
