import { notFoundError, refusedError } from "../common/errors.ts";
import type { Oid } from "../common/ids.ts";
import { short } from "../git/commits.ts";
import { HEADS, listRefs, type RefChange, shortName } from "../git/refs.ts";
import { readIntegration } from "../project/integration.ts";
import type { Project } from "../project/project.ts";
import { withClaim } from "./claims.ts";
import { checkWorkTrees, operations, perform, type RecordedOperation, recover } from "./journal.ts";
import { refuseIfShared } from "./ownership.ts";
import { REPLACED } from "./replaced.ts";
import { refuseIfStopped, stops } from "./stops.ts";

export interface UndoResult {
  /** Names this change, for `UndoOptions.only`. */
  id: string;
  /** What was taken back. */
  description: string;
  refs: RefChange[];
  /** The refs that keep what it took off the branches. */
  kept?: string[];
}

export interface UndoOptions {
  dryRun?: boolean;
  /** The `id` from a dry run. It is refused if another change has been made since. */
  only?: string;
  /** Take back commits even if another branch or the upstream has them. */
  force?: boolean;
}

/** No branch can have this name. */
const UNDO_CLAIM = "an undo";

/** The changes that put the refs back. The user may have done some of that already. */
async function changesBack({ repo }: Project, last: RecordedOperation): Promise<RefChange[]> {
  const moved = last.refs.filter(({ ref }) => !ref.startsWith(REPLACED));
  const refs = await listRefs(repo, "refs/none", ...moved.map(({ ref }) => ref));
  return moved.map(({ ref, from, to }) => {
    const now = refs.get(ref)?.oid;
    if (now === to || now === from) return { ref, from: now, to: from };
    const state = now ? `is now at ${short(now)}` : "is gone";
    throw refusedError(
      `cannot undo "${last.description}": ${shortName(ref)} has moved since, and ${state}`,
      to ? `To undo anyway, first put it back at ${short(to)}.` : "Delete it first.",
    );
  });
}

/** Deleting a branch that reroll made rewrites nothing; putting one back does. */
async function refuseIfBuiltOn(project: Project, last: RecordedOperation, changes: RefChange[]) {
  const { repo } = project;
  const rewound = changes.filter(
    ({ ref, from, to }) => ref.startsWith(HEADS) && from && to && from !== to,
  );
  if (rewound.length === 0) return;
  const integration = await readIntegration(repo);
  const others = new Map(
    [...integration.refs].filter(([name]) => !changes.some(({ ref }) => ref === name)),
  );
  for (const { ref, from, to } of rewound) {
    const branch = shortName(ref);
    const target = integration.branches.find(({ name }) => name === branch);
    if (target?.throwAway) continue;
    const { upstream } = target ?? {};
    const isPushed =
      upstream &&
      (await repo.isAncestor(from as Oid, upstream.oid)) &&
      !(await repo.isAncestor(from as Oid, to as Oid));
    if (isPushed) {
      const message = `${branch} has been pushed: ${shortName(upstream.name)} has ${short(from as Oid)}`;
      const hint =
        "`reroll revert` takes a topic out with a new commit. --force rewinds the branch anyway.";
      throw refusedError(message, hint);
    }
    const instead = "Nothing was undone.";
    // Stores of format 1 do not say what was made. Only these two move a branch to an old commit.
    const made = last.made ?? (/^(merge up|release) /.test(last.description) ? [] : [from as Oid]);
    await refuseIfShared(
      project,
      { ...integration, refs: others },
      { branch, commits: made, instead },
    );
  }
}

async function undoLast(project: Project, options: UndoOptions): Promise<UndoResult> {
  await recover(project);
  const [key, last] = [...operations.all(project.db)].at(-1) ?? [];
  if (!key || !last) {
    throw notFoundError("there is nothing to undo", "`git reflog` has what other tools changed.");
  }
  const { description, pending } = last;
  if (pending) {
    const message = `process ${pending.pid} is working on "${description}" right now`;
    throw refusedError(message, "Let it finish, then try again.");
  }
  const id = `${Number(key)}-${last.at}`;
  if (options.only !== undefined && options.only !== id)
    throw refusedError(`the last change is now "${description}"`, "Nothing was undone.");
  // A conflict that is being resolved builds on the branch as it is now.
  for (const { kind, key } of last.records) if (kind === stops.kind) refuseIfStopped(project, key);
  const refs = await changesBack(project, last);
  if (!options.force) await refuseIfBuiltOn(project, last, refs);
  if (options.dryRun) {
    await checkWorkTrees(project, refs);
    return { id, description, refs };
  }
  const records = last.records
    .filter(({ kind }) => kind !== stops.kind)
    .map((change) => ({ ...change, from: change.to, to: change.from }));
  // Undoing always leaves a trace in the records, even where the user has already put the refs back.
  records.push({ kind: operations.kind, key, from: undefined, to: undefined });
  const kept = await perform(project, { description: `undo ${description}`, refs, records }, key);
  return { id, description, refs, kept };
}

/** Takes back the last change that reroll made to refs. Each call goes one further back. */
export function undo(project: Project, options: UndoOptions = {}): Promise<UndoResult> {
  return withClaim(project, options.dryRun ? [] : [UNDO_CLAIM], () => undoLast(project, options));
}
