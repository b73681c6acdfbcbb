import { RerollError } from "../errors.ts";
import { describeCommits, listCommits } from "../git/commits.ts";
import { checkBranchName, HEADS } from "../git/refs.ts";
import type { Oid } from "../ids.ts";
import { type Ladder, tipsOf } from "../integrate/ladder.ts";
import type { Person } from "../mail/person.ts";
import type { Project } from "../project.ts";
import type { Selection } from "../select.ts";
import { authorOf } from "../series/posting.ts";
import { postingsOf, type Series } from "../series/series.ts";
import { type TopicRecord, topics } from "../store/topics.ts";
import type { ApplySettings } from "./options.ts";
import type { Step } from "./steps.ts";

function initialsOf({ name, email }: Person): string {
  const wordsOf = (text: string) =>
    text
      .normalize("NFKD")
      .replace(/\p{M}|\(.*\)/gu, "")
      .toLowerCase()
      .match(/[a-z][a-z'-]*/g) ?? [];
  const given = wordsOf(name.replace(/@.*/, "").split(",").reverse().join(" "));
  const [first = "xx", ...rest] = given.length > 0 ? given : wordsOf(email.replace(/@.*/, ""));
  return rest.length > 0
    ? `${first[0]}${rest.at(-1)?.[0]}`
    : first.replace(/['-]/g, "").slice(0, 2);
}

function belongsTo(series: Series, record: TopicRecord | undefined): record is TopicRecord {
  return postingsOf(series).some(
    ({ id, patches }) =>
      id === record?.posting || patches.some(({ messageId }) => messageId === record?.posting),
  );
}

/** The series' topic if it has one, else `<initials>/<series id>`. */
export function chooseBranch(
  { db }: Project,
  ladder: Ladder,
  { series, version }: Selection,
  given?: string,
): string {
  const own = [...topics.all(db)].filter(
    ([name, record]) => ladder.refs.has(HEADS + name) && belongsTo(series, record),
  );

  const fresh = `${initialsOf(authorOf(version.posting))}/${series.id}`;
  const branch = given ?? (own.length === 1 && own[0] ? own[0][0] : fresh);
  checkBranchName(branch);
  const nested = (a: string, b: string) => a.startsWith(`${b}/`);
  const clash = [...ladder.refs.keys()].find(
    (ref) => nested(ref, HEADS + branch) || nested(HEADS + branch, ref),
  );
  if (!clash) return branch;
  const message = `git cannot have a branch ${branch} beside ${clash.slice(HEADS.length)}`;
  throw new RerollError("refused", message, "Choose another name with --branch.");
}

function refuse(
  message: string,
  hint = "Choose another name with --branch, or replace it with --force.",
): never {
  throw new RerollError("refused", message, hint);
}

async function refuseIfMerged(
  { repo }: Project,
  ladder: Ladder,
  branch: string,
  record: TopicRecord,
): Promise<void> {
  const first = record.commits[0]?.commit;
  for (const { name, oid } of tipsOf(ladder.rungs.filter(({ throwAway }) => !throwAway))) {
    if (!first || !(await repo.isAncestor(first, oid))) continue;
    const hint =
      "Ask for patches on top of it, or put this version on another branch with --branch.";
    refuse(`${branch} is already merged into ${name}, which is never rewound`, hint);
  }
}

export interface TopicJob {
  ladder: Ladder;
  selection: Selection;
  branch: string;
  base: Oid;
  steps: Step[];
  settings: ApplySettings;
}

/**
 * Refuses to overwrite a branch, unless it is this series' topic as reroll left it and nothing on
 * it is lost. Returns that topic.
 */
export async function checkReplaceable(
  project: Project,
  job: TopicJob,
): Promise<TopicRecord | undefined> {
  const { ladder, selection, branch, base, steps, settings } = job;
  const tip = ladder.refs.get(HEADS + branch)?.oid;
  const stored = topics.get(project.db, branch);
  const record = tip && belongsTo(selection.series, stored) ? stored : undefined;
  const extending = tip === base && (settings.onto ?? settings.for)?.replace(HEADS, "") === branch;
  if (!tip || extending || settings.force) return extending ? undefined : record;
  if (!record) refuse(`the branch ${branch} already exists`);
  if (tip !== record.tip) {
    const own = await listCommits(project.repo, tip, `^${record.tip}`);
    if (own.length > 0)
      refuse(`${branch} has local commits that would be lost:\n${describeCommits(own)}`);
  }
  await refuseIfMerged(project, ladder, branch, record);
  const { versions } = selection.series;
  const held = versions.findIndex(({ postings }) =>
    postings.some(({ id }) => id === record.posting),
  );
  if (held < versions.findIndex(({ label }) => label === selection.version.label)) return record;
  const taken = new Set(steps.flatMap(({ parts }) => parts.map(({ messageId }) => messageId)));
  const keepsAll = record.commits.every(({ messageId }) => taken.has(messageId));
  if (keepsAll && base === record.base && !record.handmade) return record;
  return refuse(`the branch ${branch} already exists, and holds v${record.version} of this series`);
}
