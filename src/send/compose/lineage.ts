import { randomBytes } from "node:crypto";
import { trialApply } from "../../apply/trial-apply.ts";
import { HOUR, isoDate, nowSeconds } from "../../common/dates.ts";
import { refusedError } from "../../common/errors.ts";
import { mailedId } from "../../common/ids.ts";
import { haveSameContent, listCommits } from "../../git/commits.ts";
import type { Config } from "../../git/config.ts";
import { type Span, titlesSince } from "../../git/history.ts";
import { type Person, samePerson } from "../../mail/person.ts";
import { titleKey } from "../../patch/subject.ts";
import type { Project } from "../../project/project.ts";
import { changeIdKey, select, seriesOfBranch } from "../../project/select.ts";
import { matchPatches } from "../../series/match.ts";
import { authorOf, pathsOf } from "../../series/posting.ts";
import { newestVersion, postingsOf, type Series, slug, type Version } from "../../series/series.ts";
import type { PatchSummary } from "../../series/summary.ts";
import { placeOf } from "../../store/catalog.ts";
import { postingsByKey } from "../../store/postings.ts";
import { Records } from "../../store/sqlite/records.ts";
import type { SendOptions } from "./options.ts";
import type { Range } from "./range.ts";

/** What reroll keeps of the versions that it sent. */
export interface SentSeries {
  versions: Record<number, Span & { changes: string[] }>;
  to: Person[];
  cc: Person[];
  /** A cover letter was edited on its way out, so the sent one has text that the branch lacks. */
  annotated?: boolean;
}

/** By change-id. */
export const sentSeries = new Records<SentSeries>("series");

/** How a send follows on from what was posted before. */
export interface Lineage {
  changeId: string;
  version: number;
  series?: Series;
  /** The newest version so far. */
  previous?: Version;
  /** Its commits, if they can be had. */
  previousSpan?: Span;
  record?: SentSeries;
  /** The commits are those of that version. */
  isUnchanged?: boolean;
  notes: string[];
}

function newChangeId(branch: string | undefined): string {
  const day = isoDate(nowSeconds()).slice(0, 10).replaceAll("-", "");
  return `${day}-${slug(branch ?? "series")}-${randomBytes(6).toString("hex")}`;
}

async function spanOf(
  project: Project,
  series: Series,
  version: Version,
  record: SentSeries | undefined,
): Promise<Span | undefined> {
  const pinned = record?.versions[version.number];
  return pinned && (await project.repo.findCommit(pinned.tip))
    ? pinned
    : trialApply(project, series, version);
}

/** Why the work on a branch is not the series that it was last sent as, if it is not. */
async function breakWith(
  { repo }: Project,
  range: Range,
  patches: PatchSummary[],
  previous: Version,
  span: Span | undefined,
) {
  const paths = new Set(pathsOf(previous.posting));
  const matched = matchPatches(patches, previous.posting.patches).size > 0;
  if (matched) return undefined;
  if (span && (await repo.isAncestor(span.tip, range.base))) return "is below these commits";
  const related = patches.some((patch) => patch.paths.some((path) => paths.has(path)));
  return range.shared ||
    (!related && previous.posting.patches.length > 0 && (await isMerged(repo, range, previous)))
    ? "has no patch in common with them"
    : undefined;
}

async function isMerged(
  repo: Project["repo"],
  { base }: Range,
  { posting }: Version,
): Promise<boolean> {
  const titles = await titlesSince(repo, base, posting.date - HOUR);
  return posting.patches.every(({ title }) => titles.includes(title));
}

async function isUnchanged(
  { repo }: Project,
  range: Range,
  span: Span | undefined,
): Promise<boolean> {
  if (span?.base !== range.base) return false;
  return haveSameContent(await listCommits(repo, span), range.commits);
}

