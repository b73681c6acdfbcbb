// The checks of the user's own commits.

import {
  type CheckReport,
  entriesOf,
  jobsFor,
  type RunChecksOptions,
  runChecks,
} from "../checks/run-checks.ts";
import { type Check, readChecks } from "../checks/settings.ts";
import { strangersCommit, strangersScript } from "../checks/strangers.ts";
import { formatRanges, groupBy } from "../common/util.ts";
import { readIntegration } from "../project/integration.ts";
import { mailConfig } from "../project/mail-settings.ts";
import type { Project } from "../project/project.ts";
import type { Draft } from "./compose/draft.ts";
import type { SendOptions } from "./compose/options.ts";
import { draftCommits, namesFiles, patchOfDraft } from "./compose/read-patches.ts";
import { rangeToSend } from "./compose/stack.ts";
import { refuseIfUnfinished } from "./delivery/journal.ts";

export async function branchJobs(project: Project, checks: Check[], drafts: Draft[]) {
  const patches = drafts.flatMap((draft, at) => {
    const patch = patchOfDraft(draft);
    return patch ? { number: at + 1, patch, commit: draft.commit } : [];
  });
  return jobsFor(project, checks, patches);
}

/** The results that there are for the patches to send, and a warning for each that is no pass. */
export async function knownChecks(project: Project, drafts: Draft[]) {
  const checks = readChecks(project.repo.config, "branch");
  const entries =
    checks.length > 0 ? entriesOf(project, await branchJobs(project, checks, drafts)) : [];
  const faults = groupBy(
    entries.filter(({ result }) => result !== "pass"),
    ({ name, result }) => `${name} ${result}s`,
  );
  const warnings = [...faults].map(
    ([what, some]) =>
      `the check ${what} on patch ${formatRanges(some.map(({ patch }) => patch))}; \`reroll check\` shows why`,
  );
  return { entries, warnings };
}

/** Runs the checks on what `planSend` would send. Undefined if there are none. */
export async function checkBeforeSend(
  project: Project,
  what: string[],
  options: SendOptions & RunChecksOptions,
): Promise<CheckReport | undefined> {
  const { repo } = project;
  const checks = readChecks(repo.config, "branch");
  if (checks.length === 0 || (await namesFiles(repo, what))) return undefined;
  refuseIfUnfinished(project.db);
  const integration = await readIntegration(repo);
  const range = await rangeToSend(project, integration, what[0], options);
  let other = await strangersCommit(project, [range.tip]);
  for (const { on, command } of checks)
    if (on === "mail") other ??= await strangersScript(project, command);
  if (other) {
    const who = other.author.name || other.author.email;
    return {
      checks: [],
      notes: [`no check was run, since that would run code by ${who}; \`reroll check\` does`],
    };
  }
  const drafts = await draftCommits(repo, mailConfig(repo, options), range);
  return runChecks(project, await branchJobs(project, checks, drafts), {
    onProgress: options.onProgress,
    isOwn: true,
  });
}
