import type { Bytes } from "../../common/ids.ts";
import { anyOf } from "../../common/util.ts";
import { type Damage, isHunkHeader } from "./hunk.ts";
import { splitGitNames, stripPath, unquotePath } from "./paths.ts";

export interface FileHeader {
  /** Undefined for a new file. */
  oldPath?: Bytes;
  /** Undefined for a deleted file. */
  newPath?: Bytes;
  /** The two names as written, prefixes and all. */
  written: [Bytes, Bytes];
  /** Not from git, so only the repository can tell how much of the names is prefix. */
  plain?: boolean;
  relation?: "rename" | "copy";
  similarity?: Bytes;
  oldMode?: string;
  newMode?: string;
  /** The mode on the `index` line, which the patch leaves as it is. */
  mode?: string;
  /** Abbreviated, as on the `index` line; undefined for a missing side. */
  oldBlob?: string;
  newBlob?: string;
  /** A mail client wrapped the header, and it was joined again. */
  rewrapped?: boolean;
  damage?: Damage;
}

const EXTENDED = anyOf([
  /^index [0-9a-f]+\.\.|^index ?\r?$/,
  /^(?:old|new|new file|deleted file) mode \d/,
  /^(?:dis)?similarity index|^(?:rename|copy) (?:from|to)\b/,
]);
const NAME_LINE = /^(?:---|\+\+\+)(?: |\r?$)/;
const BODY = /^(?:@@|GIT binary patch|Binary files |diff )/;
/** What diff, quilt, CVS, Subversion and Mercurial write above `---`. */
const PREAMBLE = /^(?:diff -|Index: |={20,}|RCS file: |retrieving revision )/;
const MOST_PREAMBLE = 6;
const MOST_WRAPPED = 8;

function isGitStart(lines: Bytes[], at: number): boolean {
  if (!/^diff --git(?: |\r?$)/.test(lines[at] ?? "")) return false;
  const next = lines.slice(at + 1, at + 4);
  const found = next.findIndex((line) => EXTENDED.test(line) || NAME_LINE.test(line));
  // Only the rest of a wrapped line may come between, and a bare `---` ends a commit message.
  const between = next.slice(0, found).every((line) => line.includes("/"));
  if (found >= 0 && between) return found === 0 || next[found]?.trim() !== "---";
  // Names with spaces in them are wrapped at any word.
  const further = lines.slice(at + 1, at + MOST_WRAPPED);
  return (
    EXTENDED.test(further.find((line) => EXTENDED.test(line) || line.trim() === "") ?? "") &&
    further.some((line) => line.startsWith("b/") || line.includes(" b/"))
  );
}

/** Where `---` and `+++` stand, if a diff that is not git's starts here. */
function plainNamesAt(lines: Bytes[], start: number): number | undefined {
  let at = start;
  while (at < start + MOST_PREAMBLE && PREAMBLE.test(lines[at] ?? "")) at++;
  const named = lines[at]?.startsWith("--- ") && lines[at + 1]?.startsWith("+++ ");
  return named && isHunkHeader(lines[at + 2]) ? at : undefined;
}

export function startsFile(lines: Bytes[], at: number): boolean {
  const first = lines[at]?.[0];
  if (first !== "d" && first !== "-" && first !== "I") return false;
  return isGitStart(lines, at) || plainNamesAt(lines, at) !== undefined;
}

/** What follows a name: a tab, or else a date or a Subversion revision after spaces. */
const TIMESTAMP = anyOf([
  /\t/,
  / +(?=\d{4}-\d\d-\d\d \d|\w{3} \w{3} +\d+ \d\d:)/,
  / +(?=\((?:revision \d+|working copy|nonexistent)\)$)/,
]);

const MISSING = anyOf([
  /\s(1970-01-01|1969-12-31) \d\d:\d\d:00|Jan +0?1 00:00:00 1970/, // `diff -N`, in any time zone
  /\(nonexistent\)/, // Subversion
]);

/** The name on a `---` or `+++` line; undefined where it says that there is no file. */
function readName(line: Bytes): Bytes | undefined {
  const text = line.slice(4, 8192).replace(/\r$/, "");
  const name = unquotePath(text.split(TIMESTAMP, 1)[0] ?? "");

  return name.trimEnd() === "/dev/null" || MISSING.test(text.slice(name.length)) ? undefined : name;
}

function readPlainHeader(lines: Bytes[], at: number): FileHeader {
  // Older Subversion calls a file that is not there "revision 0", in the user's language.
  const isNew = /\s\(\S+ 0\)\r?$/.test(lines[at] ?? "") && /^@@ -0,0 /.test(lines[at + 2] ?? "");
  const [before, after] = [
    isNew ? undefined : readName(lines[at] ?? ""),
    readName(lines[at + 1] ?? ""),
  ];
  const written: [Bytes, Bytes] = [before ?? after ?? "", after ?? before ?? ""];
  const [oldRoot, newRoot] = written.map((name) => name.split("/", 1)[0] ?? "");
  const prefixed = oldRoot !== newRoot || /^[ab.]$/.test(newRoot ?? "");
  // Of `x.orig` and `x`, or `x` and `x.new`, the shorter is the file.
  const name = written[1].startsWith(written[0]) ? written[0] : written[1];
  const path = (prefixed ? stripPath(name, 1) : undefined) ?? name;
  return { written, plain: true, oldPath: before && path, newPath: after && path };
}

