import { type ApplyResult, applySelection } from "../apply/apply.ts";
import type { ApplyOptions } from "../apply/options.ts";
import type { Project } from "../project/project.ts";
import { findSelection, unknownSeries, withVersion } from "../project/select.ts";
import type { Source } from "./sources.ts";
import { isUrl } from "./urls.ts";

async function importAndSelect(project: Project, source: Source, options: ApplyOptions) {
  return (await import("./named-mail.ts")).selectNamed(project, source, options);
}

async function resolveSource(project: Project, source: Source, options: ApplyOptions) {
  const stored = (name: string) => {
    const selection = findSelection(project, name);
    return selection && { selection: withVersion(selection, options.version), warnings: [] };
  };
  if (typeof source !== "string" || source === "-" || isUrl(source))
    return importAndSelect(project, source, options);
  const { statSource } = await import("./sources.ts");
  const stats = statSource(project, source);
  // A folder may share its name with a series or a branch; a file is always meant as a file.
  const found = stats && !stats.isDirectory() ? undefined : stored(source);
  if (found) return found;
  if (stats) return importAndSelect(project, source, options);
  if (!source.includes("@") || !project.repo.config.get("reroll.archiveUrl"))
    throw unknownSeries(project, source);
  const { importMail, problemError } = await import("./import.ts");
  const [problem] = (await importMail(project, [source], options)).failed;
  const fetched = stored(source);
  if (fetched) return fetched;
  throw problem ? problemError(problem) : unknownSeries(project, source);
}

/**
 * Builds a topic branch from a series: its id, a Message-ID, a topic, or mail to import first.
 * A conflict throws an error with the code `conflict`; see `continueApply` and `abortStop`.
 */
export async function applySeries(
  project: Project,
  series: Source,
  options: ApplyOptions = {},
): Promise<ApplyResult> {
  const { selection, warnings } = await resolveSource(project, series, options);
  const result = await applySelection(project, selection, options);
  return { ...result, warnings: [...warnings, ...result.warnings] };
}
