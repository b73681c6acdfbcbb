import { RerollError } from "../errors.ts";
import { short } from "../git/commits.ts";
import { listRefs, type RefChange, shortName } from "../git/refs.ts";
import type { Project } from "../project.ts";
import { checkWorkTrees, operations, perform, REPLACED, settle } from "./operations.ts";
import { refuseIfStopped, stops } from "./stops.ts";

export interface UndoResult {
  /** Names this change, for `UndoOptions.only`. */
  id: string;
  /** What was taken back. */
  description: string;
  refs: RefChange[];
}

export interface UndoOptions {
  dryRun?: boolean;
  /** The `id` from a dry run. It is refused if another change has been made since. */
  only?: string;
}

/** Takes back the last change that reroll made to refs. Each call goes one further back. */
export async function undo(project: Project, options: UndoOptions = {}): Promise<UndoResult> {
  await settle(project);
  const [key, last] = [...operations.all(project.db)].findLast(([, { pending }]) => !pending) ?? [];
  if (!last) {
    throw new RerollError(
      "not-found",
      "there is nothing to undo",
      "`git reflog` has what other tools changed.",
    );
  }
  const id = `${Number(key)}-${last.at}`;
  if (options.only !== undefined && options.only !== id)
    throw new RerollError(
      "refused",
      `the last change is now "${last.description}"`,
      "Nothing was undone.",
    );
  // A conflict that is being resolved builds on the branch as it is now.
  for (const { kind, key } of last.records) if (kind === stops.kind) refuseIfStopped(project, key);
  const refs = await listRefs(project.repo, "refs/none", ...last.refs.map(({ ref }) => ref));
  for (const { ref, from, to } of last.refs) {
    const now = refs.get(ref)?.oid;
    if (now === to || now === from || ref.startsWith(REPLACED)) continue;
    const state = now ? `is now at ${short(now)}` : "is gone";
    const hint = to
      ? `To undo all the same, first put it back at ${short(to)}.`
      : "Delete it first.";
    throw new RerollError(
      "refused",
      `cannot undo "${last.description}": ${shortName(ref)} has moved since, and ${state}`,
      hint,
    );
  }
  const changes = last.refs.map(({ ref, from }) => ({ ref, from: refs.get(ref)?.oid, to: from }));
  const records = last.records.map(({ kind, key, from, to }) => ({
    kind,
    key,
    from: to,
    to: from,
  }));
  // Undoing always leaves a trace in the records, even where the user has already put the refs back.
  const operation = {
    description: `undo ${last.description}`,
    refs: changes,
    records: [...records, { kind: operations.kind, key: key as string }],
  };
  if (options.dryRun) await checkWorkTrees(project, changes);
  else await perform(project, operation, key);
  return {
    id,
    description: last.description,
    refs: changes.filter(({ ref }) => !ref.startsWith(REPLACED)),
  };
}
