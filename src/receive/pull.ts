import { type ApplyResult, applySelection } from "../apply/apply.ts";
import type { ApplyOptions } from "../apply/options.ts";
import { checkRequestSignature } from "../apply/signatures.ts";
import { checkReplaceable, chooseBranch } from "../apply/topic.ts";
import { configError, refusedError, usageError } from "../common/errors.ts";
import { anyOf, groupBy, publicUrl } from "../common/util.ts";
import { rangeDiff } from "../git/apply.ts";
import { listCommits, short } from "../git/commits.ts";
import { HEADS } from "../git/refs.ts";
import { fetchCommit } from "../git/remote.ts";
import { checkWorkTrees, perform, recordChange, recover } from "../operations/journal.ts";
import { refuseIfStopped } from "../operations/stops.ts";
import type { PullRequest } from "../patch/pull.ts";
import { type Integration, readIntegration, upstreamRemote } from "../project/integration.ts";
import type { Project } from "../project/project.ts";
import { select } from "../project/select.ts";
import { topics } from "../store/topics.ts";
import { earlierFetch, type Fetched, fetchRequest, forkPointOf, unpatchable } from "./requests.ts";

export interface PullOptions extends ApplyOptions {
  /** Where a merge request is fetched from; by default the upstream remote. */
  remote?: string;
  /** Told the address before it is contacted. A `local` one is used only if this is given and does not throw. */
  onAddress?(address: { url: string; ref: string; local: boolean }): Promise<void>;
}

export interface PullResult extends ApplyResult {
  url: string;
}

const NAME = String.raw`\w[\w.-]*`;
const HOST = String.raw`(?:${NAME}@)?(?:${NAME}|\[[\da-f:]+\])(?::\d+)?`;
/** A URL, or the `user@host:path` of scp. */
const NETWORK = anyOf(
  [`^(?:https?|git|ssh)://${HOST}/[!-~]*$`, `^${NAME}@${NAME}:(?![-:])[!-~]*$`],
  "i",
);
const LOCAL = /^(?:file:\/\/)?\/[^\p{Cc}]+$/u;
const REF = /^\w[\w./+@-]*$/;

/** The mail chooses the address, so it may not choose a program, an option or, unasked, a local path. */
async function checkAddress(
  { repo }: Project,
  { url, ref, tip }: PullRequest,
  options: PullOptions,
): Promise<string[]> {
  const refuse = (why: string) =>
    refusedError(
      `will not fetch ${ref} from ${publicUrl(url)}: ${why}`,
      "Ask the sender for an https:// address, and a mail from `git request-pull`.",
    );
  const local = LOCAL.test(url);
  if (!local && !NETWORK.test(url))
    throw refuse("it is not an https, ssh, git or http address, or an absolute path");
  if (!REF.test(ref) || ref.includes("..")) throw refuse("that is not the name of a branch or tag");
  if (!tip && (local || /^(http|git):/i.test(url)))
    throw refuse("that protocol is not secure, and the mail names no commit to check against");
  const known = repo.config
    .subsections("remote")
    .some((name) => repo.config.get(`remote.${name}.url`) === url);
  const needsWord = local && !known && repo.config.get("protocol.file.allow") !== "always";
  if (needsWord && !options.onAddress) throw refuse("it is a path on this machine");
  await options.onAddress?.({ url, ref, local: needsWord });
  return ["https", "http", "git", "ssh", ...(local ? ["file"] : [])];
}

async function fetchMailed(
  project: Project,
  integration: Integration,
  name: string,
  options: PullOptions,
): Promise<Fetched> {
  const selection = select(project, name, options.version);
  const { pull } = selection.version.posting;
  if (!pull)
    throw refusedError(
      `${selection.series.id} is not a pull request`,
      `Its patches are in the mail: \`reroll apply ${selection.series.id}\`.`,
    );
  const protocols = await checkAddress(project, pull, options);
  const tip = await fetchCommit(project.repo, pull.url, pull.ref, protocols);
  if (pull.tip && !tip.startsWith(pull.tip)) {
    const message = `${pull.ref} at ${pull.url} is at ${short(tip)}, but the mail asks for ${short(pull.tip)}`;
    throw refusedError(
      message,
      "The branch has changed since the mail was written. Ask the sender for a new request.",
    );
  }
  return { selection, url: pull.url, tip, base: await forkPointOf(project, integration, tip) };
}

