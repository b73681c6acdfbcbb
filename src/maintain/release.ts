import { configError, refusedError, usageError } from "../common/errors.ts";
import type { Oid } from "../common/ids.ts";
import { describeCommits, listCommits, short } from "../git/commits.ts";
import { checkBranchName, HEADS, type RefChange, shortName } from "../git/refs.ts";
import { shortlog } from "../git/summaries.ts";
import { lastRelease, writeTag } from "../git/tags.ts";
import { checkWorkTrees, perform, recover } from "../operations/journal.ts";
import { draftAnnouncement, projectName, saveAnnouncement } from "../project/announcement.ts";
import {
  type Integration,
  type IntegrationBranch,
  readIntegration,
  tipOf,
  tipsOf,
  upstreamRemote,
} from "../project/integration.ts";
import type { Project } from "../project/project.ts";
import { renderMail } from "../project/templates.ts";

export interface ReleaseOptions {
  /** Tag the maintenance branch. By default that is done for X.Y.Z where its last release was X.Y. */
  maint?: boolean;
  /** False makes an annotated tag that is not signed. */
  sign?: boolean;
  message?: string;
  /** The name for the old maintenance branch, in place of `maint-X.Y`. */
  keepAs?: string;
  dryRun?: boolean;
  /** Called before anything changes. It throws to cancel. */
  confirm?(plan: Release): Promise<void>;
}

export interface Release {
  tag: string;
  kind: "feature" | "maintenance" | "candidate";
  branch: string;
  commit: Oid;
  signed: boolean;
  previous?: string;
  /** The branches that move. */
  refs: RefChange[];
  /** The branch that can now be rebuilt. */
  rebuild?: string;
  /** The command that publishes it. */
  push?: string;
  announcement: { subject: string; body: string; file?: string };
  notes: string[];
  warnings: string[];
}

const seriesOf = (version: string | undefined) => /^v?(\d+(?:\.\d+)?)/.exec(version ?? "")?.[1];

async function requireContained(
  { repo }: Project,
  main: IntegrationBranch,
  maint: IntegrationBranch,
): Promise<void> {
  const tip = tipsOf([maint]).map(({ oid }) => oid);
  const missing = (await listCommits(repo, { tip, base: tipOf(main) })).map(({ oid }) => oid);
  if (missing.length === 0) return;
  const message = `${main.name} lacks these commits of ${maint.name}, so nothing was changed:\n${await describeCommits(repo, missing, 50)}`;
  throw refusedError(message, "Run `reroll merge-up` first.", { missing });
}

/** The old maintenance branch is kept under the release that it served, then fast-forwarded. */
async function maintChanges(
  { repo }: Project,
  integration: Integration,
  maint: IntegrationBranch,
  release: Release,
  keepAs: string | undefined,
): Promise<RefChange[]> {
  const old = tipOf(maint);
  const served = seriesOf(await lastRelease(repo, old));
  const name = keepAs ?? (served && `${maint.name}-${served}`);
  const forward = { ref: HEADS + maint.name, from: maint.local?.oid, to: release.commit };
  if (!name)
    release.notes.push(
      `${maint.name} has no release tag, so no copy of it is kept; --keep-as names one`,
    );
  if (!name) return [forward];
  checkBranchName(name);
  const existing = integration.refs.get(HEADS + name)?.oid;
  if (!existing) return [{ ref: HEADS + name, to: old }, forward];
  if (await repo.isAncestor(old, existing)) return [forward];
  const message = `the branch ${name} already exists, at ${short(existing)}, and is never overwritten`;
  const hint = `Rename it, or keep the old ${maint.name} under another name with --keep-as.`;
  throw refusedError(message, hint);
}

/** A fix X.Y.Z is tagged on the maintenance branch that serves X.Y, be it the current one or an old one. */
async function branchToTag(
  { repo }: Project,
  { refs }: Integration,
  { main, maint }: { main: IntegrationBranch; maint?: IntegrationBranch },
  version: string,
  onMaint: boolean | undefined,
): Promise<IntegrationBranch> {
  if (onMaint && !maint)
    throw refusedError(
      "there is no maintenance branch",
      `Leave out --maint to release ${main.name}.`,
    );
  if (!maint || !(onMaint ?? /^\d+\.\d+\.[1-9]/.test(version))) return main;
  const served = seriesOf(await lastRelease(repo, tipOf(maint)));
  if (served === undefined || served === seriesOf(version)) return maint;
  const name = `${maint.name}-${seriesOf(version)}`;
  const local = refs.get(HEADS + name);
  if (local) return { name, local, upstream: refs.get(local.upstream ?? ""), throwAway: false };
  return onMaint ? maint : main;
}

