import { join } from "node:path";
import type { Oid } from "../common/ids.ts";
import { addWorkTree, resetWorkTree } from "../git/work-trees/linked.ts";
import { TrialTree } from "../git/work-trees/trial.ts";
import { surveyWork } from "../operations/local-work.ts";
import { keepCommit } from "../operations/replaced.ts";
import type { Project } from "../project/project.ts";
import { makeRoomFor } from "../project/user-files.ts";
/**
 * The work tree that checks run in. It stays, so that the next build is incremental. The user's own
 * commits have a second, where nothing that a stranger's build has left can run.
 */
export class CheckTree {
  readonly path: string;
  readonly notes: string[] = [];
  private at: Oid | undefined;

  constructor(
    private readonly project: Project,
    private readonly options: { isOwn?: boolean; clean?: boolean },
  ) {
    this.path = project.path(options.isOwn ? "check-own" : "check");
  }

  /** After a failure the user may have tried things out here. */
  private async open(commit: Oid): Promise<void> {
    const { project, path } = this;
    const tree = new TrialTree(project.repo, path);
    if (!tree.gitDir()) return addWorkTree(project.repo, path, commit);
    const { commits, edited, saved } = await surveyWork(project, tree, false);
    if (commits.length + edited.length > 0)
      this.notes.push(
        `what was changed in ${path} is kept as ${await keepCommit(project.repo, "check", await saved())}`,
      );
  }

  /** Puts the tracked files at a commit. What a build has made stays. */
  async moveTo(commit: Oid): Promise<string> {
    const { project, path } = this;
    if (!this.at) await this.open(commit);
    const tree = new TrialTree(project.repo, path);
    if (!this.at && this.options.clean) await tree.removeUntracked();
    for (const name of await tree.inTheWay(await tree.head(), commit))
      this.notes.push(...makeRoomFor(project, join(path, name)));
    this.at = commit;
    await resetWorkTree(this.project.repo, this.path, commit, commit);
    return this.path;
  }

  /** Takes back what the last check did to tracked files, which would pass for the user's edits. */
  async tidy(commit = this.at): Promise<void> {
    if (commit) await this.moveTo(commit);
  }
}
