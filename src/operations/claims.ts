import { refusedError } from "../common/errors.ts";
import { isRunning, type Owner, thisProcess } from "../common/process.ts";
import type { Project } from "../project/project.ts";
import { Records } from "../store/sqlite/records.ts";

/** Who is working on a branch, by its name. A claim ends with its process at the latest. */
const claims = new Records<Owner>("claim");

/** The claims of this process, which may have several projects open on one store. */
const held = new Map<string, Project>();

/**
 * Runs `action` as the only command that builds or moves these branches. Two at once would share
 * one stop, one conflict work tree and the user's index.
 */
export async function withClaim<T>(
  project: Project,
  branches: string[],
  action: () => Promise<T>,
): Promise<T> {
  const { db } = project;
  const self = thisProcess();
  const keyOf = (branch: string) => `${db.path} ${branch}`;
  const isSelf = (owner: Owner | undefined) =>
    owner?.pid === self.pid && owner.birth === self.birth;
  const wanted = branches.filter((branch) => held.get(keyOf(branch)) !== project);
  if (wanted.length === 0) return action();
  db.transaction(() => {
    for (const branch of wanted) {
      const owner = claims.get(db, branch);
      if (owner && (isSelf(owner) ? held.has(keyOf(branch)) : isRunning(owner))) {
        const message = `process ${owner.pid} is working on ${branch} right now`;
        throw refusedError(message, "Let it finish, then try again.");
      }
      claims.set(db, branch, self);
    }
  });
  for (const branch of wanted) held.set(keyOf(branch), project);
  try {
    return await action();
  } finally {
    for (const branch of wanted) held.delete(keyOf(branch));
    try {
      db.transaction(() => {
        for (const branch of wanted)
          if (isSelf(claims.get(db, branch))) claims.set(db, branch, undefined);
      });
    } catch {
      // On a full disk this must not hide how the action ended.
    }
  }
}
