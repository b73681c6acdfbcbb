import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { inputError, messageOf, refusedError } from "../../common/errors.ts";
import { fingerprint } from "../../common/fingerprint.ts";
import type { Project } from "../../project/project.ts";
import { startDraft } from "../../project/user-files.ts";
import { slug } from "../../series/series.ts";
import { type Draft, readDraft, writeDraft } from "./draft.ts";

/**
 * Lets the user edit the mails. The files stay, under a name made from the unedited mail, so a
 * send that fails or is cancelled opens the same edits next time.
 */
export async function annotate(
  project: Project,
  drafts: Draft[],
  edit: (paths: string[]) => Promise<void>,
): Promise<Draft[]> {
  const folder = project.path("drafts");
  const paths = drafts.map((draft) => {
    const original = writeDraft(draft);
    const key = fingerprint(original.toString("latin1").replace(/^change-id: .*/m, ""));
    const path = join(folder, `${slug(draft.subject)}-${key.slice(0, 8)}.patch`);
    startDraft(path, original);
    return path;
  });
  await edit(paths);
  const emptied = paths.filter((path) => readFileSync(path, "latin1").trim() === "");
  for (const path of emptied) rmSync(path);
  if (emptied.length > 0) throw refusedError("a mail was emptied, so nothing was sent");
  return drafts.map((draft, at) => {
    const path = paths[at] as string;
    try {
      const { messageId, parents, commit } = draft;
      const edited = readDraft(readFileSync(path));
      const changeId = /^change-id: .*/m.exec(draft.body)?.[0];
      return {
        ...edited,
        messageId,
        parents: edited.parents.length > 0 ? edited.parents : parents,
        commit,
        body: edited.body.replace(/^change-id: .*/m, (old) => changeId ?? old),
      };
    } catch (error) {
      throw inputError(
        `cannot send ${path}: ${messageOf(error)}`,
        "Nothing was sent. Your edits are kept in that file.",
      );
    }
  });
}
