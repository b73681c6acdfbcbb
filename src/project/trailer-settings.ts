import type { Config } from "../git/config.ts";
import { personIn } from "../patch/trailers.ts";
import { type IsIgnored, trailerCollector } from "../series/collect-trailers.ts";
import type { Series, Version } from "../series/series.ts";
import { readSummary } from "../store/catalog.ts";
import type { Project } from "./project.ts";

// What the settings say about trailers from replies.

/** A list of patterns with `*`, separated by commas, as b4 has them. */
function patternsOf(config: Config, key: string): RegExp[] {
  return config
    .all(key)
    .flatMap((list) => list.split(","))
    .map((item) => (/<(.*)>/.exec(item)?.[1] ?? item).trim())
    .filter(Boolean)
    .map((glob) => new RegExp(`^${glob.replace(/[^\w*]/g, "\\$&").replace(/\*+/g, ".*")}$`, "i"));
}

export const trailerOrder = (config: Config) => patternsOf(config, "reroll.trailerOrder");

/** A test for the trailers that come from, or name, someone in `reroll.ignoreTrailersFrom`. Undefined if nobody is. */
export function ignoredTrailers({ db, repo }: Pick<Project, "db" | "repo">): IsIgnored | undefined {
  const patterns = patternsOf(repo.config, "reroll.ignoreTrailersFrom");
  if (patterns.length === 0) return undefined;
  return ({ trailer, messageId }) =>
    [readSummary(db, messageId)?.sender, personIn(trailer)].some(
      (person) => person && patterns.some((pattern) => pattern.test(person.email)),
    );
}

export const trailersIn = (project: Project, series: Series, version: Version) =>
  trailerCollector(series, version, ignoredTrailers(project));
