import { RerollError } from "../../common/errors.ts";
import type { Bytes } from "../../common/ids.ts";
import { decodeText } from "../../mail/charset.ts";
import { adaptEndings } from "../../patch/diff/endings.ts";
import { damageOf, type FileDiff, pathOf } from "../../patch/diff/parse.ts";
import {
  applyInPlace,
  applyNearby,
  applyWithLessContext,
  type Change,
  fileLines,
  inventSides,
  reversed,
  toChange,
} from "../../patch/diff/place.ts";
import type { Diagnosis } from "../../patch/repair/diagnose.ts";
import { SYMPTOMS, type Symptom } from "../../patch/repair/symptoms.ts";
import type { Blobs } from "./blobs.ts";

/** What becomes of one text file. */
export interface Content {
  result: Bytes;
  /** Set where `result` is the author's file, which still has to be merged from this ancestor. */
  ancestor?: Bytes;
  /** The ancestor is made up, so even a clean merge needs a person. */
  invented?: boolean;
  lessContext?: boolean;
  /** The diff does not give the blob that its `index` line names. */
  unproved?: boolean;
  repaired?: Symptom[];
  /** It applies without the repair too, and someone may have changed its spaces on purpose. */
  maybeEdited?: boolean;
  warning?: string;
}

export interface ContentJob {
  blobs: Blobs;
  file: FileDiff;
  /** Undefined where the file is not there. */
  current: Bytes | undefined;
  /** How many files the patch has. */
  share: number;
  keepCr: boolean | undefined;
  /** Make no repair. */
  asItReads?: boolean;
}

export const RESEND_HINT = "Ask the sender to send it again with `git send-email` or `reroll send`";

/** Refuses a diff that the mail has damaged, in words that can be passed on to its sender. */
async function refuseDamage(file: FileDiff, lines: Bytes[], certain: boolean): Promise<void> {
  const { diagnose } = await import("../../patch/repair/diagnose.ts");
  const found = diagnose(file, lines, certain);
  if (found) throw damageError(file, found, certain);
}

function damageError(file: FileDiff, found: Diagnosis, certain: boolean): RerollError {
  const path = decodeText(pathOf(file));
  const quoted = found.text.trim() ? `:\n  ${decodeText(found.text.slice(0, 200))}` : "";
  const why = certain
    ? "no repair gives the hash on its index line"
    : "a repair cannot be checked without the original file";
  const message = `the diff of ${path} is damaged, and ${why}. See line ${found.line} of the mail's body${quoted}`;
  const details = { file: path, line: found.line, cause: found.symptom };
  return new RerollError(
    "does-not-apply",
    message,
    `${RESEND_HINT}. Likely cause: "${SYMPTOMS[found.symptom][1]}".`,
    details,
  );
}

/** The file that the author started from. */
async function findOld({ blobs, file, current }: ContentJob): Promise<Bytes | undefined> {
  if (file.oldPath === undefined) return "";
  if (!file.oldBlob) return undefined;
  return current !== undefined && blobs.hasName(current, file.oldBlob)
    ? current
    : blobs.find(file.oldBlob);
}

/** Takes a change from the author's old file over to a different one. */
function carryOver(
  old: Bytes,
  result: Bytes,
  current: Bytes | undefined,
  changes: Change[] | undefined,
): Content {
  if (current === old || current === result) return { result };
  // Where a hunk could go in two places, only a three-way merge can tell which was meant.
  const sure = changes && current !== undefined && applyNearby(fileLines(old), changes)?.unique;
  const placed = sure ? applyNearby(fileLines(current), changes) : undefined;
  return placed?.unique ? { result: placed.content } : { result, ancestor: old };
}

function changesFor({ file, keepCr }: ContentJob, lines: Bytes[]) {
  const sent = file.hunks.map(toChange);
  const changes = adaptEndings(sent, lines, keepCr);
  const repaired: Symptom[] = changes === sent || lines.length === 0 ? [] : ["endings"];
  return { changes, repaired };
}

