import { RerollError } from "../common/errors.ts";
import type { Bytes } from "../common/ids.ts";
import { type Mail, parseMail } from "../mail/mail.ts";
import { formatPerson } from "../mail/person.ts";
import { readDeclared } from "../patch/declared.ts";
import { formatDiff } from "../patch/diff/format.ts";
import { damageOf, type FileDiff } from "../patch/diff/parse.ts";
import { type Patch, readPatches } from "../patch/patch.ts";
import { parseSubject, titleKey } from "../patch/subject.ts";
import { summarise } from "../series/summary.ts";
// A signature is about a mail, and a verdict is about what is taken from it.

/** Says what the signed text, given as a mail, does not cover. */
export type Coverage = (signed: Buffer, ignoresSpaces?: boolean) => Promise<string | undefined>;

const withoutCr = (text: string) => text.replace(/\r+$/gm, "");

function difference(ours: Patch, signed: Patch): string | undefined {
  const diffOf = ({ files }: Patch) => withoutCr(formatDiff(files, true));
  if (diffOf(ours) !== diffOf(signed)) return "a part of the diff";
  if (withoutCr(ours.message) !== withoutCr(signed.message)) return "a part of the commit message";
  if (ours.subject.title !== signed.subject.title) return "a part of the title";
  if (signed.date && ours.date?.seconds !== signed.date.seconds) return "the date";
  const baseOf = ({ lines }: Patch) => JSON.stringify(readDeclared(withoutCr(lines.join("\n"))));
  if (baseOf(ours) !== baseOf(signed)) return "the base that the mail names";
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

/**
 * A CR at the end of a line is not signed, nor are spaces in DKIM's relaxed form. The `index` line is,
 * and its hash tells.
 */
async function beyondTheText(
  { files }: Patch,
  prover: Prover,
  ignoresSpaces = false,
): Promise<string | undefined> {
  for (const file of files) {
    const text = formatDiff([file], true);
    const old = file.oldBlob && /[^0]/.test(file.oldBlob) ? await prover.find(file.oldBlob) : "";
    const proof = old === undefined ? undefined : await prover.prove(file, old, files.length);
    if (
      damageOf(file) ||
      proof?.repaired.some((symptom) => symptom !== "endings" || prover.repairsNothing)
    )
      return "the repair of its damaged diff";
    if (proof) continue;
    const lines = text
      .split("\n")
      .filter((line) => /^[-+ ]/.test(line) && !/^(---|\+\+\+) /.test(line));
    if (file.binary || !lines.some((line) => line[0] === "+")) continue;
    if (ignoresSpaces) return "the spaces in the diff, and no hash proves them";
    const isUniform =
      lines.every((line) => /[^\r]\r$/.test(line)) && lines.some((line) => line[0] !== "+");
    if (/\r$/m.test(text + (old ?? "")) && !isUniform) return "the CRs at the ends of its lines";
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
  (readPatch: () => Patch, prover: Prover): Coverage =>
  async (signed, ignoresSpaces) => {
    const [patch, mail] = [readPatch(), parsed(signed)];
    const differences = (mail ? readPatches(mail) : []).map((one) => difference(patch, one));
    if (differences.includes(undefined)) return beyondTheText(patch, prover, ignoresSpaces);
    return differences[0] ?? "the patch";
  };

/**
 * For a reply's tags, or a pull request. `titles` are those of what the reply is taken to answer:
 * where In-Reply-To is not signed, only the subject keeps it from being moved under another patch.
 */
export const coveringText =
  (raw: Buffer, titles?: string[]): Coverage =>
  async (signed) => {
    const [whole, mail] = [parseMail(raw), parsed(signed)];
    const meaningOf = async (parts: Mail["parts"]) => {
      const { replyTrailers, pull } = (await summarise({ ...whole, parts })).summary;
      return JSON.stringify([replyTrailers, pull]);
    };
    if (!mail || (await meaningOf(mail.parts)) !== (await meaningOf(whole.parts)))
      return titles ? "all that it says of its tags" : "the commit that it names";
    const keyOf = (subject: string) => titleKey(parseSubject(subject).title);
    const isTied =
      (mail.parents.length > 0 && mail.parents.at(-1) === whole.parents.at(-1)) ||
      titles?.some((title) => keyOf(title) === keyOf(mail.subject));
    return !titles || isTied ? undefined : "which patch it answers";
  };
