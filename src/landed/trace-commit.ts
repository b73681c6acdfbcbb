// From a commit back to the patch that it was made from.

import { HOUR } from "../common/dates.ts";
import { notFoundError } from "../common/errors.ts";
import type { MessageId, Oid } from "../common/ids.ts";
import { uniqueBy } from "../common/util.ts";
import { readCommit, short } from "../git/commits.ts";
import { titleKey } from "../patch/subject.ts";
import type { Project } from "../project/project.ts";
import {
  findSelection,
  type Selection,
  selectMessage,
  unknownSeries,
  withVersion,
} from "../project/select.ts";
import {
  type CommitFacts,
  EVIDENCE,
  type Evidence,
  evidenceFor,
} from "../series/commit-evidence.ts";
import { keyOfFiles } from "../series/commit-keys.ts";
import { placeOf } from "../store/catalog.ts";
import { postingsByKey } from "../store/postings.ts";
import { topics } from "../store/topics.ts";
import { linkedMessages } from "./commit-message.ts";
import { readFacts } from "./read-commits.ts";

export interface TracedCommit {
  commit: Oid;
  /** Its number in the version. Missing for the merge of a topic, and for a pull request. */
  patch?: number;
  messageId: MessageId;
  evidence: Evidence;
}

type Traced = Selection & { traced?: TracedCommit };

/** The patches that a commit may be, the likeliest first. */
export function patchesLike({ db }: Project, commit: CommitFacts) {
  const recorded = [...topics.all(db).values()]
    .flatMap(({ commits }) => commits)
    .filter((made) => made.commit === commit.oid)
    .map(({ messageId }) => messageId);
  const keys = [
    ...[...recorded, ...commit.names].map((id) => `is ${id}`),
    `diff ${commit.digest}`,
    `title ${titleKey(commit.title)}`,
    `files ${keyOfFiles(commit.paths)}`,
  ];
  const postings = uniqueBy(
    keys.flatMap((key) => postingsByKey(db, key)),
    ({ id }) => id,
  );
  const found = postings.flatMap((posting) =>
    posting.patches.flatMap((patch) => {
      const isAlone =
        posting.patches.filter(({ messageId }) => messageId === patch.messageId).length === 1;
      const evidence: Evidence | undefined =
        isAlone && recorded.includes(patch.messageId)
          ? "record"
          : evidenceFor(patch, posting.date, isAlone ? commit : { ...commit, names: [] });
      return evidence ? { posting, patch, evidence } : [];
    }),
  );
  // Of versions that fit equally well: the one whose date it has, or else the last before it.
  const rank = ({ posting, patch, evidence }: (typeof found)[0]) => [
    EVIDENCE.indexOf(evidence),
    Number(posting.date > commit.committed + HOUR),
    Number(patch.authored !== commit.authored),
    Math.abs(commit.committed - posting.date),
  ];
  return found.sort(
    (a, b) =>
      rank(a)
        .map((value, at) => value - (rank(b)[at] ?? 0))
        .find(Boolean) ?? 0,
  );
}

async function trace(project: Project, oid: Oid): Promise<Traced | undefined> {
  const [, merged] = (await readCommit(project.repo, oid)).parents;
  if (merged) {
    const topic = await trace(project, merged);
    return (
      topic?.traced && { ...topic, traced: { ...topic.traced, commit: oid, patch: undefined } }
    );
  }
  const [facts] = await readFacts(project.repo, [oid]);
  const [best] = facts ? patchesLike(project, facts) : [];
  const selection = best && selectMessage(project, best.posting.id);
  if (!best || !selection) return undefined;
  const { patch, evidence } = best;
  return {
    ...selection,
    traced: { commit: oid, patch: patch.number, messageId: patch.messageId, evidence },
  };
}

/** As `select`, and for the name of a commit, the version that it came from. */
export async function selectOrTrace(
  project: Project,
  name: string,
  version?: string | number,
): Promise<Traced> {
  const { repo } = project;
  // `git blame` marks a boundary commit with ^. A Message-ID from git may start with a commit's name too.
  const hash = /^\^?([0-9a-f]{7,64})$/.exec(name)?.[1];
  const found = hash ? undefined : findSelection(project, name);
  const oid = found || !/^[^-\s]\S*$/.test(name) ? undefined : await repo.findCommit(hash ?? name);
  const traced = found ?? (oid && (await trace(project, oid))) ?? findSelection(project, name);
  if (traced) return withVersion(traced, version);
  if (!oid) throw unknownSeries(project, name);
  const { title, message } = await readCommit(repo, oid);
  const [link] = linkedMessages(message).filter((id) => !placeOf(project.db, id));
  throw notFoundError(
    `no series in the store has the commit ${short(oid)} "${title}"`,
    link
      ? `It names the mail <${link}>; \`reroll import\` takes a Message-ID.`
      : "Import the list's mail of that time.",
  );
}
