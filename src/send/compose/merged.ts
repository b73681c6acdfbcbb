import { HOUR } from "../../common/dates.ts";
import { type Commit, short } from "../../git/commits.ts";
import { alreadyIn, titlesSince } from "../../git/history.ts";
import { shortName } from "../../git/refs.ts";
import { States } from "../../landed/marks.ts";
import { mergedPatches } from "../../landed/merged-patches.ts";
import { forkCandidates } from "../../project/fork.ts";
import type { Integration } from "../../project/integration.ts";
import type { Project } from "../../project/project.ts";
import type { PatchSummary } from "../../series/summary.ts";
import type { Lineage } from "./lineage.ts";
import type { Range } from "./range.ts";

/** The branch that each patch of the last version is merged in, by the patch's title; and the reverted ones. */
async function mergedBefore(project: Project, range: Range, { series, previous }: Lineage) {
  const [found, reverted] = [new Map<string, string>(), new Set<string>()];
  if (!series || !previous) return { found, reverted };
  const { patches, date } = previous.posting;
  const listing = (await States.read(project, { only: series.id })).of(series.id);
  const merged = mergedPatches(series, listing).filter(
    ({ version }) => version.label === previous.label,
  );
  const listed = listing.versions.find(({ label }) => label === previous.label)?.patches;
  const below = await titlesSince(project.repo, range.base, date - HOUR);
  for (const [at, patch] of patches.entries()) {
    const { title } = patch;
    const one = merged.find((other) => other.patch === patch);
    // Someone who works on their own master has not merged anything.
    if (one && (!one.landed || one.landed.branch !== range.branch))
      found.set(title, one.landed?.branch ?? "the project, as you marked it");
    else if (listed?.[at]?.landed?.state === "reverted") reverted.add(title);
    else if (below.includes(title)) found.set(title, "the base");
  }
  return { found, reverted };
}

/** What the project has already taken: of the commits to send, and of the last version. */
export async function findMerged(
  project: Project,
  integration: Integration,
  range: Range,
  lineage: Lineage,
) {
  const { repo } = project;
  const { found: before, reverted } = await mergedBefore(project, range, lineage);
  const places = new Map<Commit, string>();
  for (const { name, oid } of forkCandidates(repo, integration, range.branch)) {
    const taken = await alreadyIn(repo, oid, range);
    for (const commit of range.commits)
      if (taken.includes(commit.oid) && !places.has(commit) && !reverted.has(commit.title))
        places.set(commit, shortName(name));
  }
  for (const commit of range.commits) {
    const place = before.get(commit.title);
    if (place && !places.has(commit)) places.set(commit, place);
  }
  const warnings =
    places.size === range.commits.length
      ? [`this series is already merged in ${[...places.values()][0]}`]
      : [...places].map(
          ([{ oid, title }, place]) =>
            `${short(oid)} "${title}" is already merged in ${place}; rebase to leave it out`,
        );
  return {
    warnings,
    isWhole: places.size === range.commits.length,
    has: ({ title }: PatchSummary) => before.has(title),
  };
}