/** The header's lines, with those that a mail client wrapped joined again. */
function gitHeaderLines(lines: Bytes[], start: number): { fields: Bytes[]; end: number } {
  const fields = [(lines[start] ?? "").replace(/\r$/, "")];
  const known = (line: Bytes) => EXTENDED.test(line) || NAME_LINE.test(line);
  let at = start + 1;
  for (; at < lines.length && at < start + 20; at++) {
    const line = (lines[at] as Bytes).replace(/\r$/, "");
    const last = fields.at(-1) as Bytes;
    if (BODY.test(line)) break;
    if (known(line) && !/^\+\+\+ ./.test(last)) {
      // After a header with no hunk, a bare `---` is the mail's, not the diff's.
      if (line.trim() === "---" && !lines[at + 1]?.includes("/")) break;
      fields.push(line);
      continue;
    }
    // The first line has every name whole, be it cut further down at a space or inside a word.
    const name = /^(?:---|\+\+\+|(?:rename|copy) (?:from|to)) (.+)/.exec(last)?.[1];
    const joint = ["", " "].find(
      (gap) => name && line && fields[0]?.includes(name + gap + line.trimEnd()),
    );
    if (joint !== undefined) {
      fields[fields.length - 1] = last + joint + line;
      continue;
    }
    const unfinished = /^(diff --git|(---|\+\+\+|(rename|copy) (from|to)) ?$)/.test(last);
    const restOfIndex = /^index\b/.test(last) && /^([0-9a-f]+\.\.[0-9a-f]+ ?)?(\d{6})?$/.test(line);
    if (!(unfinished || restOfIndex) || line === "") break;
    fields[fields.length - 1] = `${last.replace(/ $/, "")} ${line}`;
  }
  return { fields, end: at };
}

function readGitHeader(lines: Bytes[], start: number): { header: FileHeader; end: number } {
  const { fields, end } = gitHeaderLines(lines, start);
  const field = (name: string) =>
    fields.find((line) => line.startsWith(`${name} `))?.slice(name.length + 1);
  const mode = (name: string) => /^\d{6}/.exec(field(`${name} mode`) ?? "")?.[0];
  const [minus, plus] = ["---", "+++"].map((sign) => fields.find((f) => f.startsWith(`${sign} `)));
  // git ends a name that has spaces with a tab. Without one, spaces at the end are padding.
  const both = field("diff --git") ?? "";
  const names = splitGitNames(/ \t$/.test(plus ?? "") ? both : both.replace(/(?<! ) +$/, ""));
  const [before, after] = [minus && readName(minus), plus && readName(plus)];
  const written: [Bytes, Bytes] = names ?? [before ?? after ?? "", after ?? before ?? ""];
  // Equal names have no prefix; else there is one folder of it, be it a/, i/ or w/.
  const strip = (name: Bytes) => (written[0] === written[1] ? name : (stripPath(name, 1) ?? name));
  const relation = (["rename", "copy"] as const).find((kind) => field(`${kind} from`));
  const related = (side: string) => relation && unquotePath(field(`${relation} ${side}`) ?? "");
  const index = /^([0-9a-f]{4,64})\.\.([0-9a-f]{4,64})(?: (\d{6}))?/.exec(field("index") ?? "");
  const blob = (name = "") => (/^0*$/.test(name) ? undefined : name);
  const created = mode("new file") !== undefined || (minus !== undefined && !before);
  const deleted = mode("deleted file") !== undefined || (plus !== undefined && !after);
  const header: FileHeader = {
    written,
    oldPath: created ? undefined : related("from") || strip(written[0]),
    newPath: deleted ? undefined : related("to") || strip(written[1]),
    relation,
    similarity: fields.find((line) => /^(dis)?similarity index \d+%$/.test(line)),
    oldMode: mode("old") ?? mode("deleted file"),
    newMode: mode("new") ?? mode("new file"),
    mode: index?.[3],
    oldBlob: blob(index?.[1]),
    newBlob: blob(index?.[2]),
    rewrapped: fields.length < end - start,
  };
  // The names stand twice. Where they disagree, nobody can say which file was meant.
  const agrees = (name: Bytes | undefined, path: Bytes | undefined) =>
    !name || [name, name.trimEnd()].some((form) => form === path || stripPath(form, 1) === path);
  if (!pathsKnown(header) || !agrees(before, header.oldPath) || !agrees(after, header.newPath)) {
    header.damage = { line: start + 1, text: fields[0] ?? "", kind: "header" };
  }
  return { header, end };
}

function pathsKnown({ oldPath, newPath, relation }: FileHeader): boolean {
  if (oldPath === undefined || newPath === undefined) return Boolean(oldPath ?? newPath);
  return oldPath !== "" && (relation !== undefined || oldPath === newPath);
}

/** Reads the header at a line for which `startsFile` holds. */
export function readFileHeader(lines: Bytes[], start: number): { header: FileHeader; end: number } {
  const at = isGitStart(lines, start) ? undefined : plainNamesAt(lines, start);
  if (at === undefined) return readGitHeader(lines, start);
  return { header: readPlainHeader(lines, at), end: at + 2 };
}
