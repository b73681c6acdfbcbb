// What the user's own settings and commands add to a mail.

import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { configError } from "../../common/errors.ts";
import { complaint, runShell } from "../../git/process/run.ts";
import type { Project } from "../../project/project.ts";
import type { Composer } from "./composer.ts";
import { type Draft, OWN_HEADERS, patchFileName, writeDraft } from "./draft.ts";

export function parseHeaderLines(text: string, source: string): [string, string][] {
  return text
    .replace(/\r?\n[ \t]+/g, " ")
    .split(/\r?\n/)
    .filter((line) => line.trim())
    .flatMap((line) => {
      const [, name, value = ""] = /^([!-9;-~]+):\s*(.*)$/.exec(line) ?? [];
      if (!name || /^bcc$/i.test(name)) {
        throw configError(
          `${source} gives "${line}", which cannot be a header`,
          "Write `Name: value`. Hidden recipients go in sendemail.bcc.",
        );
      }
      return OWN_HEADERS.test(name) ? [] : [[name, value]];
    });
}

/** Runs `sendemail.toCmd`, `ccCmd` or `headerCmd` on a draft. */
export async function askCommand(
  { repo }: Project,
  composer: Composer,
  key: string,
  draft: Draft,
): Promise<string> {
  const command = composer.config.get(`sendemail.${key}`);
  if (!command) return "";
  const folder = repo.objects.scratchPath("patch");
  // Scripts tell the cover letter from a patch by the names that format-patch gives them.
  const file = join(folder, patchFileName(draft.subject, 1, "patch"));
  mkdirSync(folder);
  writeFileSync(file, writeDraft(draft));
  const outcome = await runShell(command, [file], { cwd: repo.root });
  if (outcome.code === 0) return outcome.stdout.toString();
  throw configError(
    `sendemail.${key} failed on "${draft.subject}": ${complaint(outcome)}`,
    "Nothing was sent.",
  );
}
