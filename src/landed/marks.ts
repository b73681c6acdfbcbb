import { isoDate } from "../common/dates.ts";
import type { SeriesId } from "../common/ids.ts";
import { groupBy } from "../common/util.ts";
import type { Project } from "../project/project.ts";
import { hasPatchwork, patchworkName } from "../project/servers/patchwork-settings.ts";
import { ignoredTrailers } from "../project/trailer-settings.ts";
import type { IsIgnored } from "../series/collect-trailers.ts";
import { worstOf } from "../series/findings.ts";
import type { PatchOverview, StoredOverview, VersionOverview } from "../series/overview.ts";
import { reviewCounts } from "../series/overview.ts";
import { stateInGit } from "../series/standing.ts";
import type { SeriesListing, State } from "../series/states.ts";
import { type ListedPatch, type PatchworkSummary, summarisePatchwork } from "../series/states.ts";
import { placeOf, readSeries } from "../store/catalog.ts";
import { type CheckEntry, checkedPostings, stillValid } from "../store/check-results.ts";
import { type PatchworkRecord, patchworkRecords } from "../store/patchwork.ts";
import type { SeriesRow } from "../store/search.ts";
import { seriesRow } from "../store/search.ts";
import { Records } from "../store/sqlite/records.ts";
import {
  currentStandings,
  type StandingOptions,
  type StandingReader,
} from "./current-standings.ts";

interface Mark {
  state: State;
  /** What git said when the mark was made. Once it says something else, that is the newer word. */
  over?: State;
  /** Missing in marks from before a patch in a reply could be a version. Such a version leaves them be. */
  knowsReplies?: boolean;
}

/** By the posting that was the newest then, so that a new version reopens the series. */
export const marks = new Records<Mark>("mark");

/** Joins stored series with what git and the user say about them. */
export class States {
  private readonly marks: Map<SeriesId | undefined, (Mark & { posting?: string })[]>;
  private readonly checked: Map<string, CheckEntry[]>;
  private readonly isIgnored: IsIgnored | undefined;
  private readonly patchwork: Records<PatchworkRecord> | undefined;

  private constructor(
    private readonly project: Project,
    readonly standingOf: StandingReader,
  ) {
    const { db } = project;
    this.checked = checkedPostings.all(db);
    this.isIgnored = ignoredTrailers(project);
    const { config } = project.repo;
    this.patchwork = hasPatchwork(config) ? patchworkRecords(patchworkName(config)) : undefined;
    const placed = [...marks.all(db)].map(([message, mark]) => ({
      ...mark,
      ...placeOf(db, message),
    }));
    this.marks = groupBy(placed, ({ series }) => series);
  }

  static async read(project: Project, options: StandingOptions): Promise<States> {
    return new States(project, await currentStandings(project, options));
  }

  /** The series that the user has marked, and whose state git therefore does not decide alone. */
  marked(): SeriesId[] {
    return [...this.marks.keys()].flatMap((id) => id ?? []);
  }

  private isRejected(id: SeriesId): boolean {
    return this.marks.get(id)?.some(({ state }) => state === "rejected") ?? false;
  }

  inGit(row: SeriesRow): State | undefined {
    return stateInGit(JSON.parse(row.overview), this.standingOf(row.id, row.standing));
  }

  of(id: SeriesId): SeriesListing {
    return this.listing(seriesRow(this.project.db, id) as SeriesRow);
  }

  /** Gives each patch what the server said of it, and sums up the newest version. */
  private addPatchwork(versions: VersionOverview<ListedPatch>[]): PatchworkSummary | undefined {
    for (const patch of versions.flatMap(({ patches }) => patches)) {
      const known = this.patchwork?.get(this.project.db, patch.messageId)?.patch;
      if (known) patch.patchwork = known;
    }
    return summarisePatchwork(
      versions.at(-1)?.patches.flatMap(({ patchwork }) => patchwork ?? []) ?? [],
    );
  }

  listing(row: SeriesRow): SeriesListing {
    const { id, title, author, versions, continued, ...rest }: StoredOverview = JSON.parse(
      row.overview,
    );
    const standing = this.standingOf(id, row.standing);
    const inGit = stateInGit({ id, title, author, versions, ...rest }, standing);
    const newest = versions.at(-1) as VersionOverview;
    const markOn = ({ messageId, resends }: VersionOverview) =>
      this.marks
        .get(id)
        ?.find(({ posting }) => [messageId, ...resends].some((own) => own === posting));
    const older = markOn(versions.findLast(({ inReply }) => !inReply) ?? newest);
    const mark = markOn(newest) ?? (older?.knowsReplies ? undefined : older);
    const stands = mark && (!inGit || inGit === mark.over || mark.state === "merged");
    for (const { label, patches } of versions) {
      for (const [at, landing] of standing[label]?.entries() ?? []) {
        if (landing)
          Object.assign(patches[at] ?? {}, { landed: { ...landing, date: isoDate(landing.date) } });
      }
    }
    const state = stands ? mark.state : (inGit ?? "new");
    const isDealtWith = ({ number }: PatchOverview, at: number) =>
      continued?.some((one) => one.number === number && !this.isRejected(one.series)) ||
      standing[newest.label]?.[at]?.state === "merged";
    // Marking it as new or as under review keeps it open.
    const mayClose = stands ? state === "changes-requested" : !inGit;
    const superseded =
      mayClose && continued?.length && newest.complete && newest.patches.every(isDealtWith);
    const entries = [newest.messageId, ...newest.resends]
      .map((own) => this.checked.get(own))
      .find(Boolean);
    const checked = worstOf(
      stillValid(this.project.repo.config, entries).map(({ result }) => result),
    );
    const { reviewed, acked, tested } = rest.reviews;
    const series =
      this.isIgnored && reviewed + acked + tested > 0 && readSeries(this.project.db, id);
    if (series) rest.reviews = reviewCounts(series, this.isIgnored);
    const patchwork = this.patchwork && this.addPatchwork(versions);
    const flags = {
      ...(patchwork && { patchwork }),
      ...(checked && { checked }),
      ...(row.foreign && { foreign: true as const }),
      ...(superseded && { superseded: true as const }),
    };
    return { id, title, author, state, ...flags, ...rest, versions };
  }
}
