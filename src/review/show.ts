import { checksOf, type KeptCheck } from "../checks/kept-results.ts";
import { isoDate } from "../common/dates.ts";
import type { MessageId } from "../common/ids.ts";
import { States } from "../landed/marks.ts";
import { selectOrTrace, type TracedCommit } from "../landed/trace-commit.ts";
import type { Person } from "../mail/person.ts";
import type { Prerequisite } from "../patch/declared.ts";
import type { OnProgress, Project } from "../project/project.ts";
import { select } from "../project/select.ts";
import { trailersIn } from "../project/trailer-settings.ts";
import { type CollectedTrailer, earlierPatches, type LeftOut } from "../series/collect-trailers.ts";
import type { VersionOverview } from "../series/overview.ts";
import { missingNumbers, type PostedPatch } from "../series/posting.ts";
import { type Series, type Version, versionOf } from "../series/series.ts";
import type { ListedPatch, SeriesListing } from "../series/states.ts";
import type { Signature } from "../signatures/verdict.ts";
import { Verifier } from "../signatures/verifier.ts";
import { verifyPatches } from "./verify.ts";

export interface ShownFixup {
  messageId: MessageId;
  subject: string;
  author: Person;
  date: string;
  files: string[];
}

export interface ShownPatch extends ListedPatch {
  author: Person;
  files: string[];
  /** As they would be committed: the author's own, then those from replies. */
  trailers: string[];
  /** Those from replies, each with its mail and version. */
  collected: CollectedTrailer[];
  leftOut: LeftOut[];
  fixups: ShownFixup[];
  /** The results that `checkPatches` has kept. */
  checks: KeptCheck[];
  /** As far as they can be checked offline. */
  signatures: Signature[];
  /** Its diff, against the version before. */
  change: "new" | "changed" | "unchanged";
  /** Its message differs from the version before, trailers aside. */
  reworded: boolean;
  /** Its number in the version before. */
  was?: number;
  /** It was not sent again, and comes from this version. */
  reusedFrom?: number;
}

export interface ShownVersion extends VersionOverview<ShownPatch> {
  title: string;
  sender: Person;
  hasCover: boolean;
  missing: number[];
  /** Patches of the version before that have no successor here. */
  dropped: { number: number; messageId: MessageId; subject: string }[];
  /** Why it is taken for a version of this series. */
  links: { version: string; reasons: string[] }[];
  baseCommit?: string;
  prerequisites: Prerequisite[];
}

export interface ShownSeries extends SeriesListing {
  versions: ShownVersion[];
  /** The label of the version that the name, or `version`, stands for. */
  selected: string;
  /** Where a commit was named: the patch that it was made from. */
  commit?: TracedCommit;
}

function linksOf(series: Series, version: Version): ShownVersion["links"] {
  const labelOf = (id: MessageId) => versionOf(series, id)?.label ?? "";
  const position = (label: string) => series.versions.findIndex((one) => one.label === label);
  return series.links.flatMap(({ later, earlier, reasons }) => {
    const [first = "", second] = [labelOf(earlier), labelOf(later)].sort(
      (a, b) => position(a) - position(b),
    );
    return second === version.label && first !== second ? { version: first, reasons } : [];
  });
}

function showVersion(
  project: Project,
  series: Series,
  at: number,
  listed: VersionOverview<ListedPatch>,
  before: Map<PostedPatch, PostedPatch>,
): ShownVersion {
  const version = series.versions[at] as Version;
  const { posting } = version;
  const collect = trailersIn(project, series, version);
  const checks = checksOf(project, version);
  const patches = posting.patches.map((patch, index): ShownPatch => {
    const { taken, leftOut } = collect(patch);
    const earlier = before.get(patch);
    return {
      ...(listed.patches[index] as ListedPatch),
      author: patch.author,
      files: patch.paths,
      trailers: [...patch.trailers, ...taken.map(({ trailer }) => trailer)],
      collected: taken,
      leftOut,
      signatures: [],
      checks: checks.filter((one) => one.patch === patch.number),
      fixups: patch.fixups.map(({ messageId, title, author, date, paths }) => ({
        messageId,
        subject: title,
        author,
        date: isoDate(date),
        files: paths,
      })),
      change: earlier ? (earlier.digest === patch.digest ? "unchanged" : "changed") : "new",
      reworded: earlier !== undefined && earlier.wording !== patch.wording,
      was: earlier?.number,
      reusedFrom:
        patch.reusedFrom === version.number && earlier?.messageId !== patch.messageId
          ? undefined
          : patch.reusedFrom,
    };
  });
  const continued = new Set(posting.patches.map((patch) => before.get(patch)));
  // In an incomplete version, a patch may be missing rather than dropped.
  const dropped = listed.complete
    ? (series.versions[at - 1]?.posting.patches.filter((patch) => !continued.has(patch)) ?? [])
    : [];
  return {
    ...listed,
    title: posting.title,
    sender: posting.sender,
    hasCover: posting.cover !== undefined,
    missing: missingNumbers(posting),
    patches,
    dropped: dropped.map(({ number, messageId, title }) => ({ number, messageId, subject: title })),
    links: linksOf(series, version),
    baseCommit: posting.declared.baseCommit,
    prerequisites: posting.declared.prerequisites,
  };
}

/** A series with all its versions, patches, trailers and fix-ups. */
export async function showSeries(
  project: Project,
  name: string,
  options: { version?: string | number; onProgress?: OnProgress } = {},
): Promise<ShownSeries> {
  const { traced, ...selection } = await selectOrTrace(project, name, options.version);
  const only = selection.series.id;
  const states = await States.read(project, { only, onProgress: options.onProgress });
  const verifier = new Verifier(project);
  const verified = new Map<string, Signature[]>();
  for (const version of selection.series.versions)
    for (const { number, signatures } of await verifyPatches(project, verifier, version))
      verified.set(`${version.label} ${number}`, signatures);
  return project.db.snapshot(() => {
    const { series, version } = select(
      project,
      traced ? selection.version.posting.id : name,
      options.version,
    );
    const listing = states.of(series.id);
    const before = earlierPatches(series);
    const versions = listing.versions.map((listed, at) =>
      showVersion(project, series, at, listed, before),
    );
    for (const { label, patches } of versions)
      for (const patch of patches)
        patch.signatures = verified.get(`${label} ${patch.number}`) ?? [];
    return { ...listing, selected: version.label, versions, commit: traced };
  });
}
