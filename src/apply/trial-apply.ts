import { notFoundError, RerollError, unlessRefused } from "../common/errors.ts";
import type { Oid } from "../common/ids.ts";
import { listCommits } from "../git/commits.ts";
import type { Span } from "../git/history.ts";
import { readIntegration } from "../project/integration.ts";
import type { Project } from "../project/project.ts";
import type { Series, Version } from "../series/series.ts";
import { type AppliedCommit, Builder, startWork } from "./build.ts";
import { Blobs } from "./methods/blobs.ts";
import { makeRecipe } from "./plan.ts";

const AS_POSTED = {
  trailers: "none",
  signoff: false,
  link: false,
  messageId: false,
  whitespace: "nowarn",
} as const;

/** A version as commits that no ref points to. */
export interface TrialCommits extends Span {
  /** Those of its own patches, without any that the base already has. */
  commits: Pick<AppliedCommit, "commit" | "number" | "subject">[];
  warnings: string[];
}

async function pulledCommits(
  { repo }: Project,
  series: Series,
  { posting, label }: Version,
): Promise<TrialCommits> {
  const [base, tip] = await Promise.all(
    [posting.pull?.base, posting.pull?.tip].map((name) =>
      name ? repo.findCommit(name) : undefined,
    ),
  );
  if (!base || !tip) {
    const message = `${label} of ${series.id} is a pull request, whose commits are not here`;
    throw notFoundError(message, `Fetch them with \`reroll pull ${series.id} -v ${label}\`.`);
  }
  const commits = (await listCommits(repo, { base, tip })).map(({ oid, title }, at) => ({
    commit: oid,
    number: at + 1,
    subject: title,
  }));
  return { base, tip, commits, warnings: [] };
}

/** Applies a version as it was posted, on its own base or on `onto`. No hook runs, and no ref moves. */
export async function commitsOfVersion(
  project: Project,
  series: Series,
  version: Version,
  onto?: string,
): Promise<TrialCommits> {
  if (version.posting.pull && onto === undefined) return pulledCommits(project, series, version);
  const blobs = new Blobs(project);
  const integration = await readIntegration(project.repo);
  const selection = { series, version, pinned: true };
  const recipe = await makeRecipe(project, blobs, integration, selection, { ...AS_POSTED, onto });
  const work = await startWork(project, recipe);
  const builder = new Builder(project, blobs, recipe, work);
  const conflict = await builder.run({}, true);
  if (conflict)
    throw new RerollError(
      "does-not-apply",
      `${builder.describe()} conflicts in ${conflict.files.join(", ")}`,
      `Choose another base with --onto, or resolve it with \`reroll apply ${series.id}\`.`,
      { files: conflict.files },
    );
  const skipped = work.skipped.map(({ subject, reason }) => `"${subject}" is left out: ${reason}`);
  return {
    base: work.commits.findLast(({ role }) => role === "prerequisite")?.commit ?? recipe.base,
    tip: work.tip,
    commits: work.commits.filter(({ role }) => role === "patch"),
    warnings: [...recipe.warnings, ...work.warnings, ...skipped],
  };
}

/** As `commitsOfVersion`, for a comparison. Undefined if it will not apply. */
export async function trialApply(
  project: Project,
  series: Series,
  version: Version,
  onto?: Oid,
): Promise<Span | undefined> {
  if (version.posting.pull) return undefined;
  const made = await unlessRefused(commitsOfVersion(project, series, version, onto));
  // On its own base, a patch that went missing would be reported as dropped.
  return made && (onto || made.commits.length === version.posting.patches.length)
    ? { base: made.base, tip: made.tip }
    : undefined;
}