function refuseIfOlder(version: string, previous: string | undefined, branch: string): void {
  const [mine, theirs] = [version, previous].map((name) => /^v?(\d[\d.]*)/.exec(name ?? "")?.[1]);
  if (!mine || !theirs || mine.localeCompare(theirs, "en", { numeric: true }) >= 0) return;
  const hint =
    "Choose a later version. A fix for an old release is tagged on its branch maint-X.Y.";
  throw refusedError(`${branch} is already at ${previous}, which is later than ${version}`, hint);
}

async function planRelease(
  project: Project,
  given: string,
  options: ReleaseOptions,
): Promise<Release> {
  const { repo } = project;
  const version = given.replace(/^v/, "");
  if (!/^\d+(\.\w+)*([-+]\w+([.-]\w+)*)?$/.test(version) || version.endsWith(".lock")) {
    throw usageError(`"${given}" is not a version`, "Write it as 1.2.0, 1.2.1 or 1.3.0-rc1.");
  }
  const tag = `v${version}`;
  if (await repo.findCommit(`refs/tags/${tag}`))
    throw refusedError(`the tag ${tag} already exists`, "Choose the next version.");
  const integration = await readIntegration(repo);
  const { main, branches } = integration;
  if (!main)
    throw configError(
      "there is no main branch to release",
      "Name your branches in reroll.branches.",
    );
  const [maint, next] = [-1, 1].map((step) => branches[branches.indexOf(main) + step]);
  const source = await branchToTag(project, integration, { main, maint }, version, options.maint);
  if (maint && source === main) await requireContained(project, main, maint);
  const commit = tipOf(source);
  const kind = source !== main ? "maintenance" : version.includes("-") ? "candidate" : "feature";
  const previous = await lastRelease(repo, commit);
  refuseIfOlder(version, previous, source.name);
  const log = await shortlog(repo, commit, previous && `refs/tags/${previous}`);
  const values = {
    project: projectName(project),
    version,
    tag,
    previous,
    shortlog: log,
    maintenance: kind === "maintenance",
    candidate: kind === "candidate",
  };
  const announcement = renderMail(repo, "release", values);
  const release: Release = {
    tag,
    kind,
    branch: source.name,
    commit,
    signed: options.sign ?? true,
    previous,
    refs: [],
    announcement,
    notes: [],
    warnings: [],
  };
  if (source.upstream && !(await repo.isAncestor(source.upstream.oid, commit))) {
    throw refusedError(
      `${source.name} lacks commits that ${shortName(source.upstream.name)} has`,
      "Merge them first.",
    );
  }
  if (kind === "feature" && maint)
    release.refs = (
      await maintChanges(project, integration, maint, release, options.keepAs)
    ).filter(({ from, to }) => from !== to);
  if (kind === "feature" && next && !next.throwAway) release.rebuild = next.name;
  const remote = upstreamRemote(repo) ?? "<remote>";
  const moved = [
    ...(source.local ? [source.name] : []),
    ...release.refs.map(({ ref }) => shortName(ref)),
  ];
  return { ...release, push: `git push --atomic ${remote} ${[...moved, tag].join(" ")}` };
}

/** Tags a release and moves the maintenance branches, all at once. Nothing is pushed. */
export async function makeRelease(
  project: Project,
  version: string,
  options: ReleaseOptions = {},
): Promise<Release> {
  await recover(project);
  const release = await planRelease(project, version, options);
  await checkWorkTrees(project, release.refs);
  if (options.dryRun) return release;
  await options.confirm?.(release);
  const { tag, commit, signed, refs, announcement } = release;
  const draft = await draftAnnouncement(project, announcement);
  const message = options.message ?? `${projectName(project)} ${tag.slice(1)}`;
  const object = await writeTag(project.repo, tag, commit, `${message}\n`, signed);
  await perform(project, {
    description: `release ${tag}`,
    refs: [{ ref: `refs/tags/${tag}`, to: object }, ...refs],
    records: [],
  });
  const file = saveAnnouncement(project, draft, release.warnings);
  return { ...release, announcement: { ...announcement, file } };
}
