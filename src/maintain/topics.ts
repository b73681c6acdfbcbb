import { isoDate } from "../common/dates.ts";
import type { Oid, SeriesId } from "../common/ids.ts";
import { unique } from "../common/util.ts";
import { readTracking, shortName, type Tracking } from "../git/refs.ts";
import { States } from "../landed/marks.ts";
import { type MergedPatch, mergedPatches } from "../landed/merged-patches.ts";
import { readFacts } from "../landed/read-commits.ts";
import { type IntegrationBranch, tipOf, tipsOf } from "../project/integration.ts";
import type { Project } from "../project/project.ts";
import { seriesOfBranch } from "../project/select.ts";
import { newestVersion, versionOf } from "../series/series.ts";
import type { State } from "../series/states.ts";
import { readSeries } from "../store/catalog.ts";
import { topics } from "../store/topics.ts";
import { type Branch, Survey } from "./merging/survey.ts";
import { dropped, noteKey } from "./notes.ts";

export interface Topic {
  branch: string;
  tip: Oid;
  /** When its tip was committed. */
  date: string;
  series?: SeriesId;
  version?: number;
  /** A later version that waits in the mail. */
  newerVersion?: number;
  /** The most stable integration branch that has all of it, and since when. */
  graduated?: { branch: string; since: string };
  /** The main branch, or one more stable, has all of it: these commits, or ones made from their mail. */
  merged: boolean;
  /** The state of its series, as `listSeries` gives it. */
  state?: State;
  /** How many of its commits each integration branch lacks. */
  lacking: Record<string, number>;
  /** The integration branches that it was reverted out of. */
  reverted: string[];
  /** It is left out of the throw-away branch until it changes. */
  dropped: boolean;
  /** Its commits that the main branch lacks, newest first, each with the most stable branch that has it. */
  commits: { commit: Oid; subject: string; on?: string }[];
  note?: string;
  upstream?: Tracking;
  push?: Tracking;
}

function seriesFacts(
  project: Project,
  branch: string,
): Pick<Topic, "series" | "version" | "newerVersion"> {
  const series = seriesOfBranch(project, branch);
  if (!series) return {};
  const newest = newestVersion(series);
  const applied = topics.get(project.db, branch)?.posting;
  const sentFromHere = project.repo.config.get(`branch.${branch}.rerollChangeId`);
  const held = (!sentFromHere && applied && versionOf(series, applied)) || newest;
  return {
    series: series.id,
    version: held.number,
    newerVersion: held.label === newest.label ? undefined : newest.number,
  };
}

export async function describeTopics(survey: Survey): Promise<Topic[]> {
  const { integration, graph, main } = survey;
  const tracking = await readTracking(survey.project.repo);
  const dateOf = ({ name }: Branch) => tracking.get(name)?.date ?? 0;
  // For topics that lie below the survey's graph.
  const oldest = survey.line(tipOf(integration.branches[0] as IntegrationBranch));
  const merges = new Map(oldest.map(({ parents, date }) => [parents[1], date]));
  const described = survey.topics
    .filter((topic) => survey.isRelated(topic))
    .map((topic) => {
      const { name, tip } = topic;
      const reverted = integration.branches.filter((one) => survey.isReverted(topic, tipOf(one)));
      const holder = (commit: Oid) =>
        integration.branches.find((one) => !reverted.includes(one) && survey.isOn(one, commit));
      const reached = holder(tip);
      const arrival =
        reached &&
        tipsOf([reached])
          .map(({ oid }) => graph.arrivalsOn(oid).get(tip))
          .find(Boolean);
      const lacking = integration.branches.map((one) => [
        one.name,
        graph.below(tip, (oid) => survey.isOn(one, oid)).length,
      ]);
      return {
        branch: name,
        tip,
        ...tracking.get(name),
        date: isoDate(dateOf(topic)),
        ...seriesFacts(survey.project, name),
        graduated: reached && {
          branch: reached.name,
          since: isoDate(arrival?.date ?? merges.get(tip) ?? dateOf(topic)),
        },
        merged:
          reached !== undefined &&
          integration.branches.indexOf(reached) <= integration.branches.indexOf(main),
        lacking: Object.fromEntries(lacking),
        reverted: reverted.map((one) => one.name),
        dropped: dropped.get(survey.project.db, name) === tip,
        commits: survey
          .openCommits(topic)
          .map(({ oid, title }) => ({ commit: oid, subject: title, on: holder(oid)?.name })),
        note: survey.project.repo.config.get(noteKey(name)),
      };
    });
  return withSeriesStates(survey, described);
}

/** A maintainer who applies a patch makes a commit of their own, which ancestry does not show. */
async function withSeriesStates(
  { project, integration, main }: Survey,
  all: Topic[],
): Promise<Topic[]> {
  const some = unique(all.flatMap(({ series }) => series ?? []));
  if (some.length === 0) return all;
  const states = await States.read(project, { some, integration });
  const stated = all.map((topic) => {
    const listing = topic.series && states.of(topic.series);
    const series = listing && !topic.merged && readSeries(project.db, listing.id);
    return {
      topic: { ...topic, state: listing?.state },
      merged: series ? mergedPatches(series, listing) : [],
    };
  });
  const open = stated.flatMap(({ topic, merged }) => (merged.length > 0 ? topic.commits : []));
  const facts = await readFacts(project.repo, unique(open.map(({ commit }) => commit)));
  const diffs = new Map(facts.map((one) => [one.oid, one]));
  const holderOf = ({ landed }: MergedPatch) =>
    (
      integration.branches.find(({ local, upstream }) =>
        [local, upstream].some((ref) => ref && shortName(ref.name) === landed?.branch),
      ) ?? main
    ).name;
  return stated.map(({ topic, merged }) => {
    // A commit that was amended after it was sent is not merged, whatever its title.
    const taken = topic.commits.map(({ commit }) =>
      merged.findLast(({ patch }) => patch.changes === diffs.get(commit)?.changes),
    );
    const commits = topic.commits.map((one, at) =>
      taken[at] ? { ...one, on: holderOf(taken[at]) } : one,
    );
    const [newest] = taken;
    if (!newest || !taken.every(Boolean)) return { ...topic, commits };
    const graduated = { branch: holderOf(newest), since: newest.landed?.date ?? topic.date };
    return { ...topic, commits, graduated, merged: true };
  });
}

/** Every local branch that is not an integration branch, by name, and where it stands. */
export async function listTopics(project: Project): Promise<Topic[]> {
  return describeTopics(await Survey.take(project));
}
