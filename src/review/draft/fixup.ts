// Turns the edits that a review suggests into one diff on top of the patch.

import { isUtf8 } from "node:buffer";
import { structuredPatch } from "diff";
import { Blobs } from "../../apply/methods/blobs.ts";
import { refusedError } from "../../common/errors.ts";
import type { Bytes } from "../../common/ids.ts";
import { printable } from "../../common/printable.ts";
import { groupBy } from "../../common/util.ts";
import { blobName } from "../../git/objects/objects.ts";
import { decodeText, toBuffer, utf8Bytes } from "../../mail/charset.ts";
import { headerLines } from "../../patch/diff/format.ts";
import { createsFile, damageOf, type FileDiff } from "../../patch/diff/parse.ts";
import { toChange } from "../../patch/diff/place.ts";
import type { Patch } from "../../patch/patch.ts";
import type { Row } from "../../patch/rows.ts";
import type { Project } from "../../project/project.ts";
import { authorsFile, hunkResults } from "../patched-file.ts";
import { BETWEEN_EDITS, editedLines, type ReviewDraft } from "./draft.ts";

const CONTEXT = 3;
const HASH_LENGTH = 12;

interface Edit {
  /** The indexes, in the file as the patch leaves it, of its first line and of the one after its last. */
  from: number;
  to: number;
  text: string;
  /** Its place, for a message. */
  where: string;
}

/** Lines of the file that follow one another: all of it, or what one hunk shows. */
interface Stretch {
  at: number;
  lines: Bytes[];
  reachesEnd: boolean;
}

const refuse = ({ where }: Pick<Edit, "where">, why: string, hint = "Say it in words instead.") =>
  refusedError(`the edit at ${where} cannot be suggested: ${why}`, hint);

/** The typed text as lines that end as the ones before them did. */
function replacement(edit: Edit, old: Bytes[]): Bytes[] {
  const shown = decodeText(old.join("")).replaceAll("\r\n", "\n");
  if (printable(shown) !== shown) throw refuse(edit, "its lines hold a control character");
  if (edit.text.includes(BETWEEN_EDITS))
    throw refuse(edit, "two tabs have changed it", "Keep one of its two texts.");
  const end = old[0]?.endsWith("\r\n") ? "\r\n" : "\n";
  const typed = edit.text === "" ? [] : utf8Bytes(edit.text).split(/\r?\n/);
  const isOpen = !old.at(-1)?.endsWith("\n");
  return typed.map((line, at) => (isOpen && at === typed.length - 1 ? line : line + end));
}

function edited({ at, lines }: Stretch, edits: Edit[]): Bytes[] {
  let result = lines;
  for (const edit of edits.toReversed()) {
    const [from, to] = [edit.from - at, edit.to - at];
    const old = lines.slice(from, to);
    const fresh = replacement(edit, old);
    if (fresh.join("") === old.join(""))
      throw refuse(edit, "it changes nothing", "Change its text, or remove the edit.");
    result = [...result.slice(0, from), ...fresh, ...result.slice(to)];
  }
  return result;
}

function stretchesOf(file: FileDiff, whole: Bytes[] | undefined): Stretch[] {
  if (whole) return [{ at: 0, lines: whole, reachesEnd: true }];
  const changes = file.hunks.map(toChange);
  // Only the end of the file cuts the last hunk's context short.
  const isCutShort = changes.some(({ leading }) => leading > (changes.at(-1)?.trailing ?? 0));
  return hunkResults(file).map((result, at) => ({
    ...result,
    reachesEnd: at === changes.length - 1 && (isCutShort || createsFile(file)),
  }));
}

const span = (start: number, count: number) => `${count === 0 ? start - 1 : start},${count}`;

async function fileDiff(project: Project, file: FileDiff, edits: Edit[]): Promise<Bytes[]> {
  const first = edits[0] as Edit;
  const clash = edits.find((edit, at) => edit.from < (edits[at - 1]?.to ?? 0));
  if (clash) throw refuse(clash, "another edit changes the same lines", "Make them one edit.");
  if (damageOf(file)) throw refuse(first, "the patch is damaged");
  const whole = await authorsFile(new Blobs(project), file);
  const body: Bytes[] = [];
  let [shift, result] = [0, ""];
  for (const stretch of stretchesOf(file, whole)) {
    const { at, lines, reachesEnd } = stretch;
    const own = edits.filter(({ from }) => from >= at && from < at + lines.length);
    result = edited(stretch, own).join("");
    const options = { context: CONTEXT };
    for (const hunk of structuredPatch("", "", lines.join(""), result, "", "", options).hunks) {
      // git takes a hunk with no line after it for the end of the file.
      if (!reachesEnd && !hunk.lines.at(-1)?.startsWith(" "))
        throw refuse(
          own.at(-1) as Edit,
          "the repository does not have the file, and the patch shows no line after it",
        );
      const start = at + hunk.oldStart;
      body.push(
        `@@ -${span(start, hunk.oldLines)} +${span(start + shift, hunk.newLines)} @@`,
        ...hunk.lines,
      );
      shift += hunk.newLines - hunk.oldLines;
    }
  }
  if (!isUtf8(toBuffer(body.join("\n")))) throw refuse(first, "the file is not UTF-8");
  const nameOf = (content: Bytes) =>
    blobName(project.repo.hash, toBuffer(content)).slice(0, HASH_LENGTH);
  const header = {
    oldPath: file.newPath,
    newPath: file.newPath,
    written: file.written,
    hunks: [],
    ...(whole && {
      oldBlob: nameOf(whole.join("")),
      newBlob: nameOf(result),
      mode: file.newMode ?? file.mode,
    }),
  };
  return [...headerLines(header, true), ...body];
}

/** Below scissors and titled `fixup!`, so that reroll, `git am --scissors` and `git apply` all take it. */
export async function fixupFor(
  project: Project,
  patch: Patch,
  rows: Row[],
  { edits = {}, starts }: ReviewDraft,
): Promise<string | undefined> {
  const all = Object.entries(edits).map(([key, text]) => {
    const row = Number(key);
    const above = rows.slice(0, row + 1).filter(({ kind }) => kind === "file");
    const lines = editedLines(rows, starts?.[row] ?? row, row);
    const where = `${above.at(-1)?.path ?? "the message"}:${rows[row]?.new ?? rows[row]?.old ?? row + 1}`;
    if (!lines) throw refuse({ where }, "it is not on lines of one hunk that the patch leaves");
    const from = (lines[0]?.new as number) - 1;
    return {
      file: patch.files[above.length - 1] as FileDiff,
      from,
      to: from + lines.length,
      text,
      where,
    };
  });
  if (all.length === 0) return undefined;
  const lines = [
    "-- >8 --",
    utf8Bytes(`Subject: [PATCH] fixup! ${patch.subject.title}`),
    "",
    "---",
  ];
  for (const [file, own] of groupBy(all, (edit) => edit.file))
    lines.push(
      ...(await fileDiff(
        project,
        file,
        own.toSorted((a, b) => a.from - b.from),
      )),
    );
  return decodeText(lines.join("\n"));
}
