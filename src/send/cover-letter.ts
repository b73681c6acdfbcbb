import { inputError } from "../common/errors.ts";
import { resolveBranch } from "../git/refs.ts";
import { tidyMessage } from "../patch/message.ts";
import type { Project } from "../project/project.ts";

export interface Cover {
  branch: string;
  /** The subject, a blank line, and the letter. Empty if there is none. */
  text: string;
}

/** One argument to a program holds 128 kB on Linux. */
const LONGEST_COVER = 100_000;

/** A branch's cover letter is its description, which git keeps through rebases and renames. */
export async function readCover({ repo }: Project, name?: string): Promise<Cover> {
  const branch = await resolveBranch(repo, name);
  return { branch, text: tidyMessage(repo.config.get(`branch.${branch}.description`) ?? "") };
}

/** An empty text removes the letter. */
export async function writeCover(project: Project, letter: string, name?: string): Promise<Cover> {
  const { repo } = project;
  const { branch } = await readCover(project, name);
  const text = tidyMessage(letter).replace(/^Subject: *(\[[^\]]*\] *)?/, "");
  if (letter.includes("\0") || Buffer.byteLength(text) > LONGEST_COVER) {
    throw inputError(
      `a cover letter must be text, of up to ${LONGEST_COVER / 1000} kB`,
      "Check that you named the right file.",
    );
  }
  await repo.setConfig(`branch.${branch}.description`, text ? `${text}\n` : undefined);
  return { branch, text };
}
