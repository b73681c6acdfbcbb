import { refusedError } from "../common/errors.ts";
import type { Oid } from "../common/ids.ts";
import { describeCommits } from "../git/commits.ts";
import { commitsOnlyIn } from "../git/history.ts";
import { checkBranchName, HEADS } from "../git/refs.ts";
import type { Person } from "../mail/person.ts";
import { refuseIfShared } from "../operations/ownership.ts";
import { type Integration, stableBranches, tipsOf } from "../project/integration.ts";
import type { Project } from "../project/project.ts";
import type { Selection } from "../project/select.ts";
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
  integration: Integration,
  { series, version }: Selection,
  given?: string,
): string {
  const own = [...topics.all(db)].filter(
    ([name, record]) => integration.refs.has(HEADS + name) && belongsTo(series, record),
  );

  const fresh = `${initialsOf(authorOf(version.posting))}/${series.id}`;
  const branch = given ?? (own.length === 1 && own[0] ? own[0][0] : fresh);
  checkBranchName(branch);
  const nested = (a: string, b: string) => a.startsWith(`${b}/`);
  const clash = [...integration.refs.keys()].find(
    (ref) => nested(ref, HEADS + branch) || nested(HEADS + branch, ref),
  );
  if (!clash) return branch;
  const message = `git cannot have a branch ${branch} beside ${clash.slice(HEADS.length)}`;
  throw refusedError(message, "Choose another name with --branch.");
}

function refuse(
  message: string,
  hint = "Choose another name with --branch, or replace it with --force.",
): never {
  throw refusedError(message, hint);
}

/** A branch, and what reroll has on record of this series on it. */
export interface Held {
  branch: string;
  tip: Oid;
  record: TopicRecord;
}

export function heldOn(
  project: Project,
  integration: Integration,
  series: Series,
  branch: string,
): Held | undefined {
  const tip = integration.refs.get(HEADS + branch)?.oid;
  const record = topics.get(project.db, branch);
  return tip && belongsTo(series, record) ? { branch, tip, record } : undefined;
}

const oidsOf = (tips: { oid: Oid }[]) => tips.map(({ oid }) => oid);

/**
 * The base of the last version, if the user chose it and the new base lacks its commits: their own
 * work, for the most part, which then stays underneath.
 */
export async function baseToKeep(
  { repo }: Project,
  integration: Integration,
  { branch, tip, record }: Held,
  base: Oid,
): Promise<Oid | undefined> {
  if (record.forked === "found" || !(await repo.stillHas(tip, record.base))) return undefined;
  const branches = (record.forked ? integration.branches : stableBranches(integration)).filter(
    ({ name }) => name !== branch,
  );
  const own = await commitsOnlyIn(repo, record.base, [base, ...oidsOf(tipsOf(branches))]);
  return own.size > 0 ? record.base : undefined;
}

/** Refuses to put a branch on `base` if that drops commits which reroll did not make, or which others have. */
export async function refuseToDrop(
  project: Project,
  integration: Integration,
  { branch, tip, record }: Held,
  base: Oid,
): Promise<void> {
  const { repo } = project;
  const stable = tipsOf(stableBranches(integration).filter(({ name }) => name !== branch));
  const made = new Set(record.commits.map(({ commit }) => commit));
  const dropped = await commitsOnlyIn(repo, tip, [base]);
  let usersCommits = [...(await commitsOnlyIn(repo, tip, [base, ...oidsOf(stable)])).keys()].filter(
    (oid) => !made.has(oid),
  );
  // What a topic was only forked from is not on it in that sense, as long as it is somewhere else.
  if (usersCommits.length > 0 && record.forked && dropped.has(record.base)) {
    const others = [...integration.refs.values()].filter(
      ({ name }) => !name.endsWith(`/${branch}`),
    );
    const above = await commitsOnlyIn(repo, tip, [record.base]);
    const nowhere = await commitsOnlyIn(repo, record.base, oidsOf(others));
    usersCommits = usersCommits.filter((oid) => above.has(oid) || nowhere.has(oid));
  }
  if (usersCommits.length > 0)
    refuse(
      `${branch} has local commits that would be lost:\n${await describeCommits(repo, usersCommits)}`,
    );
  const rewritten = [...made].filter((oid) => dropped.has(oid));
  const instead =
    "Ask for patches on top of it, or put this version on another branch with --branch.";
  if (
    rewritten.length > 0 &&
    integration.branches.some(({ name, throwAway }) => name === branch && !throwAway)
  )
    refuse(
      `${branch} is an integration branch, which is never rewound`,
      `${instead} Add --force to do it anyway.`,
    );
  // A branch that has one of them has its parents too.
  const first = rewritten.filter(
    (oid) => !dropped.get(oid)?.some((parent) => made.has(parent) && dropped.has(parent)),
  );
  await refuseIfShared(project, integration, { branch, commits: first, instead });
}

export interface TopicJob {
  integration: Integration;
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
  const { integration, selection, branch, base, steps, settings } = job;
  const tip = integration.refs.get(HEADS + branch)?.oid;
  const extending = tip === base && (settings.onto ?? settings.for)?.replace(HEADS, "") === branch;
  if (!tip || extending) return undefined;
  const held = heldOn(project, integration, selection.series, branch);
  if (settings.force) return held?.record;
  if (!held) refuse(`the branch ${branch} already exists`);
  const { record } = held;
  const { versions } = selection.series;
  const at = versions.findIndex(({ postings }) => postings.some(({ id }) => id === record.posting));
  const isNewer = at < versions.findIndex(({ label }) => label === selection.version.label);
  const taken = new Set(steps.flatMap(({ parts }) => parts.map(({ messageId }) => messageId)));
  const keepsAll = record.commits.every(({ messageId }) => taken.has(messageId));
  const losesWork = record.handmade || (record.edited && !selection.files);
  // The same version again may well give the same commits; if not, `conclude` asks the same question.
  if (!isNewer && keepsAll && base === record.base && !losesWork && tip === record.tip)
    return record;
  await refuseToDrop(project, integration, held, base);
  if (isNewer || (keepsAll && base === record.base && !losesWork)) return record;
  return refuse(`the branch ${branch} already exists, and holds v${record.version} of this series`);
}
