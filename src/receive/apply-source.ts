import { type ApplyResult, applySelection } from "../apply/apply.ts";
import type { ApplyOptions } from "../apply/options.ts";
import { RerollError } from "../errors.ts";
import type { Project } from "../project.ts";
import {
  chooseAmong,
  findSelection,
  type Selection,
  selectMessage,
  unknownSeries,
  withVersion,
} from "../select.ts";
import { isComplete } from "../series/posting.ts";
import { versionOf } from "../series/series.ts";
import { unique } from "../util.ts";
import type { Source } from "./sources.ts";

/** The newest complete version among the mails of a file, not among all that the store has. */
async function importAndSelect(project: Project, source: Source, { onProgress }: ApplyOptions) {
  const { importAndPlace, problemError } = await import("./import.ts");
  const {
    failed,
    skipped,
    series: ids,
    places,
  } = await importAndPlace(project, [source], onProgress);
  if (failed[0]) throw problemError(failed[0]);
  if (ids.length > 1)
    throw chooseAmong(
      "the mail was imported, and holds several series",
      ids,
      "Choose one with `reroll apply <series>`.",
    );
  const postings = unique(places.flatMap(({ posting }) => posting ?? []));
  const series = postings[0] && selectMessage(project, postings[0])?.series;
  if (!series && skipped[0]) throw problemError(skipped[0]);
  if (!series)
    throw new RerollError(
      "bad-input",
      "the mail is stored, but no series was found in it",
      "Import the whole thread; from a large archive, choose with `reroll list`.",
    );
  const versions = series.versions
    .flatMap((version) => version.postings.filter(({ id }) => postings.includes(id)))
    .flatMap(({ id }) => versionOf(series, id) ?? []);
  const version = versions.findLast(({ posting }) => isComplete(posting)) ?? versions.at(-1);
  const warnings = skipped.map(({ where, message }) => `skipped ${where}: ${message}`);
  return { selection: { series, version, pinned: true } as Selection, warnings };
}

async function resolveSource(project: Project, source: Source, options: ApplyOptions) {
  const stored = (name: string) => {
    const selection = findSelection(project, name);
    return selection && { selection, warnings: [] };
  };
  if (typeof source !== "string" || source === "-" || /^https?:\/\//i.test(source))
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
  const result = await applySelection(project, withVersion(selection, options.version), options);
  return { ...result, warnings: [...warnings, ...result.warnings] };
}
