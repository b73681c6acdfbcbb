import { RerollError } from "../common/errors.ts";
import type { Bytes } from "../common/ids.ts";
import { type Mail, parseMail, readableText } from "../mail/mail.ts";
import { formatPerson } from "../mail/person.ts";
import { formatDiff } from "../patch/diff/format.ts";
import { damageOf, type FileDiff } from "../patch/diff/parse.ts";
import { type Patch, readPatches } from "../patch/patch.ts";
// A signature is about a mail, and a verdict is about what is taken from it.

/** Says what the signed text, given as a mail, does not cover. */
export type Coverage = (signed: Buffer) => Promise<string | undefined>;

const withoutCr = (text: string) => text.replace(/\r+$/gm, "");

function difference(ours: Patch, signed: Patch): string | undefined {
  const diffOf = ({ files }: Patch) => withoutCr(formatDiff(files, true));
  if (diffOf(ours) !== diffOf(signed)) return "a part of the diff";
  if (withoutCr(ours.message) !== withoutCr(signed.message)) return "a part of the commit message";
  if (ours.subject.title !== signed.subject.title) return "a part of the title";
  const isSameAuthor = formatPerson(ours.author) === formatPerson(signed.author);
  return isSameAuthor ? undefined : `the author, ${formatPerson(ours.author)}`;
}

/** Finds the files that a diff was made from, and proves its result by the hash on its `index` line. */
export interface Prover {
  /** The diff is taken as it reads, even where its hash asks for other line ends. */
  repairsNothing?: boolean;
  find(name: string): Promise<Bytes | undefined>;
  prove(file: FileDiff, old: Bytes, share: number): Promise<{ repaired: string[] } | undefined>;
}

/** A CR at the end of a line is not signed, but the `index` line is, and that hash tells. */
async function beyondTheText({ files }: Patch, prover: Prover): Promise<string | undefined> {
  for (const file of files) {
    const text = formatDiff([file], true);
    const old = file.oldBlob && /[^0]/.test(file.oldBlob) ? await prover.find(file.oldBlob) : "";
    const proof = old === undefined ? undefined : await prover.prove(file, old, files.length);
    if (
      damageOf(file) ||
      proof?.repaired.some((symptom) => symptom !== "endings" || prover.repairsNothing)
    )
      return "the repair of its damaged diff";
    if (proof || !/\r$/m.test(text + (old ?? ""))) continue;
    const lines = text
      .split("\n")
      .filter((line) => /^[-+ ]/.test(line) && !/^(---|\+\+\+) /.test(line));
    const isUniform =
      lines.every((line) => line.endsWith("\r")) && lines.some((line) => line[0] !== "+");
    const isDeleted = !lines.some((line) => line[0] === "+");
    if (!isUniform && !isDeleted) return "the CRs at the ends of its lines";
  }
  return undefined;
}

function parsed(signed: Buffer): Mail | undefined {
  try {
    return parseMail(signed);
  } catch (error) {
    if (error instanceof RerollError) return undefined;
    throw error;
  }
}

export const coveringPatch =
  (patch: Patch, prover: Prover): Coverage =>
  async (signed) => {
    const mail = parsed(signed);
    const differences = (mail ? readPatches(mail) : []).map((one) => difference(patch, one));
    if (differences.includes(undefined)) return beyondTheText(patch, prover);
    return differences[0] ?? "the patch";
  };

/** For a tag in a reply, or the commit in a pull request. */
export const coveringText =
  (raw: Buffer, what: string): Coverage =>
  async (signed) => {
    const mail = parsed(signed);
    const [whole, covered] = [
      await readableText(parseMail(raw)),
      mail ? await readableText(mail) : "",
    ];
    // What follows the signed text is a list's footer, unless it has a tag or a commit in it.
    const known = new Set(covered.split("\n").map((line) => line.trim()));
    const isTelling = (line: string) =>
      /-by\s*:|^(fixes|closes|link|cc)\s*:|[0-9a-f]{40}/i.test(line);
    const lines = whole.split("\n").map((line) => line.trim());
    return !mail || lines.some((line) => isTelling(line) && !known.has(line)) ? what : undefined;
  };
