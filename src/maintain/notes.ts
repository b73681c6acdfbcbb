import { tidyMessage } from "../patch/message.ts";
import type { Project } from "../project/project.ts";
import { Records } from "../store/sqlite/records.ts";
import { Survey } from "./merging/survey.ts";

/** Topics that were dropped from the throw-away branch, with their tips then. A new tip comes back. */
export const dropped = new Records<string>("dropped");

/** In the branch's section of the configuration, so that it follows a rename. */
export function noteKey(branch: string): string {
  return `branch.${branch}.rerollNote`;
}

/** Sets the maintainer's note on a topic, for "What's cooking". An empty one removes it. */
export async function noteTopic(
  project: Project,
  name: string,
  text: string,
): Promise<{ topic: string; note: string }> {
  const { repo } = project;
  const topic = (await Survey.take(project)).topic(name).name;
  const note = tidyMessage(text);
  await repo.setConfig(noteKey(topic), note || undefined);
  return { topic, note };
}
