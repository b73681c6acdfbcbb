import type { MessageId } from "../common/ids.ts";
import { unique } from "../common/util.ts";
import { messageIdsIn } from "../mail/headers.ts";

/** What a posting says about itself, outside its commit messages. */
export interface Declared {
  changeId?: string;
  baseCommit?: string;
  prerequisites: Prerequisite[];
  /** The postings that it says it replaces. */
  supersedes?: MessageId[];
}

export interface Prerequisite {
  kind: "patch-id" | "message-id" | "change-id";
  value: string;
}

function decodeUrlPart(part: string): string {
  try {
    return decodeURIComponent(part);
  } catch {
    return part;
  }
}

/** Message-IDs in archive links and in `<…>`. Plain addresses come along, and match nothing. */
export function mentionedIds(text: string): MessageId[] {
  const words = text.match(/(?<![^\s<>/()"=])[^\s<>/()"]{1,250}/g) ?? [];
  const ids = words
    .filter((word) => /\d/.test(word) && /@|%40/.test(word))
    .map((word) => decodeUrlPart(word).replace(/[.,;:\]]$/, ""));
  return unique(ids).slice(0, 40) as MessageId[];
}

export function readDeclared(text: string): Declared {
  const prerequisites: Prerequisite[] = [];
  const lines =
    /^(?:prerequisite-(patch-id|message-id|change-id)|based-on|depends-on):[ \t]*(\S.*)/gim;
  for (const [, written, rest = ""] of text.matchAll(lines)) {
    const kind = (written?.toLowerCase() ?? "message-id") as Prerequisite["kind"];
    const word = rest.split(/\s/, 1)[0] ?? "";
    const id = /^<(\S+@\S+)>$/.exec(word)?.[1] ?? mentionedIds(rest)[0];
    const value = kind === "message-id" ? (id ?? /^[^\s/]+@[^\s/]+$/.exec(word)?.[0]) : word;
    if (value) prerequisites.push({ kind, value });
  }
  const supersedes = [...text.matchAll(/^supersedes:[ \t]*(\S.*)/gim)].flatMap(([, rest = ""]) => [
    ...messageIdsIn(rest),
    ...mentionedIds(rest),
    rest.trim() as MessageId,
  ]);
  return {
    supersedes: supersedes.length > 0 ? unique(supersedes).slice(0, 20) : undefined,
    // Lower case only: Gerrit's `Change-Id` names one commit, not a series.
    changeId: /^change-id: *(\S+)/m.exec(text)?.[1],
    baseCommit: /^base-commit: *([0-9a-f]{7,64})\b/m.exec(text)?.[1],
    prerequisites,
  };
}
