import type { Oid } from "../common/ids.ts";
import { short } from "../git/commits.ts";
import { listRefs, type RefChange, shortName, updateRefs } from "../git/refs.ts";
import type { Repository } from "../git/repository.ts";

/**
 * Whatever reroll replaces, undoes or gives up is kept here, out of reach of `git gc`, until the
 * user deletes it. No series id starts with `_`.
 */
export const REPLACED = "refs/reroll/_replaced/";

/** Named after the object, so that one never takes the place of another. */
function keepingRef(name: string, oid: Oid): string {
  return `${REPLACED}${short(oid)}/${shortName(name).replace(/^refs\/reroll\//, "")}`;
}

/** Those of the refs that are not there yet. */
async function stillToMake(repo: Repository, wanted: RefChange[]): Promise<RefChange[]> {
  if (wanted.length === 0) return [];
  const there = await listRefs(repo, ...wanted.map(({ ref }) => ref));
  return wanted.filter(({ ref }) => !there.has(ref));
}

/** The refs that keep the tips which these changes take away, and those of them that are new. */
export async function keepReplaced(repo: Repository, changes: RefChange[]) {
  const kept: RefChange[] = [];
  for (const { ref, from, to } of changes) {
    if (from && !(to && (await repo.isAncestor(from, to))))
      kept.push({ ref: keepingRef(ref, from), to: from });
  }
  return { kept: kept.map(({ ref }) => ref), toMake: await stillToMake(repo, kept) };
}

/** Keeps a commit that is about to be on no ref. Returns the ref. */
export async function keepCommit(repo: Repository, name: string, commit: Oid): Promise<string> {
  const ref = keepingRef(name, commit);
  await updateRefs(repo, await stillToMake(repo, [{ ref, to: commit }]), `keep ${name}`);
  return ref;
}
