import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import Mustache from "mustache";
import { configError, messageOf } from "../common/errors.ts";
import type { Oid } from "../common/ids.ts";
import { packageFile } from "../common/version.ts";
import { fileAt } from "../git/objects/trees.ts";
import type { Repository } from "../git/repository.ts";
import { decodeFile } from "../mail/charset.ts";

export type TemplateName =
  | "cover"
  | "notes"
  | "reply"
  | "thanks"
  | "pull-request"
  | "cooking"
  | "release"
  | "rewind"
  | "merge";

/** Mustache calls any function that it finds, so values get no prototype to find one in. */
function bare(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(bare);
  if (typeof value !== "object" || value === null) return value;
  return Object.assign(
    Object.create(null),
    Object.fromEntries(Object.entries(value).map(([key, item]) => [key, bare(item)])),
  );
}

function checkNames(tokens: unknown[][]): void {
  for (const [kind, name, , , inner] of tokens) {
    const looksUp = ["name", "&", "#", "^"].includes(kind as string);
    if (looksUp && !/^(\.|\w+)$/.test(name as string))
      throw new Error(`"${name}" is not a plain name`);
    if (Array.isArray(inner)) checkNames(inner);
  }
}

const ownPath = (name: TemplateName) => `.reroll/templates/${name}.txt`;
const shipped = (name: TemplateName) => packageFile(`templates/${name}.txt`);

/** Fills in a template: the repository's own from `.reroll/templates/`, else the shipped one. */
export function render(repo: Repository, name: TemplateName, values: object): string {
  const own = join(repo.root, ownPath(name));
  return fill(existsSync(own) ? own : shipped(name), values);
}

/** For text that nobody reads before it is committed. A template that git tracks comes from `main`, not from a topic that is checked out. */
export async function renderAsMerged(
  repo: Repository,
  name: TemplateName,
  values: object,
  main: Oid,
): Promise<string> {
  const entryIn = async (commit: Oid | undefined) =>
    commit && fileAt(repo.objects, await repo.objects.treeOf(commit), ownPath(name));
  const [merged, checkedOut] = [await entryIn(main), await entryIn(await repo.findCommit("HEAD"))];
  if (merged) return fill(ownPath(name), values, await repo.objects.content(merged.oid));
  return checkedOut ? fill(shipped(name), values) : render(repo, name, values);
}

function fill(path: string | URL, values: object, content?: Buffer): string {
  try {
    const template = decodeFile(content ?? readFileSync(path));
    checkNames(Mustache.parse(template));
    return `${Mustache.render(template, bare(values), {}, { escape: String }).replace(/^\n+/, "").trimEnd()}\n`;
  } catch (error) {
    throw configError(
      `cannot use the template ${path}: ${messageOf(error)}`,
      "Correct it, or remove it.",
    );
  }
}

/** For a template whose first line is `Subject: …`. */
export function renderMail(
  repo: Repository,
  name: TemplateName,
  values: object,
): { subject: string; body: string } {
  const text = render(repo, name, values);
  const [whole, subject] = /^Subject: *(.*)\n+/.exec(text) ?? [];
  if (whole && subject) return { subject, body: text.slice(whole.length) };
  throw configError(
    `the template ${name}.txt must start with a Subject: line`,
    "Correct it, or remove it.",
  );
}
