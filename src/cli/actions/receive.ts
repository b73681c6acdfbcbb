import { usageError } from "../../common/errors.ts";
import { printableCopy } from "../../common/printable.ts";
import { plural } from "../../common/util.ts";
import { importMail, type Problem, problemError } from "../../receive/import.ts";
import type { News } from "../../receive/news.ts";
import type { SyncOptions } from "../../receive/sync/sync.ts";
import type { Action, Context } from "../shared/spec.ts";
import { toJson } from "../shared/text.ts";
import type { Paint, Ui } from "../shared/ui.ts";

const MOST_NAMED = 10;
const MOST_PROBLEMS = 20;

function warnSkipped(ui: Ui, skipped: Problem[]): void {
  for (const { where, message } of skipped.slice(0, MOST_PROBLEMS))
    ui.say(`skipped ${where}: ${message}`, "warning");
  if (skipped.length > MOST_PROBLEMS)
    ui.say(
      `and ${skipped.length - MOST_PROBLEMS} more were skipped; --json lists them all`,
      "warning",
    );
}

export const importAction: Action<{ since?: string }> = async (
  { project, ui },
  sources,
  { since },
) => {
  const result = await importMail(project, sources, { since, onProgress: ui.progress });
  warnSkipped(ui, result.skipped);
  const errors = result.failed.slice(0, MOST_PROBLEMS).map(problemError);
  if (errors.length === 1 && result.added + result.known === 0) throw errors[0];
  for (const { message } of errors) ui.say(message, "error");
  if (errors[0]?.hint) ui.say(errors[0].hint, "hint");
  ui.report(result, ({ added, known, older, series }, paint) => [
    `Imported ${plural(added, "new mail")}${known > 0 ? `; ${known} already stored` : ""}.`,
    ...(older ? [`Left out ${plural(older, "older mail")}.`] : []),
    ...(series.length > MOST_NAMED
      ? ["`reroll list` shows the series."]
      : series.map((id) => `  ${paint.yellow(id)}`)),
  ]);
  return Number(errors.length > 0);
};

function newsLine({ kind, series, version, title, from, trailers }: News, paint: Paint): string {
  const who = from.name || from.email;
  const head = `${paint.yellow(series)} ${version}`;
  if (kind !== "review") return `${`new ${kind}`.padEnd(11)}  ${head} by ${who}: ${title}`;
  const tags = trailers.map((trailer) => trailer.split(":", 1)[0]).join(", ");
  return `${paint.green("review".padEnd(11))}  ${head} from ${who}${tags ? `: ${tags}` : ""}`;
}

/** After a first sync there is too much to list, except for what concerns the user. */
function newsLines(news: News[], paint: Paint): string[] {
  const reviews = news.filter(({ kind }) => kind === "review").slice(-2 * MOST_NAMED);
  const posted = news.filter(({ kind }) => kind !== "review");
  const count = (wanted: string) => posted.filter(({ kind }) => kind === wanted).length;
  if (posted.length <= 2 * MOST_NAMED)
    return [...posted, ...reviews].map((item) => newsLine(item, paint));
  return [
    `${count("series")} new series and ${plural(count("version"), "new version")}; see \`reroll list\`.`,
    ...reviews.map((item) => newsLine(item, paint)),
  ];
}

async function watchAction({ project, ui }: Context, options: SyncOptions): Promise<void> {
  const { watch } = await import("../../receive/sync/watch.ts");
  const end = new AbortController();
  for (const signal of ["SIGINT", "SIGTERM"])
    process.removeAllListeners(signal).once(signal, () => end.abort());
  await watch(project, {
    ...options,
    signal: end.signal,
    onEvent(raw) {
      const event = printableCopy(raw);
      if (ui.flags.json) ui.print(toJson(raw, 0));
      else if (event.event === "watching") ui.say(`Watching ${event.folder}; Ctrl-C ends it.`);
      else if (event.event === "lost")
        ui.say(`${event.reason}; trying again in ${event.retrySeconds} s`, "warning");
      else {
        warnSkipped(ui, event.skipped);
        ui.print(
          newsLines(event.news, ui.paint).join("\n") ||
            `${plural(event.added, "new mail")} in ${event.folder}`,
        );
      }
    },
  });
}

export const syncAction: Action<SyncOptions & { watch?: boolean }> = async (
  context,
  [series],
  flags,
) => {
  const { project, ui } = context;
  const options = { since: flags.since, everything: flags.everything, onProgress: ui.progress };
  if (series !== undefined && (flags.watch || flags.everything || flags.since !== undefined))
    throw usageError(
      "with a series, sync takes no --watch, --since or --everything",
      "Leave out the one or the other.",
    );
  if (flags.watch) return watchAction(context, options);
  const result =
    series === undefined
      ? await (await import("../../receive/sync/sync.ts")).sync(project, options)
      : await (await import("../../receive/sync/series.ts")).syncSeries(project, series, options);
  warnSkipped(ui, result.skipped);
  for (const { where, message, hint } of result.failed) {
    ui.say(`cannot sync ${where}: ${message}`, "error");
    if (hint) ui.say(hint, "hint");
  }
  ui.report(result, ({ added, news }, paint) => [
    added > 0 ? `Fetched ${plural(added, "new mail")}.` : "No new mail.",
    ...newsLines(news, paint),
  ]);
  return Number(result.failed.length > 0);
};
