import { RerollError } from "../common/errors.ts";
import { uniqueBy } from "../common/util.ts";
import { diffDigest } from "../patch/diff/identity.ts";
import type { FileDiff } from "../patch/diff/parse.ts";
import { toChange } from "../patch/diff/place.ts";
import type { Fixup, PostedPatch } from "../series/posting.ts";
import { type Blobs, sameBlob } from "./methods/blobs.ts";

function sharedFiles(a: FileDiff[], b: FileDiff[], related: (a: FileDiff, b: FileDiff) => boolean) {
  return a.flatMap((one) =>
    b.filter((other) => related(one, other)).map((other) => [one, other] as const),
  );
}

function feeds(earlier: FileDiff, later: FileDiff): boolean {
  return (
    earlier.newPath === later.oldPath &&
    later.oldBlob !== undefined &&
    sameBlob(earlier.newBlob, later.oldBlob)
  );
}

/** The lines of the old file that each hunk changes, with both ends included. */
function changedSpans({ hunks }: FileDiff): [number, number][] {
  return hunks
    .map(toChange)
    .map(({ at, leading, trailing, before }) => [at + leading, at + before.length - trailing]);
}

/** They start from the same file and change the same lines of it, each in its own way. */
function competes(a: FileDiff, b: FileDiff): boolean {
  const samePath = (a.oldPath ?? a.newPath) === (b.oldPath ?? b.newPath);
  if (!samePath || !sameBlob(a.oldBlob, b.oldBlob) || diffDigest([a]) === diffDigest([b]))
    return false;
  if (a.oldPath !== undefined && a.oldBlob === undefined) {
    // With no blobs to go by, the lines that both remove tell.
    const removed = ({ hunks }: FileDiff) =>
      hunks.flatMap(({ lines }) => lines.filter((line) => /^-.*\w/.test(line)));
    return removed(a).some((line) => removed(b).includes(line));
  }
  return changedSpans(a).some(([from, to]) =>
    changedSpans(b).some(([start, end]) => from <= end && start <= to),
  );
}

function refuseCompeting(blobs: Blobs, patch: PostedPatch, fixups: Fixup[]): void {
  const rivals = fixups.filter((a) =>
    fixups.some(
      (b) =>
        a !== b && sharedFiles(blobs.patch(a).files, blobs.patch(b).files, competes).length > 0,
    ),
  );
  if (rivals.length === 0) return;
  const lines = rivals.map(
    ({ messageId, sender }) => `\n  <${messageId}> from ${sender.name || sender.email}`,
  );
  const message = `competing fix-ups change the same lines of patch ${patch.number}:${lines.join("")}`;
  const details = { fixups: rivals.map(({ messageId }) => messageId) };
  throw new RerollError(
    "ambiguous",
    message,
    "Name the ones that you want with --fixup <Message-ID>.",
    details,
  );
}

/** Puts a patch's fix-ups in the order that their blobs chain, and otherwise by date. */
export function orderFixups(blobs: Blobs, patch: PostedPatch, chosen: Fixup[]): Fixup[] {
  const distinct = uniqueBy(
    chosen.toSorted((a, b) => a.date - b.date),
    ({ digest }) => digest,
  );
  const waiting = distinct.filter(({ digest }) => digest !== patch.digest);
  refuseCompeting(blobs, patch, waiting);
  const ordered: Fixup[] = [];
  const waitsFor = (later: Fixup, earlier: Fixup) =>
    later !== earlier &&
    sharedFiles(blobs.patch(earlier).files, blobs.patch(later).files, feeds).length > 0;
  while (waiting.length > 0) {
    const ready = waiting.findIndex((fixup) => !waiting.some((other) => waitsFor(fixup, other)));
    ordered.push(...waiting.splice(Math.max(0, ready), 1));
  }
  return ordered;
}
