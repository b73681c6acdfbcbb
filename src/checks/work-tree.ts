import type { Oid } from "../common/ids.ts";
import { addWorkTree, resetWorkTree } from "../git/work-trees/linked.ts";
import { TrialTree } from "../git/work-trees/trial.ts";
import { surveyWork } from "../operations/local-work.ts";
import { keepCommit } from "../operations/replaced.ts";
import type { Project } from "../project/project.ts";
/** The one work tree that checks run in. It stays, so that the next build is incremental. */
export class CheckTree {
  readonly path: string;
  readonly notes: string[] = [];
  private at: Oid | undefined;

  constructor(private readonly project: Project) {
    this.path = project.path("check");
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
    if (!this.at) await this.open(commit);
    this.at = commit;
    await resetWorkTree(this.project.repo, this.path, commit, commit);
    return this.path;
  }

  /** Takes back what the last check did to tracked files, which would pass for the user's edits. */
  async tidy(commit = this.at): Promise<void> {
    if (commit) await this.moveTo(commit);
  }
}
