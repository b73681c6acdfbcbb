import { join } from "node:path";
import { Repository } from "../git/repository.ts";
import { refresh } from "../store/derive.ts";
import { Database } from "../store/sqlite/database.ts";
import { readCache, writeCache } from "../store/sqlite/records.ts";
import { type Defaults, resolveDefaults, useDefaults } from "./defaults.ts";
import { readIntegration } from "./integration.ts";
import { NO_FILES, type ProjectFiles, readProjectFiles } from "./project-files.ts";

/** How far a long job has come. `total` is missing where it is not known ahead. */
export interface Progress {
  task: string;
  done: number;
  total?: number;
}

export type OnProgress = (progress: Progress) => void;

/** A repository and its store: what every use case works on. */
export class Project {
  /** @internal */
  readonly db: Database;
  private files = NO_FILES;

  /** @internal */
  constructor(
    /** @internal */
    readonly repo: Repository,
    /** @internal The conflict work tree that the user stands in. */
    readonly visiting?: string,
  ) {
    this.db = new Database(this.path("store.sqlite"));
  }

  /** @internal A path in reroll's own folder, which linked work trees share. */
  path(name: string): string {
    return join(this.repo.commonDir, "reroll", name);
  }

  /** @internal */
  get defaults(): Defaults {
    return resolveDefaults(this.repo.ownConfig, this.files);
  }

  /** @internal Reads the project's own files, unless the main branch is where it was last time. */
  async loadDefaults(integration = readIntegration(this.repo), cached = true): Promise<void> {
    const { main } = await integration;
    const tips = JSON.stringify([main?.local, main?.upstream].map((ref) => [ref?.name, ref?.oid]));
    const known = cached
      ? readCache<{ tips: string; files: ProjectFiles }>(this.db, "project files")
      : undefined;
    this.files = known?.tips === tips ? known.files : await readProjectFiles(this.repo, main);
    if (cached && known?.tips !== tips)
      writeCache(this.db, "project files", { tips, files: this.files });
    useDefaults(this.repo, this.files);
  }

  /** @internal Brings threads and series up to date with the stored mail. */
  async refresh(onProgress?: OnProgress): Promise<void> {
    let total = 0;
    await refresh(this.db, (left) => {
      total = Math.max(total, left);
      onProgress?.({ task: "sorting mail into series", done: total - left, total });
    });
  }

  close(): void {
    this.repo.close();
    this.db.close();
  }
}

export interface OpenOptions {
  onProgress?: OnProgress;
  /** @internal Leaves unfinished work on the store for later. */
  stale?: boolean;
}

/** @internal */
export async function projectIn(found: Repository, options: OpenOptions): Promise<Project> {
  // A conflict's work tree goes away when the conflict is over, even under a command run in it.
  const visiting = found.workTree?.startsWith(join(found.commonDir, "reroll/"))
    ? found.workTree
    : undefined;
  const home = found.commonDir.replace(/\/\.git$/, "");
  const repo = visiting ? await Repository.open(home) : found;
  // git lists the branches while the store is being opened. A failure is met where this is awaited.
  const integration = readIntegration(repo);
  integration.catch(() => {});
  const project = new Project(repo, visiting);
  try {
    if (!options.stale) await project.refresh(options.onProgress);
    await project.loadDefaults(integration, !options.stale);
    return project;
  } catch (error) {
    project.close();
    throw error;
  }
}

/** Opens the repository that holds `folder`. Close the project when you are done with it. */
export async function openProject(folder = ".", options: OpenOptions = {}): Promise<Project> {
  return projectIn(await Repository.open(folder), options);
}