/** Makes a topic of the very commits that were fetched. */
async function takeWhole(
  project: Project,
  integration: Integration,
  { selection, url, base, tip }: Fetched,
  options: PullOptions,
): Promise<PullResult> {
  const { repo } = project;
  const { series, version } = selection;
  const { posting } = version;
  const branch = chooseBranch(project, integration, selection, options.branch);
  refuseIfStopped(project, branch);
  await checkRequestSignature(project, selection, tip);
  const oldTip = integration.refs.get(HEADS + branch)?.oid;
  const before =
    oldTip === tip
      ? undefined
      : await checkReplaceable(project, {
          integration,
          selection,
          branch,
          // What the fetched commits are built on is not dropped.
          base: tip,
          steps: [],
          settings: options,
        });
  // Several commits may have one title; their mails come in the same order.
  const mails = groupBy(posting.patches, ({ title }) => title);
  const commits = (await listCommits(repo, { base, tip })).map(({ oid, title, author }, at) => ({
    commit: oid,
    messageId: mails.get(title)?.shift()?.messageId ?? posting.id,
    method: "exact" as const,
    role: "patch" as const,
    ...{ number: at + 1, subject: title, author, trailers: [], repaired: [], fixups: [] },
  }));
  const refs = [{ ref: HEADS + branch, from: oldTip, to: tip }];
  const record = {
    posting: posting.id,
    version: version.number,
    base,
    tip,
    commits: commits.map(({ commit, messageId }) => ({ commit, messageId })),
    forked: !oldTip || before?.forked ? ("found" as const) : undefined,
  };
  const moved = !options.dryRun && oldTip !== tip;
  await checkWorkTrees(project, refs);
  const [kept] = moved
    ? await perform(project, {
        description: `pull ${series.id} to ${branch}`,
        refs,
        records: [recordChange(project, topics, branch, record)],
        made: commits.slice(0, 1).map(({ commit }) => commit),
      })
    : [];
  const replaced =
    oldTip && oldTip !== tip
      ? {
          tip: oldTip,
          version: before?.version,
          ref: kept,
          rangeDiff: before && (await rangeDiff(repo, before, { base, tip })),
        }
      : undefined;
  const warnings =
    posting.pull && !posting.pull.tip
      ? ["the mail names no commit, so what was fetched could not be checked against it"]
      : [];
  return {
    series: series.id,
    version: version.number,
    label: version.label,
    url,
    branch,
    base,
    baseMethod: "fetched",
    commits,
    skipped: [],
    moved,
    replaced,
    notes: [],
    warnings,
  };
}

/** Makes a topic of a mailed pull request, or, given a number, of a GitHub or GitLab merge request. */
export async function pull(
  project: Project,
  what: string | number,
  options: PullOptions = {},
): Promise<PullResult> {
  await recover(project);
  const integration = await readIntegration(project.repo);
  const number = /^[#!]?(\d{1,9})$/.exec(String(what))?.[1];
  const { picks, choose, reword, signoff, check, onto } = options;
  const rewrites = [picks?.length, choose, reword, signoff, check, onto, options.for].some(Boolean);
  if (number === undefined) {
    if (rewrites)
      throw usageError(
        "a mailed pull request cannot be picked from or changed",
        "Pull it, then rework the topic with `git rebase -i`.",
      );
    const mailed = await fetchMailed(project, integration, String(what), options);
    return takeWhole(project, integration, mailed, options);
  }
  const remote = options.remote ?? upstreamRemote(project.repo);
  if (!remote)
    throw configError(
      "there is no remote to fetch the merge request from",
      "Name one with --remote.",
    );
  const newest = await fetchRequest(project, integration, remote, Number(number));
  const fetched =
    options.version === undefined ? newest : await earlierFetch(project, newest, options.version);
  if (!rewrites) return takeWhole(project, integration, fetched, options);
  const { onAddress: _, remote: __, ...settings } = options;
  const applied = await applySelection(project, fetched.selection, settings);
  return {
    ...applied,
    url: fetched.url,
    warnings: [...applied.warnings, ...(await unpatchable(project, fetched))],
  };
}
