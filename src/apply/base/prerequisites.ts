import { DAY } from "../../common/dates.ts";
import { uniqueBy } from "../../common/util.ts";
import type { Prerequisite } from "../../patch/declared.ts";
import type { Project } from "../../project/project.ts";
import { selectMessage } from "../../project/select.ts";
import { isComplete, type PostedPatch, type Posting } from "../../series/posting.ts";
import { postingsOf, type Series } from "../../series/series.ts";
import { BLOB_KEY_LENGTH } from "../../series/summary.ts";
import { postingsByKey } from "../../store/postings.ts";

/** A patch of another series that goes underneath. */
export interface Needed {
  patch: PostedPatch;
  posting: Posting;
}

const DEEPEST = 10;

const allOf = (posting: Posting | undefined): Needed[] =>
  posting?.patches.map((patch) => ({ patch, posting })) ?? [];

/** One posting may make a change, take it back and make it again, which is no repeat. */
export function withoutRepeats(needed: Needed[]): Needed[] {
  return uniqueBy(needed, ({ patch: { digest, number }, posting }) => {
    const earlier = posting.patches.filter((one) => one.digest === digest && one.number < number);
    return `${digest} ${earlier.length}`;
  });
}

/** Patches that differ in whitespace share a patch-id. The blobs tell which was meant, else the date. */
function withPatchId({ db }: Project, patchId: string, dependant: Posting): Needed[] {
  const all = postingsByKey(db, `patch-id ${patchId}`)
    .flatMap(allOf)
    .filter(({ patch }) => patch.patchId === patchId);
  const needs = new Set(dependant.patches.flatMap((patch) => patch.needs));
  const best =
    all.find(({ patch }) => patch.makes.some((blob) => needs.has(blob))) ??
    all.find(({ posting }) => posting.date <= dependant.date) ??
    all[0];
  return all.filter(({ posting }) => posting === best?.posting);
}

function lookUp(project: Project, { kind, value }: Prerequisite, dependant: Posting): Needed[] {
  if (kind === "message-id") return allOf(selectMessage(project, value)?.version.posting);
  if (kind === "patch-id") return withPatchId(project, value, dependant);
  const [, changeId, version] = /^(.*?)(?::v(\d+))?$/.exec(value) ?? [];
  const postings = postingsByKey(project.db, `change ${changeId}`);
  return allOf(
    postings.find((one) => isComplete(one) && (!version || one.version === Number(version))),
  );
}

/** What a posting says that it builds on, and what that builds on in turn, lowest first. */
export function declaredNeeds(project: Project, series: Series, posting: Posting) {
  const visited = new Set(postingsOf(series).map(({ id }) => id));
  const unknown: Prerequisite[] = [];
  const visit = (dependant: Posting, depth: number): Needed[] =>
    dependant.declared.prerequisites.flatMap((prerequisite) => {
      const found = lookUp(project, prerequisite, dependant);
      const other = found[0]?.posting;
      if (!other && depth === 0) unknown.push(prerequisite);
      if (!other || postingsOf(series).some(({ id }) => id === other.id)) return [];
      // A list of patch-ids is already the whole stack.
      const deeper = prerequisite.kind !== "patch-id" && depth < DEEPEST && !visited.has(other.id);
      visited.add(other.id);
      return [...(deeper ? visit(other, depth + 1) : []), ...found];
    });
  return { needed: withoutRepeats(visit(posting, 0)), unknown };
}

/** The stored series that makes a blob, up to the patch that does: the nearest one before `posting`. */
export function makerOf(
  project: Project,
  blob: string,
  series: Series,
  posting: Posting,
): Needed[] {
  const key = blob.slice(0, BLOB_KEY_LENGTH);
  const own = new Set(postingsOf(series).map(({ id }) => id));
  const others = postingsByKey(project.db, `makes ${key}`).filter(({ id }) => !own.has(id));
  const maker = others.find(({ date }) => date <= posting.date + DAY) ?? others.at(-1);
  const all = allOf(maker);
  const at = all.findLastIndex(({ patch }) => patch.makes.includes(key));
  // Later patches of that series belong underneath too, unless they change the file again.
  const paths = all[at]?.patch.paths ?? [];
  const changedAgain = all
    .slice(at + 1)
    .some(({ patch }) => patch.paths.some((path) => paths.includes(path)));
  return at < 0 || changedAgain ? all.slice(0, at + 1) : all;
}
