import { sentOnce } from "../send/compose/dispatch.ts";
import { EVIDENCE } from "../series/commit-evidence.ts";
import type { PostedPatch, Posting } from "../series/posting.ts";
import type { Series, Version } from "../series/series.ts";
import type { Landing, Standing } from "../series/standing.ts";
import type { Database } from "../store/sqlite/database.ts";
// What the project has taken of a series, and whether its author has been told.

export interface Taken {
  patch: Pick<PostedPatch, "number" | "title" | "messageId" | "index" | "patchId" | "digest">;
  landing: Landing;
}

/** A pull request is thanked for as one thing. */
function thingsIn({ patches, pull, id, title }: Posting): Taken["patch"][] {
  return pull?.tip
    ? [{ number: 1, title, messageId: id, index: 0, patchId: pull.tip, digest: pull.tip }]
    : patches;
}

/** The version that was taken: the one with the best evidence, and of equals the newest. */
export function takenVersion(
  { versions }: Series,
  standing: Standing,
): { version: Version; taken: Taken[] } | undefined {
  const weighed = versions.map((version) => {
    const taken = thingsIn(version.posting).flatMap((patch, at) => {
      const landing = standing[version.label]?.[at];
      return landing && landing.state !== "reverted" ? { patch, landing } : [];
    });
    const weights = taken.map(
      ({ landing }) => EVIDENCE.length - EVIDENCE.indexOf(landing.evidence),
    );
    return { version, taken, weight: weights.reduce((sum, one) => sum + one, 0) };
  });
  return weighed
    .filter(({ weight }) => weight > 0)
    .sort((a, b) => a.weight - b.weight)
    .at(-1);
}

/** The same diff in a later version, or the same mail on another branch, is not thanked for again. */
export const onceKeys = ({ patch }: Taken) => [
  `thanks ${patch.digest}`,
  `thanks ${patch.index} ${patch.messageId}`,
];

export function isThanked(db: Database, taken: Taken): boolean {
  // Stores of format 1 noted a diff by its patch-id.
  return [...onceKeys(taken), `thanks ${taken.patch.patchId}`].some((key) => sentOnce.get(db, key));
}
