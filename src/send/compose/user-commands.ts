// What the user's own commands and hooks do to a mail.

import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { strangersScript } from "../../checks/strangers.ts";
import { configError, inputError, messageOf, refusedError } from "../../common/errors.ts";
import { short } from "../../git/commits.ts";
import { hasHook, runHook } from "../../git/hooks.ts";
import { complaint, outputOf, runShell } from "../../git/process/run.ts";
import { parseHeaderLines } from "../../mail/header-lines.ts";
import type { Project } from "../../project/project.ts";
import type { Composer } from "./composer.ts";
import type { OutgoingMail } from "./dispatch.ts";
import { type Draft, isOwnHeader, patchFileName, readEdited, writeDraft } from "./draft.ts";

function asFile({ repo }: Project, draft: Draft): string {
  const folder = repo.objects.scratchPath("patch");
  // Scripts tell the cover letter from a patch by the names that format-patch gives them.
  const file = join(folder, patchFileName(draft.subject, 1, ".patch"));
  mkdirSync(folder);
  writeFileSync(file, writeDraft(draft));
  return file;
}

const tampered = new WeakMap<Composer, Map<string, boolean>>();

/** The user has allowed the project's script, and not the copy that a series under review has changed. */
async function isTampered(
  project: Project,
  composer: Composer,
  setting: string,
  command: string,
): Promise<boolean> {
  const known = tampered.get(composer) ?? new Map<string, boolean>();
  tampered.set(composer, known);
  const isProjects = project.defaults.settings.some(
    ({ key, seal, values }) => seal && key === setting && values.at(-1) === command,
  );
  if (isProjects && !known.has(setting)) {
    const commit = await strangersScript(project, command);
    known.set(setting, Boolean(commit));
    if (commit)
      composer.warnings.push(
        `${setting} was not run, so its recipients are missing: ${short(commit.oid)} by ${commit.author.name} is checked out, and may have changed the script`,
      );
  }
  return known.get(setting) ?? false;
}

/**
 * Runs `sendemail.toCmd`, `ccCmd` or `headerCmd` on a draft's file. In their place, `reroll.toCmd`
 * and `ccCmd` read a patch on stdin, as b4's commands do.
 */
export async function askCommand(
  project: Project,
  composer: Composer,
  key: string,
  draft: Draft,
): Promise<string> {
  const [cwd, isGits] = [project.repo.root, composer.config.get(`sendemail.${key}`) !== undefined];
  const setting = `${isGits ? "sendemail" : "reroll"}.${key}`;
  const command = composer.config.get(setting);
  if (!command || (!isGits && !/^diff -/m.test(draft.body))) return "";
  if (await isTampered(project, composer, setting, command)) return "";
  const outcome = await (isGits
    ? runShell(command, [asFile(project, draft)], { cwd })
    : runShell(command, [], { cwd, input: writeDraft(draft) }));
  const output = outcome.stdout.toString();
  // As in git: what follows a blank line is more likely a message than an address or a header.
  const isMalformed = key === "headerCmd" && /\S.*\n\r?\n\s*\S/.test(output);
  if (outcome.code === 0 && !isMalformed) return output;
  throw configError(
    `${setting} failed on "${draft.subject}": ${outcome.code === 0 ? "it printed a blank line between headers" : complaint(outcome)}`,
    "Nothing was sent.",
  );
}

/** Reads the headers that a setting or a command adds, and warns of those that it cannot set. */
export function addedHeaders(composer: Composer, text: string, source: string) {
  const fields = parseHeaderLines(text, source);
  for (const [name] of fields.filter(isOwnHeader))
    composer.warnings.push(`the ${name} header from ${source} is left out: reroll writes its own`);
  return fields;
}

/**
 * Runs the `sendemail-validate` hook on each mail, with the arguments and variables that git gives
 * it. Returns the drafts as the hook left them: patatt signs a mail this way.
 */
export async function validate(
  project: Project,
  composer: Composer,
  drafts: Draft[],
  mails: OutgoingMail[],
): Promise<Draft[]> {
  const { repo } = project;
  const event = "sendemail-validate";
  if (composer.config.flag("sendemail.validate") === false || !hasHook(repo, event)) return drafts;
  const results: Draft[] = [];
  for (const [at, draft] of drafts.entries()) {
    const [file, headers] = [asFile(project, draft), repo.objects.scratchPath("headers")];
    const raw = Buffer.from((mails[at] as OutgoingMail).raw);
    writeFileSync(headers, raw.subarray(0, raw.indexOf("\n\n") + 1));
    const env = {
      GIT_DIR: repo.gitDir,
      GIT_SENDEMAIL_FILE_COUNTER: String(at + 1),
      GIT_SENDEMAIL_FILE_TOTAL: String(drafts.length),
    };
    const outcome = await runHook(repo, event, [file, headers], { env });
    const [said, hint] = [outputOf(outcome), "Nothing was sent. --no-validate skips the hook."];
    if (outcome.code !== 0)
      throw refusedError(`the ${event} hook refused "${draft.subject}"\n${said}`.trim(), hint);
    if (said) composer.notes.push(`the ${event} hook says: ${said}`);
    try {
      const left = readFileSync(file);
      results.push(left.equals(writeDraft(draft)) ? draft : readEdited(draft, left));
    } catch (error) {
      throw inputError(
        `the ${event} hook left no mail for "${draft.subject}": ${messageOf(error)}`,
        hint,
      );
    }
  }
  return results;
}
