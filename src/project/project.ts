import { join } from "node:path";
import { Repository } from "../git/repository.ts";
import { refresh } from "../store/derive.ts";
import { Database } from "../store/sqlite/database.ts";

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
  const project = new Project(visiting ? await Repository.open(home) : found, visiting);
  try {
    if (!options.stale) await project.refresh(options.onProgress);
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
