import type { Bytes } from "../../common/ids.ts";

const ESCAPES: Record<string, string> = {
  a: "\x07",
  b: "\b",
  t: "\t",
  n: "\n",
  v: "\v",
  f: "\f",
  r: "\r",
};

/** Undoes git's C-style quoting, if the name is quoted. */
export function unquotePath(name: Bytes): Bytes {
  if (name.length < 2 || !name.startsWith('"') || !name.endsWith('"')) return name;
  return name.slice(1, -1).replace(/\\([0-3][0-7]{2}|.)/g, (_, code: string) => {
    if (code.length === 3) return String.fromCharCode(Number.parseInt(code, 8));
    return ESCAPES[code] ?? code;
  });
}

export function quotePath(path: Bytes): Bytes {
  const escaped = path.replace(/[^ !#-[\]-~]/g, (char) => {
    if (char === '"' || char === "\\") return `\\${char}`;
    const letter = Object.keys(ESCAPES).find((key) => ESCAPES[key] === char);
    return `\\${letter ?? char.charCodeAt(0).toString(8).padStart(3, "0")}`;
  });
  return escaped === path ? path : `"${escaped}"`;
}

/** Drops leading folders, as `-p` does; undefined where there are too few. */
export function stripPath(path: Bytes, count: number): Bytes | undefined {
  const parts = path.split(/\/+/);
  return count < parts.length ? parts.slice(count).join("/") : undefined;
}

/** Splits the two names of a `diff --git` line, which may hold spaces and any prefix, or none. */
export function splitGitNames(names: Bytes): [Bytes, Bytes] | undefined {
  const splits: [Bytes, Bytes][] = [];
  for (
    let at = names.indexOf(" ");
    at >= 0 && splits.length < 100;
    at = names.indexOf(" ", at + 1)
  ) {
    splits.push([unquotePath(names.slice(0, at)), unquotePath(names.slice(at + 1))]);
  }
  const same = ([a, b]: [Bytes, Bytes]) => a === b || (stripPath(a, 1) ?? a) === stripPath(b, 1);
  return splits.find(same) ?? splits[0];
}

/** Why a path from mail may not be written, if it may not. */
export function unsafePath(path: Bytes): string | undefined {
  if (path.includes("\0")) return "holds a NUL byte";
  // HFS+ ignores these characters in a name, and Windows takes a backslash for a slash.
  const ignored = /\xe2\x80[\x8c-\x8f\xaa-\xae]|\xe2\x81[\xaa-\xaf]|\xef\xbb\xbf/g;
  const parts = path.replace(ignored, "").split(/[/\\]/);
  if (path.startsWith("/") || parts.includes("..")) return "leads out of the repository";
  if (parts.some((part) => /^(\.git|git~1)[. ]*(:.*)?$/i.test(part))) return "leads into .git";
  return /(^|\/)\.?(\/|$)/.test(path) ? "is not a file name" : undefined;
}
