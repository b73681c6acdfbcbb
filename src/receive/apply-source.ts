import { type ApplyResult, applySelection } from "../apply/apply.ts";
import type { ApplyOptions } from "../apply/options.ts";
import { messageOf } from "../common/errors.ts";
import { present } from "../common/util.ts";
import type { Project } from "../project/project.ts";
import { findSelection, type Selection, unknownSeries, withVersion } from "../project/select.ts";
import { ageNote, storedName } from "./named-series.ts";
import type { Source } from "./sources.ts";
import { isUrl } from "./urls.ts";

async function importAndSelect(project: Project, source: Source, options: ApplyOptions) {
  return (await import("./named-mail.ts")).selectNamed(project, source, options);
}

interface Resolved {
  selection: Selection;
  warnings: string[];
  note?: string;
}

async function resolveSource(
  project: Project,
  source: Source,
  options: ApplyOptions,
): Promise<Resolved> {
  const stored = (name: string, warnings: string[] = []) => {
    const found = findSelection(project, name);
    const selection = found && withVersion(found, options.version);
    return selection && { selection, warnings, note: ageNote(project, selection) };
  };
  if (typeof source !== "string" || source === "-")
    return importAndSelect(project, source, options);
  if (isUrl(source))
    return importAndSelect(project, source, options).catch((error) => {
      const found =
        /^cannot import /.test(messageOf(error)) &&
        stored(source, [`${error.message}; the stored mail is used`]);
      if (found) return found;
      throw error;
    });
  const { statSource } = await import("./sources.ts");
  const stats = statSource(project, source);
  // A folder may share its name with a series or a branch; a file is always meant as a file.
  const found = stats && !stats.isDirectory() ? undefined : stored(source);
  if (found) return found;
  if (stats) return importAndSelect(project, source, options);
  const fetched = stored(await storedName(project, source, options.onProgress));
  if (fetched) return fetched;
  throw unknownSeries(project, source);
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
  const { selection, warnings, note } = await resolveSource(project, series, options);
  const result = await applySelection(project, selection, options);
  const notes = [...result.notes, ...present([note])];
  return { ...result, notes, warnings: [...warnings, ...result.warnings] };
}