/** `merged` says so, if the project has taken all of it. */
export function checkResend(
  { series, previous, isUnchanged: unchanged }: Lineage,
  patches: PatchSummary[],
  options: SendOptions,
  merged?: string,
): void {
  const name = `${previous?.label} of ${series?.id}`;
  if (unchanged && !options.resend && !options.reflect) {
    throw refusedError(
      `nothing has changed since ${name} was sent${merged ? `, and ${merged}` : ""}`,
      merged
        ? "Start new work on a new branch."
        : "Amend the branch first, or send the same version again with --resend.",
    );
  }
  const sent = previous?.posting;
  const same =
    sent?.total === patches.length &&
    sent.patches.every(({ number, digest }) => patches[number - 1]?.digest === digest);
  if (options.resend && sent && !same) {
    throw refusedError(
      `the patches have changed since ${name}, so this is not a resend`,
      "Leave out --resend to send the next version.",
    );
  }
}

/** Work that was moved to a new branch would go out as v1 again. */
function postedBefore({ db }: Project, patches: PatchSummary[]): string[] {
  const [earlier] = patches.flatMap(({ title, author }) =>
    postingsByKey(db, `title ${titleKey(title)}`).filter(
      (posting) =>
        samePerson(authorOf(posting), author) &&
        matchPatches(patches, posting.patches).size > patches.length / 2,
    ),
  );
  const series = earlier && placeOf(db, earlier.id)?.series;
  return series
    ? [
        `this starts a new series, but is much like ${series}; \`--take-over ${series}\` sends it as the next version`,
      ]
    : [];
}

export async function findLineage(
  project: Project,
  range: Range,
  patches: PatchSummary[],
  options: SendOptions,
): Promise<Lineage> {
  const { db, repo } = project;
  const { branch } = range;
  const noted = branch && repo.config.get(changeIdKey(branch));
  // An id that was only ever written to files is still free for this work.
  const unused = noted && postingsByKey(db, `change ${noted}`).length === 0 ? noted : undefined;
  const first: Lineage = {
    changeId: unused ?? newChangeId(branch),
    version: options.version ?? 1,
    notes: [],
  };
  const tracked = branch && !options.fresh ? seriesOfBranch(project, branch) : undefined;
  const series = options.takeOver ? select(project, options.takeOver).series : tracked;
  if (!series) return options.fresh ? first : { ...first, notes: postedBefore(project, patches) };
  const previous = newestVersion(series);
  const changeId =
    postingsOf(series).findLast(({ declared }) => declared.changeId)?.declared.changeId ??
    first.changeId;
  const record = sentSeries.get(db, changeId);
  const previousSpan = await spanOf(project, series, previous, record);
  const broken = options.takeOver
    ? undefined
    : await breakWith(project, range, patches, previous, previousSpan);
  if (broken) {
    return {
      ...first,
      notes: [
        `this starts a new series: ${series.id}, which ${branch} was sent as, ${broken} (--take-over continues it)`,
      ],
    };
  }
  const highest = Math.max(...series.versions.map(({ number }) => number));
  const version = options.version ?? (options.resend ? previous.number : highest + 1);
  const notes = record
    ? []
    : [
        `this takes over ${series.id}, last posted by ${previous.posting.sender.name || previous.posting.sender.email}`,
      ];
  const same = await isUnchanged(project, range, previousSpan);
  const lineage = {
    changeId,
    version,
    series,
    previous,
    previousSpan,
    record,
    notes,
    isUnchanged: same,
  };
  if (!options.resend && series.versions.some(({ number }) => number === version) && version > 1) {
    throw refusedError(
      `v${version} of ${series.id} has already been posted`,
      `The next is v${highest + 1}; --resend repeats a version.`,
    );
  }
  return lineage;
}

/** The mail that a new version answers, where `reroll.sameThread` wants one: the last version's first, or v1's. */
export function threadToJoin(config: Config, { series, previous }: Lineage): string | undefined {
  const isShallow = config.get("reroll.sameThread") === "shallow";
  const version = isShallow
    ? series?.versions[0]
    : config.flag("reroll.sameThread")
      ? previous
      : undefined;
  return version && mailedId(version.posting.id);
}
