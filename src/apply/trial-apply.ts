import { isRefusal } from "../common/errors.ts";
import type { Oid } from "../common/ids.ts";
import type { Span } from "../git/history.ts";
import { readIntegration } from "../project/integration.ts";
import type { Project } from "../project/project.ts";
import type { Series, Version } from "../series/series.ts";
import { Builder, startWork } from "./build.ts";
import { Blobs } from "./methods/blobs.ts";
import { makeRecipe } from "./plan.ts";

const AS_POSTED = {
  trailers: "none",
  signoff: false,
  link: false,
  messageId: false,
  whitespace: "nowarn",
} as const;

/** A version as commits that no ref points to, on its own base or on `onto`. Undefined if it will not apply. */
export async function trialApply(
  project: Project,
  series: Series,
  version: Version,
  onto?: Oid,
): Promise<Span | undefined> {
  const blobs = new Blobs(project);
  try {
    const integration = await readIntegration(project.repo);
    const recipe = await makeRecipe(
      project,
      blobs,
      integration,
      { series, version, pinned: true },
      { ...AS_POSTED, onto },
    );
    const work = await startWork(project, recipe);
    if (await new Builder(project, blobs, recipe, work).run({}, true)) return undefined;
    const own = work.commits.filter(({ role }) => role === "patch");
    const base =
      work.commits.findLast(({ role }) => role === "prerequisite")?.commit ?? recipe.base;
    // On its own base, a patch that went missing would be reported as dropped.
    return onto || own.length === version.posting.patches.length
      ? { base, tip: work.tip }
      : undefined;
  } catch (error) {
    if (isRefusal(error)) return undefined;
    throw error;
  }
}
