import { configError, notFoundError, refusedError } from "../common/errors.ts";
import type { Oid } from "../common/ids.ts";
import { publicUrl } from "../common/util.ts";
import { readCommit, short } from "../git/commits.ts";
import { currentBranch, HEADS } from "../git/refs.ts";
import { listRemote } from "../git/remote.ts";
import { diffstat, shortlog } from "../git/summaries.ts";
import { tagMessage } from "../git/tags.ts";
import { recordChange } from "../operations/journal.ts";
import { splitMessage } from "../patch/message.ts";
import { findFork } from "../project/fork.ts";
import { forkOf, readIntegration } from "../project/integration.ts";
import type { MailOptions } from "../project/mail-settings.ts";
import type { Project } from "../project/project.ts";
import { renderMail } from "../project/templates.ts";
import type { Dispatch } from "../send/compose/dispatch.ts";
import { planLetter } from "../send/letter.ts";
import { Records } from "../store/sqlite/records.ts";

export interface PullRequestOptions extends MailOptions {
  base?: string;
  /** A remote or a URL; by default the fork. */
  remote?: string;
}

/** The last request for each ref. */
const requests = new Records<{ tip: Oid; version: number }>("pull-request");

async function requirePublished(
  { repo }: Project,
  remote: string,
  ref: string,
  tip: Oid,
): Promise<void> {
  const there = (await listRemote(repo, remote, [ref])).get(ref);
  if (there === tip) return;
  const state = there ? `has it at ${short(there)}, not at ${short(tip)}` : "does not have it";
  const hint = ref.startsWith(HEADS)
    ? "Push it first, with `reroll publish`."
    : "Push the tag first.";
  throw refusedError(`${ref} is not published: ${publicUrl(remote)} ${state}`, hint);
}

/** Writes a "Please pull" mail for a branch or tag, once it has seen that the remote has it. */
export async function planPullRequest(
  project: Project,
  name?: string,
  options: PullRequestOptions = {},
): Promise<Dispatch> {
  const { repo, db } = project;
  const integration = await readIntegration(repo);
  const wanted = name ?? (await currentBranch(repo));
  const isBranch = integration.refs.has(HEADS + wanted);
  const ref = isBranch ? HEADS + wanted : `refs/tags/${wanted}`;
  const tip = wanted && (await repo.findCommit(ref));
  if (!wanted || !tip)
    throw notFoundError(
      `there is no branch or tag ${wanted ?? "here"}`,
      "Name the one to be pulled.",
    );
  const remote =
    options.remote ??
    forkOf(repo, wanted) ??
    repo.config.get(`branch.${wanted}.remote`) ??
    "origin";
  const address =
    (!options.remote && repo.config.get("reroll.publicUrl")) ||
    (repo.config.get(`remote.${remote}.url`) ?? options.remote);
  if (!address)
    throw configError(
      "there is no remote to pull from",
      "Set one with `reroll setup --fork <url>`, or name it with --remote.",
    );
  await requirePublished(project, address, ref, tip);
  const base = options.base
    ? await repo.mergeBase(await repo.commit(options.base), tip)
    : await findFork(repo, integration, isBranch ? wanted : undefined, tip);
  if (!base || base === tip)
    throw refusedError(
      `${wanted} has nothing to pull on top of ${options.base}`,
      "Name an earlier --base.",
    );
  const last = requests.get(db, ref);
  const open = last && !(await repo.stillHas(base, last.tip)) ? last : undefined;
  const version = (open?.version ?? 0) + Number(open?.tip !== tip);
  const written = isBranch
    ? repo.config.get(`branch.${wanted}.description`)
    : await tagMessage(repo, ref);
  const { title, body } = splitMessage(written ?? "");
  const letter = renderMail(repo, "pull-request", {
    title: title || wanted,
    description: body,
    version: version > 1 ? version : undefined,
    url: publicUrl(address),
    ref: ref.replace(/^refs\/(heads\/)?/, ""),
    base,
    baseTitle: (await readCommit(repo, base)).title,
    tip,
    tipTitle: (await readCommit(repo, tip)).title,
    shortlog: await shortlog(repo, tip, base),
    diffstat: await diffstat(repo, base, tip),
  });
  const marks = {
    once: [`pull ${ref} ${tip}`],
    effects: [recordChange(project, requests, ref, { tip, version })],
  };
  const dispatch = await planLetter(project, "the pull request", letter, marks, options);
  if (!/^(https?|git):\/\//.test(address))
    dispatch.warnings.push(
      `others may not be able to fetch from ${address}; reroll.publicUrl names a public address`,
    );
  return dispatch;
}
