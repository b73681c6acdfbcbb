import { anyOf } from "../common/util.ts";

export interface Subject {
  /** What the commit is called: the subject without prefixes and `Re:`. */
  title: string;
  reply: boolean;
  /** A prefix says PATCH or RFC, or gives a version or a counter. */
  saysPatch: boolean;
  resend: boolean;
  version?: number;
  number?: number;
  total?: number;
  /** The 3 of `v3.1`, which is a version only in reply to v3; elsewhere it names a release. */
  dotted?: number;
  /** The release that a backport is for, as in `[PATCH 6.1.y]`. */
  tree?: string;
}

/** `Re:` and `Fwd:`, also as clients in other languages write them. */
const REPLY = /^(?:re(?:\[\d+\])? ?|aw|sv|antw|odp|fwd?|回复|答复|回覆|转发)[:：]/i;
/** These are also names of subsystems, so they count only in front of a prefix. */
const MAY_BE_SUBSYSTEM = /^(?:aw|sv|antw|odp|fwd?):(?! ?(?:\[|re:|aw:|sv:|fwd?:))/i;
const COUNTER = /(?<![\d.])(\d{1,4}) ?(?:\/| of ) ?(\d{1,4})(?![\d.])/;
/** `v4l-utils` and `v9fs` are names, `PATCHv2`, `v2RESEND` and `v3a` are versions. */
const BEFORE_VERSION = "(?:(?<![a-z0-9.])|patch|rfc)";
const AFTER_VERSION = String.raw`(?!\d|\.\d)(?=[^a-z]|[a-c]\b|re|rfc|patch)`;
const VERSION = new RegExp(`${BEFORE_VERSION}(?:v|version )[ .-]?(\\d{1,3})${AFTER_VERSION}`, "i");
const STABLE_TREE = /(?:[[ ,]|stable[/-]|linux-)(\d{1,2}\.\d{1,2})(?:\.y)?(?=[\] ,])/i;
const PREFIX = anyOf([
  /^\[(?:[^[\]]*\[[^[\]]*\])+[^[\]]*\]/, // [[PATCH v2] 1/2]
  /^\[[^\]]*\]+/,
  /^【[^】]*】|^\((?:RFC )?PATCH\b[^)]{0,20}\)/,
  /^(?:RFC )?PATCH(?: ?v\d+)?(?: \d+\/\d+)?[:\]]/, // no brackets, or only the last
]);
const LONGEST_SUBJECT = 2000;

function readPrefix(prefix: string, subject: Subject): void {
  // In `v2/3`-like slips the version is taken out first, so that it is no counter.
  const version = VERSION.exec(prefix);
  const counter = COUNTER.exec(version ? prefix.replace(version[0], " ") : prefix);
  if (version) subject.version ??= Number(version[1]);
  if (counter && Number(counter[2]) > 0 && subject.total === undefined) {
    subject.number = Number(counter[1]);
    subject.total = Number(counter[2]);
  }
  const tree = STABLE_TREE.exec(prefix)?.[1];
  if (tree) subject.tree = tree;
  const dotted = /\bv(\d{1,3})\.\d\b/i.exec(prefix)?.[1];
  if (dotted) subject.dotted = Number(dotted);
  subject.resend ||= /\bre-?sen[dt]|\brepost/i.test(prefix);
  subject.saysPatch ||= Boolean(version || counter) || /patch|\brf[ct]\b/i.test(prefix);
}

export function parseSubject(text: string): Subject {
  const subject: Subject = { title: "", reply: false, saysPatch: false, resend: false };
  let rest = text.slice(0, LONGEST_SUBJECT);
  for (;;) {
    rest = rest.replace(/^[\s:]+/, "");
    const prefix = PREFIX.exec(rest)?.[0];
    const isSubsystem = subject.saysPatch ? /^(?!re:)/i.test(rest) : MAY_BE_SUBSYSTEM.test(rest);
    const reply = isSubsystem ? undefined : REPLY.exec(rest)?.[0];
    if (prefix) readPrefix(prefix, subject);
    else if (reply) subject.reply ||= !subject.saysPatch;
    else break;
    rest = rest.slice((prefix ?? reply ?? "").length);
  }
  return { ...subject, title: rest.trim() };
}

/** The title that a `fixup!` or `squash!` subject points at. */
export function fixupTarget(title: string): string | undefined {
  return /^(?:(?:fixup|squash)! ?)+(.*)/.exec(title)?.[1];
}

export function titleWords(title: string): string[] {
  return title.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? [];
}

/** Case and punctuation do not make another title. */
export function titleKey(title: string): string {
  return titleWords(title).join(" ");
}

/** As much of a title as a shortlog keeps on one line. */
export function titleStart(title: string): string {
  return titleKey(title).slice(0, 40);
}
