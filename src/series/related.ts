import type { MessageId, SeriesId } from "../common/ids.ts";
import { compareText, uniqueBy } from "../common/util.ts";
import { samePerson } from "../mail/person.ts";
import { titleKey } from "../patch/subject.ts";
import type { ManualLink } from "./group.ts";
import { matchPatches, overlap } from "./match.ts";
import type { PostedPatch, Posting } from "./posting.ts";
import { newestVersion, postingsOf, type Series } from "./series.ts";
import type { Link } from "./version-evidence.ts";

/** Another series that has some of this one's patches, after a split, a join or a partial merge. */
export interface Related {
  series: SeriesId;
  /** `from` is the earlier series, and `into` the later one. */
  relation: "from" | "into";
}

export interface Relations {
  related: Related[];
  /** The newest version's patches that their sender has posted again in a later series. */
  continued: { number: number; series: SeriesId }[];
}

const LIKELY = 60;

/** The earlier posting's patches that the later one surely has too. */
function carriedOver(later: Posting, earlier: Posting): PostedPatch[] {
  const isSure = ([now, was]: [PostedPatch, PostedPatch]) =>
    samePerson(now.author, was.author) &&
    (now.digest === was.digest ||
      (titleKey(now.title) === titleKey(was.title) && overlap(now.paths, was.paths) > 0));
  return [...matchPatches(later.patches, earlier.patches)].filter(isSure).map(([, was]) => was);
}

/** Reads the links that did not become versions. Series that the user keeps apart are not related. */
export function findRelations(all: Series[], links: Link[], manual: ManualLink[]) {
  const homes = new Map<MessageId, { series: Series; posting: Posting }>(
    all.flatMap((series) => postingsOf(series).map((posting) => [posting.id, { series, posting }])),
  );
  const pair = (...ids: MessageId[]) =>
    ids
      .map((id) => homes.get(id)?.series.id)
      .sort()
      .join();
  const apart = new Set(manual.filter(({ joined }) => !joined).map(({ a, b }) => pair(a, b)));
  const found = new Map<Series, Relations>(all.map((one) => [one, { related: [], continued: [] }]));
  for (const link of links) {
    const [later, earlier] = [homes.get(link.later), homes.get(link.earlier)];
    if (!later || !earlier || later.series === earlier.series) continue;
    const patches = carriedOver(later.posting, earlier.posting);
    // It would have been the next version, had another posting not taken that place.
    const isBranch = link.score >= LIKELY && later.posting.version > earlier.posting.version;
    if ((patches.length === 0 && !isBranch) || apart.has(pair(link.later, link.earlier))) continue;
    const [ofLater, ofEarlier] = [found.get(later.series), found.get(earlier.series)];
    ofLater?.related.push({ series: earlier.series.id, relation: "from" });
    ofEarlier?.related.push({ series: later.series.id, relation: "into" });
    const isNewest = earlier.posting.id === newestVersion(earlier.series).posting.id;
    if (isNewest && samePerson(later.posting.sender, earlier.posting.sender))
      ofEarlier?.continued.push(
        ...patches.map(({ number }) => ({ number, series: later.series.id })),
      );
  }
  for (const one of found.values()) {
    const key = ({ relation, series }: Related) => `${relation} ${series}`;
    one.related = uniqueBy(one.related, key).sort((a, b) => compareText(key(a), key(b)));
    one.continued = uniqueBy(one.continued, ({ number, series }) => `${number} ${series}`).sort(
      (a, b) => a.number - b.number || compareText(a.series, b.series),
    );
  }
  return found;
}
