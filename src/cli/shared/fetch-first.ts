// What a command needs from an archive before it runs.

import { statSync } from "node:fs";
import { resolve } from "node:path";
import { codeOf, isRefusal } from "../../common/errors.ts";
import { plural, unique } from "../../common/util.ts";
import type { Project } from "../../project/project.ts";
import { findSelection } from "../../project/select.ts";
import type { CommandSpec, Context } from "./spec.ts";

/** The places in `args` that hold a series or a mail, by the command's usage. */
function seriesPlaces({ usage }: CommandSpec, args: string[]): number[] {
  const [name = "", ...words] = usage.split(" ");
  // These two fetch for themselves.
  if (name === "apply" || name === "sync") return [];
  const isSeries = (word = "") => /series|message|other/.test(word) || name === "check";
  const last = words.at(-1) ?? "";
  return args.flatMap((_, at) => {
    if (name === "mark") return at < args.length - 1 ? at : [];
    return isSeries(words[at] ?? (last.includes("...") ? last : "")) ? at : [];
  });
}

/** Replaces a URL by the Message-ID behind it, and fetches a mail that the store lacks. */
export async function withStoredNames(
  { project, ui }: Context,
  spec: CommandSpec,
  args: string[],
): Promise<string[]> {
  const named = [...args];
  for (const at of seriesPlaces(spec, args).filter((one) => /@|:\/\//.test(args[one] ?? ""))) {
    const { storedName } = await import("../../receive/named-series.ts");
    named[at] = await storedName(project, args[at] as string, ui.progress);
  }
  return named;
}

/** For `--fetch` and `reroll.fetch`. Where the archive cannot be reached, the store serves. */
export async function fetchFirst(
  { project, ui }: Context,
  { fetch }: { fetch?: boolean },
  names: () => string[] | Promise<string[]>,
): Promise<void> {
  const { config } = project.repo;
  if (!(fetch ?? config.flag("reroll.fetch"))) return;
  const { syncSeries } = await import("../../receive/sync/series.ts");
  const warn = (error: unknown): never[] => {
    if (!isRefusal(error) || (fetch && error.code === "config")) throw error;
    ui.say(`cannot fetch: ${error.message}; the stored mail is used`, "warning");
    return [];
  };
  for (const name of await Promise.resolve().then(names).catch(warn)) {
    try {
      const { added, news, skipped, failed } = await syncSeries(project, name, {
        onProgress: ui.progress,
      });
      const versions = unique(
        news.filter(({ kind }) => kind === "version").map(({ version }) => version),
      );
      const among = versions.length > 0 ? `, with ${versions.join(", ")}` : "";
      if (added > 0) ui.say(`Fetched ${plural(added, "new mail")}${among}.`);
      for (const { where, message } of [...skipped, ...failed])
        ui.say(`skipped ${where}: ${message}`, "warning");
    } catch (error) {
      warn(error);
      if (codeOf(error) === "network") return;
    }
  }
}

/** The name, if it stands for mail that an archive may have, and not for a file. */
export function fetchable(project: Project, name: string | undefined): string[] {
  if (name === undefined || name === "-") return [];
  const isFile = statSync(resolve(project.repo.cwd, name), { throwIfNoEntry: false })?.isFile();
  return !isFile && (/@|:\/\//.test(name) || findSelection(project, name)) ? [name] : [];
}
