import { nowSeconds } from "../common/dates.ts";
import { notFoundError, refusedError } from "../common/errors.ts";
import { fingerprint } from "../common/fingerprint.ts";
import type { Bytes, MessageId, Oid } from "../common/ids.ts";
import { publicUrl } from "../common/util.ts";
import { listCommits, short } from "../git/commits.ts";
import { mergeCommits } from "../git/merge.ts";
import { fetchCommit, listRemote } from "../git/remote.ts";
import { utf8Bytes } from "../mail/charset.ts";
import { composeMail, encodeAddress, encodeText } from "../mail/compose.ts";
import { formatDate, localTimestamp } from "../mail/date.ts";
import { isScissors } from "../patch/scissors.ts";
import { verbatimHeader } from "../patch/verbatim.ts";
import { type Integration, stableBranches, tipsOf } from "../project/integration.ts";
import type { Project } from "../project/project.ts";
import { type Selection, selectMessage, withVersion } from "../project/select.ts";
import { type Draft, newDraft } from "../send/compose/draft.ts";
import { draftCommits } from "../send/compose/read-patches.ts";
import { Intake } from "../store/intake.ts";
import { postingsByKey } from "../store/postings.ts";

export interface Fetched {
  selection: Selection;
  url: string;
  base: Oid;
  tip: Oid;
}

/** Where GitHub (also Gitea) and GitLab keep the tip of a merge request. */
const refsOf = (number: number) => [
  `refs/pull/${number}/head`,
  `refs/merge-requests/${number}/head`,
];

/** The newest commit that fetched work shares with a stable branch. */
export async function forkPointOf(
  { repo }: Project,
  integration: Integration,
  tip: Oid,
): Promise<Oid> {
  const stable = tipsOf(stableBranches(integration)).map(({ oid }) => oid);
  const base = await repo.mergeBase(
    tip,
    ...(stable.length > 0 ? stable : [await repo.commit("HEAD")]),
  );
  if (base === tip) throw refusedError("all of it is already merged", "There is nothing to pull.");
  if (base) return base;
  throw refusedError(
    "it has no history in common with this project",
    "Check that you are in the right repository.",
  );
}

/** Quotes the lines of a commit message that would pass for its end, or for the diff. */
function withInertMessage({ body, commit }: Draft): Bytes {
  const own = (commit?.message.trim() ?? "").replace(/^.*?(\n\s*\n|$)/s, "");
  const length = own ? own.split("\n").length : 0;
  const misleads = (line: Bytes) =>
    /^(---|\+\+\+ |diff |From |Index: )/.test(line) || isScissors(line);
  return body
    .split("\n")
    .map((line, at) => (at < length && misleads(line) ? `> ${line}` : line))
    .join("\n");
}

/** What applying a merge request as patches leaves out, and that matters. */
export async function unpatchable({ repo }: Project, { base, tip }: Fetched): Promise<string[]> {
  const warnings: string[] = [];
  for (const { oid, title, parents, tree } of await listCommits(repo, { base, tip })) {
    const [first, second] = parents as [Oid, Oid?];
    const plain = second
      ? (await mergeCommits(repo, first, second)).tree
      : await repo.objects.treeOf(first);
    const name = `${short(oid)} "${title}"`;
    if (second && plain !== tree)
      warnings.push(
        `the merge ${name} has changes of its own, which are left out; pull it whole to keep them`,
      );
    if (!second && plain === tree) warnings.push(`the empty commit ${name} is left out`);
  }
  return warnings;
}

/** An earlier version of a merge request, as it was fetched then. */
export async function earlierFetch(
  project: Project,
  fetched: Fetched,
  version: string | number,
): Promise<Fetched> {
  const selection = withVersion(fetched.selection, version);
  const { id, declared } = selection.version.posting;
  const [base, tip] = [declared.baseCommit ?? "", id.split(".")[2] ?? ""];
  return {
    ...fetched,
    selection,
    base: await project.repo.commit(base),
    tip: await project.repo.commit(tip),
  };
}

function asMail(draft: Draft, id: string, cover: string | undefined, date: number): Buffer {
  const authored = draft.commit
    ? utf8Bytes(
        `From: ${draft.author.name} <${draft.author.email}>\nDate: ${formatDate(draft.commit.date)}\n\n`,
      )
    : "";
  const headers: [string, string | undefined][] = [
    ["From", encodeAddress(draft.author)],
    ["Subject", encodeText(draft.subject)],
    ["Date", formatDate(localTimestamp(date))],
    ["Message-ID", `<${id}>`],
    ["In-Reply-To", cover && `<${cover}>`],
    ...(draft.commit ? [verbatimHeader(draft.commit.message)] : []),
  ];
  return composeMail(headers, authored + withInertMessage(draft), "UTF-8", "auto");
}

/** Fetches a merge request, and stores it as the mail that it would have been. A new tip is a new version. */
export async function fetchRequest(
  project: Project,
  integration: Integration,
  remote: string,
  number: number,
): Promise<Fetched> {
  const { repo, db } = project;
  const url = publicUrl(repo.config.get(`remote.${remote}.url`) ?? remote);
  const there = await listRemote(repo, remote, refsOf(number));
  const ref = refsOf(number).find((name) => there.has(name));
  if (!ref)
    throw notFoundError(
      `${url} has no merge request ${number}`,
      "Check the number, or name another remote with --remote.",
    );
  const tip = await fetchCommit(repo, remote, ref);
  const base = await forkPointOf(project, integration, tip);
  const changeId = `request-${number}-${fingerprint(url)}`;
  const [last] = postingsByKey(db, `change ${changeId}`).sort((a, b) => b.version - a.version);
  const version = last?.id.includes(tip) ? last.version : (last?.version ?? 0) + 1;
  const idOf = (at: number) => `${at}.v${version}.${tip}.${changeId}@reroll.invalid` as MessageId;
  if (version !== last?.version) {
    const drafts = await draftCommits(repo, repo.config.with({ "format.signOff": false }), {
      base,
      tip,
      commits: (await listCommits(repo, { base, tip })).filter(({ parents }) => parents.length < 2),
    });
    const [first] = drafts;
    if (!first) throw refusedError(`merge request ${number} changes nothing`);
    const letter = newDraft(
      `${first.subject} (#${number})`,
      first.author,
      utf8Bytes(`Fetched from ${url} ${ref}\n\nbase-commit: ${base}\nchange-id: ${changeId}\n`),
    );
    const date = Math.max(nowSeconds(), (last?.date ?? 0) + 1);
    const intake = new Intake(db);
    for (const [at, draft] of [letter, ...drafts].entries()) {
      const subject = `[PATCH v${version} ${at}/${drafts.length}] ${draft.subject}`;
      await intake.add(asMail({ ...draft, subject }, idOf(at), at > 0 ? idOf(0) : undefined, date));
    }
    await intake.flush();
    await project.refresh();
  }
  return { selection: selectMessage(project, idOf(0)) as Selection, url, base, tip };
}
