import { uniqueBy } from "../common/util.ts";
import { samePerson } from "../mail/person.ts";
import { titleKey } from "../patch/subject.ts";
import { trailerKey } from "../patch/trailers.ts";
import type { Project } from "../project/project.ts";
import { trailersIn } from "../project/trailer-settings.ts";
import { afterChange } from "../series/collect-trailers.ts";
import { matchPatches } from "../series/match.ts";
import type { PostedPatch } from "../series/posting.ts";
import { newestVersion, type Series } from "../series/series.ts";
import type { PatchSummary } from "../series/summary.ts";
import { seriesOfMessage } from "../store/catalog.ts";
import { postingsByKey } from "../store/postings.ts";

// Which trailers from replies a commit lacks.

/** The trailers for a commit: from any posting of the same diff, and, as left out, from its earlier version. */
function trailersFor(
  project: Project,
  series: Series,
  own: PatchSummary,
  posted: PostedPatch | undefined,
  all: boolean | undefined,
) {
  const collect = trailersIn(project, series, newestVersion(series));
  const same = collect({
    ...own,
    messageId: posted?.messageId,
    index: posted?.index,
    number: 0,
    replyTrailers: [],
    fixups: [],
  } as PostedPatch);
  const earlier = posted ? collect(posted) : { taken: [], leftOut: [] };
  const unchanged = posted?.digest === own.digest;
  const stale = unchanged ? [] : earlier.taken.map(afterChange);
  const added = uniqueBy(
    [
      ...(unchanged ? earlier.taken : []),
      ...same.taken,
      ...[
        ...same.leftOut,
        ...stale,
        ...earlier.leftOut.filter(({ condition }) => condition),
      ].filter(({ doubtful }) => all && doubtful),
    ],
    ({ trailer }) => trailerKey(trailer),
  );
  const have = new Set(own.trailers.map(trailerKey));
  const taken = added.filter(({ trailer }) => !have.has(trailerKey(trailer)));
  const leftOut = uniqueBy([...same.leftOut, ...stale, ...earlier.leftOut], ({ trailer }) =>
    trailerKey(trailer),
  );
  for (const { trailer } of taken) have.add(trailerKey(trailer));
  return { added: taken, leftOut: leftOut.filter(({ trailer }) => !have.has(trailerKey(trailer))) };
}

/** The stored series that has a patch like this one, by its diff or else by its title and author. */
function seriesWith({ db }: Project, own: PatchSummary): Series | undefined {
  const isSame = ({ digest, author, title }: PatchSummary, byDiff: boolean) =>
    byDiff
      ? digest === own.digest
      : titleKey(title) === titleKey(own.title) && samePerson(author, own.author);
  const [byDiff, byTitle] = [
    postingsByKey(db, `diff ${own.digest}`),
    postingsByKey(db, `title ${titleKey(own.title)}`),
  ];
  const posting =
    byDiff.find(({ patches }) =>
      patches.some((patch) => isSame(patch, true) && isSame(patch, false)),
    ) ??
    byDiff.find(({ patches }) =>
      patches.some((patch) => isSame(patch, true) && samePerson(patch.author, own.author)),
    ) ??
    byTitle.find(({ patches }) => patches.some((patch) => isSame(patch, false)));
  return posting && seriesOfMessage(db, posting.id);
}

/**
 * For each patch, its series and the trailers from there that it lacks. Those that are not of the
 * `known` series are looked up in the store, unless `only` is set.
 */
export function missingTrailers(
  project: Project,
  patches: PatchSummary[],
  known: Series | undefined,
  { all, only }: { all?: boolean; only?: boolean } = {},
) {
  const matchedIn = (series: Series, some: PatchSummary[]) =>
    matchPatches(some, newestVersion(series).posting.patches) as Map<PatchSummary, PostedPatch>;
  const ofKnown = known && matchedIn(known, patches);
  const homes = patches.map((own) =>
    only || ofKnown?.has(own) ? known : (seriesWith(project, own) ?? known),
  );
  return patches.map((own, at) => {
    const series = homes[at];
    if (!series) return { added: [], leftOut: [] };
    const mates = patches.filter((_, other) => homes[other]?.id === series.id);
    const posted = (series.id === known?.id ? ofKnown : matchedIn(series, mates))?.get(own);
    return { series: series.id, ...trailersFor(project, series, own, posted, all) };
  });
}
