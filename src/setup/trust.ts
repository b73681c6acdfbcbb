import type { Repository } from "../git/repository.ts";
import { type Defaults, resolveDefaults, TRUSTED } from "../project/defaults.ts";
import { readIntegration } from "../project/integration.ts";
import { NO_FILES, readProjectFiles } from "../project/project-files.ts";
export interface ProjectCommand {
  key: string;
  command: string;
  from: string;
  /** The user has allowed it as it is. */
  trusted: boolean;
}

/** For `setup`, which opens no store. */
export async function readDefaults(repo: Repository): Promise<Defaults> {
  const files = repo.gitDir
    ? await readProjectFiles(repo, (await readIntegration(repo)).main)
    : NO_FILES;
  return resolveDefaults(repo.ownConfig, files);
}

const commandSettings = ({ settings }: Defaults) =>
  settings.filter(({ seal, state }) => seal && state !== "overridden");

export function projectCommands(defaults: Defaults): ProjectCommand[] {
  return commandSettings(defaults).map(({ key, values, from, state }) => ({
    key,
    command: values.at(-1) ?? "",
    from,
    trusted: state === "used",
  }));
}

/** Allows these very commands, and forgets any that were allowed before. */
export function trust(repo: Repository, defaults: Defaults): Promise<void> {
  return repo.setConfig(
    TRUSTED,
    commandSettings(defaults).flatMap(({ seal }) => seal ?? []),
  );
}