async function fromOldFile(job: ContentJob, old: Bytes): Promise<Content | undefined> {
  const { blobs, file, current, share } = job;
  const proof = await blobs.prove(file, old, share);
  if (proof?.repaired.length === 0)
    return carryOver(old, proof.content, current, file.hunks.map(toChange));
  const lines = fileLines(old);
  const { changes, repaired } = changesFor(job, lines);
  const result = damageOf(file)
    ? undefined
    : (applyInPlace(lines, changes) ?? applyNearby(lines, changes)?.content);
  if (proof && !job.asItReads) {
    const spacesOnly = proof.repaired.every((one) => one === "tabs" || one === "spaces");
    const maybeEdited = result !== undefined && spacesOnly;
    return {
      ...carryOver(old, proof.content, current, undefined),
      repaired: proof.repaired,
      maybeEdited,
    };
  }
  if (result === undefined) {
    // An author may have edited the patch to fit a newer file, and left the `index` line.
    const fitsNow =
      current !== undefined && !damageOf(file) && applyNearby(fileLines(current), changes);
    if (!fitsNow) await refuseDamage(file, lines, true);
    return undefined;
  }
  const unproved = file.newBlob !== undefined;
  const warning = `${decodeText(pathOf(file))} does not match the hash on its index line: the patch was edited by hand, or damaged on the way`;
  return {
    ...carryOver(old, result, current, changes),
    repaired,
    unproved,
    warning: unproved ? warning : undefined,
  };
}

function lostTabs({ hunks }: FileDiff, current: Bytes[]): boolean {
  const sent = hunks.flatMap(({ lines }) => lines);
  const count = (start: string) => current.filter((line) => line.startsWith(start)).length;
  const spaced =
    sent.some((line) => line.startsWith("+    ")) && !sent.some((line) => line.includes("\t"));
  return spaced && count("\t") > count("    ");
}

/** The file has the hash on the `index` line, and also the lines that the diff leaves. */
function isItsResult(job: ContentJob, current: Bytes): boolean {
  const { blobs, file } = job;
  if (!file.newBlob || !blobs.hasName(current, file.newBlob) || damageOf(file)) return false;
  const lines = fileLines(current);
  return applyNearby(lines, changesFor(job, lines).changes.map(reversed)) !== undefined;
}

async function withoutOldFile(job: ContentJob): Promise<Content> {
  const { file, current } = job;
  const path = decodeText(pathOf(file));
  const lines = fileLines(current ?? "");
  if (current !== undefined && isItsResult(job, current)) return { result: current };
  if (damageOf(file)) await refuseDamage(file, lines, false);
  const damage = (await import("../../patch/repair/diagnose.ts")).diagnoseAdded(file, lines);
  if (damage) throw damageError(file, damage, false);
  const { changes, repaired } = changesFor(job, lines);
  if (current === undefined) {
    const side = (name: "before" | "after") => changes.flatMap((change) => change[name]).join("");
    const result = `<<<<<<< this file is missing\n=======\n${side("after")}>>>>>>> only the lines in the patch\n`;
    return { ancestor: side("before"), result, invented: true };
  }
  const placed = applyNearby(lines, changes);
  const guess = `a hunk fits ${path} in several places, and went to the nearest`;
  const spaces = `${path} is indented with tabs and the new lines with spaces. A mail client may have replaced tabs; the repository does not have the original file to check`;
  const warning = placed?.guessed ? guess : lostTabs(file, lines) ? spaces : undefined;
  if (placed) return { result: placed.content, repaired, warning };
  const leavesTrace = changes.every(({ after }) => after.length > 0);
  if (leavesTrace && applyNearby(lines, changes.map(reversed))?.unique) return { result: current };
  await refuseDamage(file, lines, false);
  const result = applyWithLessContext(lines, changes);
  if (result === undefined) return { ...inventSides(lines, changes), invented: true };
  const loosely = `${path} has changed, and the repository does not have the original file. The patch was applied with less context; check the result`;
  return { result, lessContext: true, repaired, warning: loosely };
}

/** Tries each method on one file: as it is, three-way, repaired, with less context, in conflict. */
export async function applyToContent(job: ContentJob): Promise<Content> {
  const old = await findOld(job);
  const created = job.file.oldPath === undefined;
  const start = created ? { ...job, current: job.current ?? "" } : job;
  const content = old === undefined ? undefined : await fromOldFile(start, old);
  return content ?? withoutOldFile(start);
}
