import { createReadStream, statSync } from "node:fs";
import { basename, resolve } from "node:path";
import { inputError, messageOf, type RerollError, refusedError } from "../../common/errors.ts";
import type { Config } from "../../git/config.ts";
import { formatPatches } from "../../git/format-patch.ts";
import { HEADS } from "../../git/refs.ts";
import type { Repository } from "../../git/repository.ts";
import { utf8Bytes } from "../../mail/charset.ts";
import { patchFiles } from "../../mail/folder.ts";
import { parseMail } from "../../mail/mail.ts";
import { splitMbox } from "../../mail/mbox.ts";
import { unpack } from "../../mail/unpack.ts";
import { type Patch, readPatches } from "../../patch/patch.ts";
import { type PatchSummary, summarisePatch } from "../../series/summary.ts";
import { type Draft, newDraft, readDraft, writeDraft } from "./draft.ts";
import type { Range } from "./range.ts";

/** One draft for each commit that changes something, with the commit's title for a subject. */
export async function draftCommits(
  repo: Repository,
  config: Config,
  { base, tip, commits }: Omit<Range, "shared">,
): Promise<Draft[]> {
  const written = await formatPatches(repo, config, { base, tip });
  // Whether format-patch writes a mail for an empty commit depends on git's version.
  const before = await Promise.all(
    commits.map(({ parents: [parent] }) => parent && repo.objects.treeOf(parent)),
  );
  return commits.flatMap((commit, at) => {
    const text = written.get(commit.oid);
    return text && commit.tree !== before[at]
      ? { ...newDraft(commit.title, commit.author, text.slice(text.indexOf("\n\n") + 2)), commit }
      : [];
  });
}

/** What a receiver would make of a draft. */
export function patchOfDraft(draft: Draft): Patch | undefined {
  return readPatches(parseMail(writeDraft({ ...draft, subject: `[PATCH] ${draft.subject}` })))[0];
}

/** For comparing a draft with patches in the store. */
export function summariseDraft(draft: Draft): PatchSummary | undefined {
  const patch = patchOfDraft(draft);
  return patch && summarisePatch(patch);
}

function isPatchFile(repo: Repository, argument: string): boolean {
  try {
    return statSync(resolve(repo.cwd, argument)) !== undefined;
  } catch {
    return false;
  }
}

/** A name that is both a branch and a file means the branch. */
export async function namesFiles(repo: Repository, [first, second]: string[]): Promise<boolean> {
  if (first === undefined || second !== undefined) return first !== undefined;
  return isPatchFile(repo, first) && !(await repo.findCommit(HEADS + first));
}

const BACKUP = /~$|\.(bak|orig|old|save|sw[a-p]|rej)$|^#.*#$|^\.#/;

/** Reads ready patch files, and folders of them. */
export async function draftFiles(
  repo: Repository,
  config: Config,
  names: string[],
): Promise<Draft[]> {
  const drafts: Draft[] = [];
  for (const name of names) {
    const path = resolve(repo.cwd, name);
    const before = drafts.length;
    if (BACKUP.test(basename(name)) && names.length > 1)
      throw refusedError(
        `${name} looks like an editor's backup`,
        "Delete it, or name only the patch files, as in *.patch.",
      );
    try {
      const files = statSync(path).isDirectory() ? patchFiles(path) : [path];
      for (const file of files) {
        for await (const entry of splitMbox(unpack(createReadStream(file)))) {
          if ("error" in entry) throw entry.error;
          drafts.push(readDraft(entry.raw, config.get("sendemail.assume8bitEncoding")));
        }
      }
      if (drafts.length === before) throw new Error("it is empty");
    } catch (error) {
      const hint =
        (error as RerollError).hint ?? "Name a branch, a range, or files from `git format-patch`.";
      throw inputError(`cannot send ${name}: ${messageOf(error)}`, hint);
    }
  }
  return drafts;
}

/** Puts text where `git am` skips it: between the `---` line and the diffstat. */
export function withNotes(draft: Draft, notes: string): Draft {
  const text = draft.body;
  const diff = text.search(/^ \d+ files? changed.*\n(?: .*\n)*\ndiff --git /m);
  const at = `\n${text}`.lastIndexOf("\n---\n", diff < 0 ? undefined : diff) + 4;
  // git would take such a line for the start of the diff.
  const harmless = notes.replace(/^(?=diff -|--- |Index: |@@ -|From )/gm, " ");
  return notes.trim()
    ? { ...draft, body: `${text.slice(0, at)}${utf8Bytes(harmless)}\n${text.slice(at)}` }
    : draft;
}
