import type { Bytes, MessageId, Oid } from "../../common/ids.ts";
import { blobName } from "../../git/objects/objects.ts";
import { toBuffer } from "../../mail/charset.ts";
import { damageOf, type FileDiff } from "../../patch/diff/parse.ts";
import { applyInPlace, applyNearby, fileLines, toChange } from "../../patch/diff/place.ts";
import type { Patch } from "../../patch/patch.ts";
import type { Symptom } from "../../patch/repair/symptoms.ts";
import type { Project } from "../../project/project.ts";
import type { MailFile, MailFiles } from "../../project/select.ts";
import type { PatchRef } from "../../series/posting.ts";
import { BLOB_KEY_LENGTH } from "../../series/summary.ts";
import { rawMessage } from "../../store/catalog.ts";
import { loadPatch } from "../../store/patches.ts";
import { postingsByKey } from "../../store/postings.ts";

/** A file as its author had it after a patch, proved by the hash on the `index` line. */
export interface Proof {
  content: Bytes;
  /** Empty if the mail was whole. */
  repaired: Symptom[];
}

/** Two abbreviations of one name. */
export function sameBlob(a: string | undefined, b: string | undefined): boolean {
  return a === b || (a !== undefined && b !== undefined && (a.startsWith(b) || b.startsWith(a)));
}

/** Finds the files that patches were written against: in git, or by replaying stored patches. */
export class Blobs {
  private readonly files: Map<string, MailFile>;
  private readonly found = new Map<string, Bytes | undefined>();
  private readonly patches = new Map<string, Patch>();

  constructor(
    private readonly project: Project,
    files: MailFiles = {},
  ) {
    this.files = new Map(Object.entries(files));
  }

  patch(ref: PatchRef): Patch {
    const key = `${ref.index} ${ref.messageId}`;
    const raw = this.files.get(ref.messageId)?.raw;
    const patch =
      this.patches.get(key) ?? loadPatch(this.project.db, ref, raw ? toBuffer(raw) : undefined);
    this.patches.set(key, patch);
    return patch;
  }

  /** The mail that `patch` reads. */
  raw(messageId: MessageId): Buffer {
    const own = this.files.get(messageId)?.raw;
    return own ? toBuffer(own) : rawMessage(this.project.db, messageId);
  }

  async read(oid: Oid): Promise<Bytes> {
    return (await this.project.repo.objects.content(oid)).toString("latin1");
  }

  write(content: Bytes): Promise<Oid> {
    return this.project.repo.objects.writeObject("blob", toBuffer(content));
  }

  hasName(content: Bytes, name: string): boolean {
    return blobName(this.project.repo.hash, toBuffer(content)).startsWith(name);
  }

  /** `share` is how many files divide the allowance for chance matches among them. */
  async prove(file: FileDiff, old: Bytes, share: number): Promise<Proof | undefined> {
    const { newBlob } = file;
    if (!newBlob || file.binary) return undefined;
    const isRight = (content: Bytes | undefined): content is Bytes =>
      content !== undefined && this.hasName(content, newBlob);
    const lines = fileLines(old);
    const asItIs = (reading: FileDiff) => {
      const changes = damageOf(reading) ? undefined : reading.hunks.map(toChange);
      return changes && (applyInPlace(lines, changes) ?? applyNearby(lines, changes)?.content);
    };
    const whole = asItIs(file);
    if (isRight(whole)) return { content: whole, repaired: file.rewrapped ? ["wrapped"] : [] };
    const [{ readingsAllowed, repair }, { wholesaleReadings }] = await Promise.all([
      import("../../patch/repair/repair.ts"),
      import("../../patch/repair/wholesale.ts"),
    ]);
    const allowed = readingsAllowed(newBlob.length, share);
    const simple = wholesaleReadings(file).slice(0, allowed);
    for (const reading of simple) {
      const content = asItIs(reading.file);
      if (isRight(content)) return { content, repaired: [reading.symptom] };
    }
    const repaired = repair(file, lines, allowed - simple.length, isRight);
    return repaired && { content: repaired.content, repaired: repaired.symptoms };
  }

  /** The content of the blob with this abbreviated name, if it can be had. */
  async find(name: string): Promise<Bytes | undefined> {
    if (this.found.has(name)) return this.found.get(name);
    // Patches that undo each other would otherwise send the search round in a circle.
    this.found.set(name, undefined);
    const stored = await this.project.repo.objects.findBlob(name);
    const content = stored?.content.toString("latin1") ?? (await this.rebuild(name));
    this.found.set(name, content);
    return content;
  }

  private async rebuild(name: string): Promise<Bytes | undefined> {
    const key = name.slice(0, BLOB_KEY_LENGTH);
    const makers = postingsByKey(this.project.db, `makes ${key}`)
      .flatMap(({ patches }) => patches.flatMap((patch) => [patch, ...patch.fixups]))
      .filter(({ makes }) => makes.includes(key));
    for (const maker of makers) {
      const { files } = this.patch(maker);
      const file = files.find(({ newBlob }) => sameBlob(newBlob, name));
      const old = file?.oldBlob ? await this.find(file.oldBlob) : "";
      const proof =
        file && old !== undefined ? await this.prove(file, old, files.length) : undefined;
      if (proof && this.hasName(proof.content, name)) return proof.content;
    }
    return undefined;
  }
}
