import type { Bytes } from "../common/ids.ts";
import { formatDate, zoneAt } from "../mail/date.ts";
import { isScissors } from "./scissors.ts";

/** Headers at the top of the body, which override the mail's own. */
export interface InBody {
  from?: Bytes;
  date?: Bytes;
  subject?: Bytes;
}

export const FORMAT_PATCH_LINE = /^>?From [0-9a-f]{40,64} Mon Sep 17 00:00:00 2001/;
/** What comes along when a whole format-patch file is pasted. */
const PASTED =
  /^(?:MIME-Version|Content-[\w-]+|Message-Id|In-Reply-To|References|To|Cc|X-[\w-]+):/i;

function readMercurial(lines: Bytes[]): { fields: InBody; rest: Bytes[] } {
  const found = lines.findIndex((line) => !line.startsWith("# "));
  const end = found < 0 ? lines.length : found;
  const head = lines.slice(0, end).join("\n");
  const [, seconds, west] = /^# Date (\d{1,11}) (-?\d{1,5})/m.exec(head) ?? [];
  const date =
    seconds && formatDate({ seconds: Number(seconds), zone: zoneAt(-Number(west) / 60) });
  const fields = { from: /^# User (.*)/m.exec(head)?.[1], date, subject: lines[end] };
  return { fields, rest: lines.slice(end + 1) };
}

/** Takes in-body headers off the top of a commit message. */
export function readInBody(message: Bytes[]): { fields: InBody; rest: Bytes[] } {
  const first = message.findIndex((line) => line.trim() !== "");
  const lines = first < 0 ? [] : message.slice(first);
  if (lines[0]?.startsWith("# HG changeset patch")) return readMercurial(lines);
  const fields: InBody = {};
  let pasted = false;
  let at = 0;
  for (; at < lines.length; at++) {
    const line = lines[at] as Bytes;
    const [, written, value = ""] = /^(from|date|subject):[ \t]*([^\n]*)/i.exec(line) ?? [];
    const name = written?.toLowerCase() as keyof InBody | undefined;
    const start = at;
    const folded = () => {
      while (/^[ \t]+\S/.test(lines[at + 1] ?? "") && !isScissors(lines[at + 1] ?? "")) at++;
      return lines.slice(start + 1, at + 1).join("");
    };
    // "From: the manual" is prose, and stays in the message.
    if (name && fields[name] === undefined) {
      const text = value + folded();
      const prose = name === "from" ? !/@|=\?/.test(text) : name === "date" && !/\d\d/.test(text);
      if (prose) return { fields, rest: lines.slice(start) };
      fields[name] = text;
    } else if (FORMAT_PATCH_LINE.test(line)) pasted = true;
    else if (/^\[PATCH\]\s/.test(line)) fields.subject = line;
    else if ((pasted || (fields.from && fields.subject)) && PASTED.test(line)) folded();
    else break;
  }
  return { fields, rest: lines.slice(at) };
}
