import { mailedId } from "../../../common/ids.ts";
import { parseMail, readableText } from "../../../mail/mail.ts";
import { trailerKey } from "../../../patch/trailers.ts";
import type { Project } from "../../../project/project.ts";
import { publicLink } from "../../../project/servers/archive-link.ts";
import { matchPatches } from "../../../series/match.ts";
import type { Version } from "../../../series/series.ts";
import type { PatchSummary } from "../../../series/summary.ts";
import { rawMessage } from "../../../store/catalog.ts";
import type { Lineage } from "../lineage.ts";
import { type Log, mergeLogs } from "./written-logs.ts";

/** What can be told from the patches alone. */
export function describeChanges(
  patches: PatchSummary[],
  before: PatchSummary[],
  isMerged: (patch: PatchSummary) => boolean = () => false,
  /** Those whose comments led to the change of a patch. */
  credit: (patch: PatchSummary) => string[] = () => [],
): string[] {
  const after = (patch: PatchSummary) => {
    const names = credit(patch);
    return names.length > 0
      ? `, after comments by ${new Intl.ListFormat("en-GB").format(names)}`
      : "";
  };
  const matches = matchPatches(patches, before);
  const single =
    patches.length === 1 && before.length === 1 && (matches.size > 0 || !before.some(isMerged));
  const lines = patches.flatMap((patch, at) => {
    const earlier = single ? before[0] : matches.get(patch);
    const name = single ? "the patch" : `patch ${at + 1} (${patch.title})`;
    if (!earlier) return `Added ${name}`;
    if (earlier.digest !== patch.digest) return `Changed ${name}${after(patch)}`;
    return earlier.wording === patch.wording ? [] : `Reworded ${name}${after(patch)}`;
  });
  const kept = new Set(matches.values());
  const dropped = single
    ? []
    : before
        .filter((patch) => !kept.has(patch))
        .map((patch) =>
          isMerged(patch)
            ? `"${patch.title}" is already merged`
            : `Dropped "${patch.title}"${after(patch)}`,
        );
  const had = new Set(before.flatMap(({ trailers }) => trailers.map(trailerKey)));
  const hasReviews = patches.some(({ trailers }) =>
    trailers.some(
      (line) => /^(reviewed|acked|tested)-by/i.test(line) && !had.has(trailerKey(line)),
    ),
  );
  const all = [...lines, ...dropped, ...(hasReviews ? ["Collected review tags"] : [])];
  return all.length > 0 ? all : ["No change to the patches themselves"];
}

/** The items under "Changes in vN" in someone's text. */
function changesIn(text: string, version: number): string[] | undefined {
  const section = new RegExp(
    String.raw`^changes (?:in|for) v${version}\b.*\n+((?:[ \t]*[-*] .*\n?(?:[ \t]+\S.*\n?)*)+)`,
    "im",
  ).exec(text)?.[1];
  return section
    ?.split(/^[ \t]*[-*] /m)
    .map((item) => item.trim())
    .filter((item) => item && !/^link to v\d/i.test(item));
}

async function changesOf(
  { db }: Project,
  { record }: Lineage,
  version: Version,
  before: Version | undefined,
): Promise<string[]> {
  const own = record?.versions[version.number]?.changes;
  if (own) return own;
  const { id, patches } = version.posting;
  const written = changesIn(await readableText(parseMail(rawMessage(db, id))), version.number);
  return written ?? (before ? describeChanges(patches, before.posting.patches) : []);
}

export interface Changelog {
  /** The user's text, with the logs that belong between or before their own. */
  description: string;
  /** Newest first. */
  changes: Log[];
  links: { version: number; link: string }[];
}

/** The cumulative changelog. A version that the user's own text covers is left to that text. */
export async function changelog(
  project: Project,
  lineage: Lineage,
  current: string[],
  description: string,
  /** The user has given `current` themselves, so it is never left out. */
  isTyped: boolean,
): Promise<Changelog> {
  const earlier = (lineage.series?.versions ?? []).filter(
    ({ number }, at, all) =>
      number < lineage.version && all.findLastIndex((other) => other.number === number) === at,
  );
  const past = await Promise.all(
    earlier.map(async (version, at) => ({
      version: version.number,
      items: await changesOf(project, lineage, version, earlier[at - 1]),
    })),
  );
  const logs = [...past, { version: lineage.version, items: current }].filter(
    ({ items }) => items.length > 0,
  );
  return {
    ...mergeLogs(description, logs.reverse(), { newest: lineage.version, isTyped }),
    links: earlier
      .filter(({ posting }) => mailedId(posting.id))
      .map(({ number, posting: { id } }) => ({
        version: number,
        link: publicLink(project.repo.config, id) ?? `<${id}>`,
      }))
      .reverse(),
  };
}
