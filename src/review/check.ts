import { pickPatches } from "../apply/picks.ts";
import { newerVersionWarning } from "../apply/plan.ts";
import { commitsOfVersion } from "../apply/trial-apply.ts";
import { keepForPosting } from "../checks/kept-results.ts";
import {
  type CheckedPatch,
  type CheckReport,
  entriesOf,
  jobsFor,
  type RunChecksOptions,
  runChecks,
} from "../checks/run-checks.ts";
import { type Check, readChecks } from "../checks/settings.ts";
import { strangersCommit } from "../checks/strangers.ts";
import { configError, refusedError, usageError } from "../common/errors.ts";
import type { MessageId, SeriesId } from "../common/ids.ts";
import { present } from "../common/util.ts";
import { listCommits, readCommit } from "../git/commits.ts";
import { currentBranch, HEADS } from "../git/refs.ts";
import { untrustedNote } from "../project/defaults.ts";
import { readIntegration } from "../project/integration.ts";
import type { Project } from "../project/project.ts";
import { changeIdKey, findSelection, select, seriesOfBranch } from "../project/select.ts";
import { branchJobs } from "../send/check-branch.ts";
import { sentSeries } from "../send/compose/lineage.ts";
import type { Range } from "../send/compose/range.ts";
import { draftCommits } from "../send/compose/read-patches.ts";
import { rangeToSend } from "../send/compose/stack.ts";
import type { PostedPatch } from "../series/posting.ts";
import { loadPatch } from "../store/patches.ts";
import { topics } from "../store/topics.ts";

export interface CheckOptions extends RunChecksOptions {
  version?: string | number;
  /** For a series: the base to apply it on. For a branch: the commit below its first patch. */
  base?: string;
  /** The names of the checks to run; by default all. */
  only?: string[];
  /** The time limit for each run, in place of the settings. */
  seconds?: number;
}

export interface CheckOutcome extends CheckReport {
  /** One of the two. */
  series?: SeriesId;
  branch?: string;
  warnings: string[];
}

function chooseChecks(
  project: Project,
  target: "branch" | "series",
  { only, seconds }: CheckOptions,
): Check[] {
  const all = readChecks(project.repo.config, target);
  const waiting = untrustedNote(project.defaults, /\.check$/);
  const unknown = only?.find((name) => !all.some((check) => check.name === name));
  if (all.length > 0 && unknown === undefined)
    return all
      .filter(({ name }) => only?.includes(name) ?? true)
      .map((check) => ({ ...check, seconds: seconds || check.seconds }));
  if (waiting) throw refusedError(`no check was run: ${waiting}`);
  if (all.length > 0)
    throw usageError(
      `there is no check "${unknown}"`,
      `The checks are ${all.map(({ name }) => name).join(", ")}.`,
    );
  throw configError(
    `there is no check to run on a ${target}`,
    [...project.defaults.problems, "Name one, as in `git config reroll.build.check make`."].join(
      "\n",
    ),
  );
}

async function seriesJobs(project: Project, name: string, options: CheckOptions) {
  const { repo, db } = project;
  const { series, version } = select(project, name, options.version);
  const checks = chooseChecks(project, "series", options);
  const { posting } = version;
  const result = { series: series.id, posting: posting.id, isOwn: false };
  if (!posting.pull && checks.every(({ on }) => on === "mail")) {
    const { patches } = pickPatches(project, { series, version, pinned: true });
    const mails = patches.map((one) => ({ number: one.number, patch: loadPatch(db, one) }));
    return { ...result, jobs: await jobsFor(project, checks, mails), warnings: [] };
  }
  const made = await commitsOfVersion(project, series, version, options.base);
  const warnings = [...newerVersionWarning({ series, version, pinned: true }), ...made.warnings];
  if (made.commits.length === 0)
    throw refusedError(
      `the base already has all of ${series.id}, so there is nothing to check`,
      "Name an earlier one with --base.",
    );
  if (posting.pull) {
    const commits = await listCommits(repo, made);
    return {
      ...result,
      jobs: await branchJobs(
        project,
        checks,
        await draftCommits(repo, repo.config, { ...made, commits }),
      ),
      warnings,
    };
  }
  const patches: CheckedPatch[] = [];
  for (const { number, commit } of made.commits) {
    const posted = posting.patches.find((one) => one.number === number) as PostedPatch;
    patches.push({ number, patch: loadPatch(db, posted), commit: await readCommit(repo, commit) });
  }
  return { ...result, jobs: await jobsFor(project, checks, patches), warnings };
}

/** The posting that these very commits were sent as, or are the whole of. */
function postingAt(
  project: Project,
  { branch = "", base, tip, commits }: Range,
): MessageId | undefined {
  const { db, repo } = project;
  const series = seriesOfBranch(project, branch);
  const sent = sentSeries.get(db, repo.config.get(changeIdKey(branch)) ?? "")?.versions ?? {};
  const topic = topics.get(db, branch);
  const isAsApplied = topic?.tip === tip && topic.base === base && !topic.handmade && !topic.edited;
  const version = series?.versions.findLast(({ number, postings }) =>
    isAsApplied ? postings.some(({ id }) => id === topic.posting) : sent[number]?.tip === tip,
  );
  const isWhole =
    version?.posting.total === commits.length &&
    version.posting.patches.every(({ title }, at) => title === commits[at]?.title);
  return isWhole ? version.posting.id : undefined;
}

async function jobsOfBranch(project: Project, name: string | undefined, options: CheckOptions) {
  const { repo, db } = project;
  if (options.version !== undefined)
    throw usageError("a branch has no versions", "Name the series with -v.");
  const integration = await readIntegration(repo);
  const branch = name ?? (await currentBranch(repo)) ?? "";
  const topic = repo.config.get(changeIdKey(branch)) ? undefined : topics.get(db, branch);
  const applied =
    topic?.forked && topic.tip === integration.refs.get(HEADS + branch)?.oid
      ? topic.base
      : undefined;
  const checks = chooseChecks(project, topic?.forked ? "series" : "branch", options);
  const range = await rangeToSend(project, integration, name, { base: options.base ?? applied });
  const jobs = await branchJobs(project, checks, await draftCommits(repo, repo.config, range));
  return {
    branch: range.branch,
    posting: postingAt(project, range),
    jobs,
    warnings: range.notes,
    isOwn: !(await strangersCommit(project, [range.tip])),
  };
}

/** Runs the checks on each patch of a series, a branch or a range; by default of the current branch. They are no sandbox. */
export async function checkPatches(
  project: Project,
  name?: string,
  options: CheckOptions = {},
): Promise<CheckOutcome> {
  const isBranch =
    name === undefined ||
    /^(HEAD|@)$/.test(name) ||
    (name.includes("..") && !findSelection(project, name)) ||
    (options.version === undefined && (await project.repo.findCommit(HEADS + name)));
  if (name === undefined && project.visiting)
    throw usageError(
      "this is one of reroll's own work trees, which has no branch to check",
      "Name the series or the branch.",
    );
  const { jobs, posting, warnings, isOwn, ...subject } = await (isBranch
    ? jobsOfBranch(project, name, options)
    : seriesJobs(project, name, options));
  const report = await runChecks(project, jobs, { ...options, isOwn });
  if (posting) keepForPosting(project, posting, entriesOf(project, jobs));
  const waiting = untrustedNote(project.defaults, /\.check$/);
  return {
    ...subject,
    ...report,
    warnings: [...warnings, ...project.defaults.problems, ...present([waiting])],
  };
}
