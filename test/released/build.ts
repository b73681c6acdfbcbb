import { join, resolve } from "node:path";
import { Repo, ROOT, start } from "../support/repo.ts";

/** The `dist` folder under test. Only a build of a release may write the list or a store. */
export const BUILD = resolve(process.env.REROLL_BUILD ?? join(ROOT, "dist"));

/** A repository whose commands run that build. */
export class BuildRepo extends Repo {
  static of(repo) {
    return Object.assign(new BuildRepo(repo.path), repo);
  }

  start(command, options = {}) {
    const words = Array.isArray(command) ? command : command.split(" ");
    return start(process.execPath, [join(BUILD, "cli.js"), ...words], {
      cwd: this.path,
      ...options,
      env: { ...this.env, ...options.env },
    });
  }
}
