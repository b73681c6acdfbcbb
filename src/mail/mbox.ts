import type { RerollError } from "../common/errors.ts";
import { LIMITS, tooLarge } from "./limits.ts";

/** One mail out of a source, or the reason why it could not be had. */
export type MboxItem = { raw: Buffer } | { error: RerollError };

const BOUNDARY = Buffer.from("\nFrom ");
/** How much of what follows a `From ` line is read to judge it. */
const LOOKAHEAD = 2048;

const ENVELOPE = /^From (\S*) .{0,80}\b\d\d?:\d\d\b.{0,20} \d{4}\b.{0,40}\r?\n/;
const STRICT_DATE = /^From \S* +(Mon|Tue|Wed|Thu|Fri|Sat|Sun),? /;
const FORMAT_PATCH = /^From [0-9a-f]{40,64} Mon Sep 17 00:00:00 2001\r?\n/;
const HEADER_NEXT = /^[^\n]*\n>?[!-9;-~]+:/;
const HEADER_BLOCK = /^[^\n]*\n((?:[!-9;-~]+:[^\n]*\n(?:[ \t][^\n]*\n)*)+)/;
/** The end of a mail that is about to paste a patch: scissors, a colon, or no body yet. */
const INTRODUCES_PATCH = /(?:(?:>8|8<)[- ]*|:)\s*$/;

/** Tells a separator from a body line that starts with "From " and was never quoted. */
function isSeparator(ahead: string, behind: () => string, first: string): boolean {
  const envelope = ENVELOPE.exec(ahead);
  if (!HEADER_NEXT.test(ahead)) {
    // A broken mail, if the line is like the file's first one.
    return envelope !== null && envelope[1] === ENVELOPE.exec(first)?.[1];
  }
  if (FORMAT_PATCH.test(ahead) && !FORMAT_PATCH.test(first))
    return !INTRODUCES_PATCH.test(behind());
  if (envelope && STRICT_DATE.test(ahead)) return true;
  const block = HEADER_BLOCK.exec(ahead)?.[1] ?? "";
  const bare = /^From (\S*)\s*\n/.test(ahead);
  return (bare || envelope !== null) && /^(from|received|return-path):/im.test(block);
}

/** Takes off the envelope line, the blank line that ends the entry, and `>From ` quoting. */
function unwrap(entry: Buffer): Buffer {
  const start = entry.indexOf(10) + 1 || entry.length;
  const ending = /\n(\r?\n)$/.exec(entry.toString("latin1", Math.max(0, entry.length - 3)));
  const raw = entry.subarray(start, entry.length - (ending?.[1]?.length ?? 0));
  // format-patch does not quote, so there `>From ` is what the author wrote.
  if (!raw.includes(">From ") || FORMAT_PATCH.test(entry.toString("latin1", 0, start))) return raw;
  return Buffer.from(raw.toString("latin1").replace(/\n>(>*From )/g, "\n$1"), "latin1");
}

/** The pieces of the mail being read. Past the size limit they are counted, not kept. */
class Pending {
  private pieces: Buffer[] = [];
  private size = 0;

  add(piece: Buffer): void {
    this.size += piece.length;
    if (this.size > LIMITS.messageBytes) this.pieces = [];
    else this.pieces.push(piece);
  }

  take(mbox: boolean): MboxItem[] {
    const { pieces, size } = this;
    this.pieces = [];
    this.size = 0;
    if (size > LIMITS.messageBytes) return [{ error: tooLarge() }];
    const whole = Buffer.concat(pieces);
    return size === 0 ? [] : [{ raw: mbox ? unwrap(whole) : whole }];
  }
}

/** Splits an mbox of any flavour, as a stream. Other input is one mail. */
export async function* splitMbox(chunks: AsyncIterable<Buffer>): AsyncGenerator<MboxItem> {
  const pending = new Pending();
  let held: Buffer = Buffer.alloc(0);
  let first: string | undefined;

  function* scan(last: boolean): Generator<MboxItem> {
    if (first === undefined) {
      const blank = /^[\r\n]*/.exec(held.toString("latin1", 0, LOOKAHEAD))?.[0].length;
      held = held.subarray(blank);
      first = held.toString("latin1", 0, 300);
    }
    const mbox = first.startsWith("From ");
    const end = last ? held.length : held.length - LOOKAHEAD;
    let start = 0;
    let at = mbox ? held.indexOf(BOUNDARY) : -1;
    for (; at >= 0 && at < end; at = held.indexOf(BOUNDARY, at + 1)) {
      const behind = () => held.toString("latin1", Math.max(0, at - 80), at);
      if (!isSeparator(held.toString("latin1", at + 1, at + LOOKAHEAD), behind, first)) continue;
      pending.add(held.subarray(start, at + 1));
      yield* pending.take(mbox);
      start = at + 1;
    }
    // Keep a little of what was scanned, so that `behind` sees the same at any chunk size.
    const keep = last ? end : Math.max(start, end - 80);
    pending.add(held.subarray(start, keep));
    held = held.subarray(keep);
    if (last) yield* pending.take(mbox);
  }

  for await (const chunk of chunks) {
    held = Buffer.concat([held, chunk]);
    if (held.length > 2 * LOOKAHEAD) yield* scan(false);
  }
  yield* scan(true);
}

/** One mail as an mboxrd entry. */
export function toMboxEntry(raw: Buffer): Buffer {
  const quoted = raw.toString("latin1").replace(/(^|\n)(>*From )/g, "$1>$2");
  const end = quoted.endsWith("\n") ? "\n" : "\n\n";
  return Buffer.from(`From mboxrd@z Thu Jan  1 00:00:00 1970\n${quoted}${end}`, "latin1");
}
