import { notFoundError, RerollError, refusedError } from "../common/errors.ts";
import { formatRanges, range, unique } from "../common/util.ts";
import type { Project } from "../project/project.ts";
import { bareId, type Selection, selectMessage } from "../project/select.ts";
import { patchNumbers } from "../series/patch-numbers.ts";
import { type Fixup, missingNumbers, type PostedPatch } from "../series/posting.ts";

export interface Picked {
  /** In the order of the series. */
  patches: PostedPatch[];
  /** Fix-ups that were picked by Message-ID. */
  fixups: Fixup[];
}

function refuseMissing({ series, version, files }: Selection, wanted: number[]): void {
  const { posting, label } = version;
  const missing = missingNumbers(posting).filter((number) => wanted.includes(number));
  if (missing.length === 0) return;
  const present = formatRanges(posting.patches.map(({ number }) => number)).replaceAll(" ", "");
  const which = `${missing.length > 1 ? "patches" : "patch"} ${formatRanges(missing)} of ${posting.total}`;
  if (posting.lacksDiff) {
    const message = `${label} of ${series.id} says PATCH, but has no diff that reroll can read`;
    const hint = `Read it with \`reroll thread ${series.id}\`, and ask the sender for a patch from \`git format-patch\`.`;
    throw new RerollError("incomplete", message, hint, { missing });
  }
  const rest = files
    ? `Only what the file holds is applied. Import the rest and run \`reroll apply ${series.id}\``
    : "Sync or import the rest";
  const hint = `${rest}${present ? `, or take what is here with --pick ${present}` : ""}.`;
  throw new RerollError(
    "incomplete",
    `${label} of ${series.id} is incomplete: missing ${which}`,
    hint,
    { missing },
  );
}

/** Reads `--pick`. A Message-ID may name any stored patch or fix-up. */
export function pickPatches(project: Project, selection: Selection, picks: string[] = []): Picked {
  const { posting } = selection.version;
  if (posting.pull && posting.total === 0) {
    throw refusedError(
      `${selection.series.id} is a pull request, and has no patches`,
      `Fetch it with \`reroll pull ${selection.series.id}\`.`,
    );
  }
  const isNumbers = (pick: string) => !pick.includes("@") && !/^<.*>$/.test(pick);
  const numbers =
    picks.length > 0
      ? picks.filter(isNumbers).flatMap((pick) => patchNumbers(pick, posting.total))
      : range(1, posting.total);
  refuseMissing(selection, numbers);
  const wanted = new Set(numbers);
  const patches = posting.patches.filter(({ number }) => wanted.has(number));
  const fixups: Fixup[] = [];

  for (const id of picks.filter((pick) => !isNumbers(pick)).map(bareId)) {
    const named = <T extends { messageId: string }>(among: T[]) =>
      among.filter(({ messageId }) => messageId === id);
    const everywhere =
      selectMessage(project, id)?.version.postings.flatMap((one) => one.patches) ?? [];
    const found = [named(posting.patches), named(everywhere)].find((some) => some.length > 0) ?? [];
    const fixupsOf = (among: PostedPatch[]) => named(among.flatMap((patch) => patch.fixups));
    const own = fixupsOf(posting.patches);
    const suggested = found.length > 0 ? [] : own.length > 0 ? own : fixupsOf(everywhere);
    if (found.length + suggested.length === 0) {
      throw notFoundError(
        `<${id}> is not a patch in the store`,
        `\`reroll show ${selection.series.id}\` lists its patches.`,
      );
    }
    patches.push(...found);
    fixups.push(...suggested);
  }
  return { patches: unique(patches).sort((a, b) => a.number - b.number), fixups: unique(fixups) };
}
