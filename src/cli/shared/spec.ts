import type { Project } from "../../project/project.ts";
import type { Ui } from "./ui.ts";

export interface Context {
  project: Project;
  ui: Ui;
  /** The command table, from which the manual and completion are made. */
  groups: CommandGroup[];
}

export interface Flag {
  /** As commander takes it: `-v, --use-version <n>`. */
  flags: string;
  help: string;
  repeats?: boolean;
  choices?: readonly string[];
  /** The git setting that it overrides for this run. */
  setting?: string;
}

/** An action gets its arguments and its own kind of flags, and may return an exit code. */
export type Action<Flags = never> = (
  context: Context,
  args: string[],
  flags: Flags,
) => Promise<unknown>;

/** One command. Help, the manual and shell completion are all made from these. */
export interface CommandSpec {
  /** The name and its arguments: `apply [series]`. */
  usage: string;
  summary: string;
  details?: string;
  flags: Flag[];
  /** Each is a command line and what it does. */
  examples: [string, string][];
  /** It changes refs or sends mail, and so takes `--dry-run` and `--yes`. */
  acts?: boolean;
  /** It needs no repository, and its action gets no project. */
  anywhere?: boolean;
  /** It opens the store as it is, without first bringing series up to date. */
  stale?: boolean;
  /** Loaded on use, so that no command pays for another's start-up. */
  action(): Promise<Action>;
}

export interface CommandGroup {
  title: string;
  commands: CommandSpec[];
}

export function flag(flags: string, help: string, more: Partial<Flag> = {}): Flag {
  return { flags, help, ...more };
}

/** A flag that sets a git setting for this run. */
export function set(flags: string, setting: string, help: string, more: Partial<Flag> = {}): Flag {
  return { flags, help, setting, ...more };
}

export function nameOf({ usage }: CommandSpec): string {
  return usage.split(" ", 1)[0] as string;
}

export function descriptionOf({ summary, details }: CommandSpec): string {
  return `${summary.replace(/^./, (first) => first.toUpperCase())}. ${details ?? ""}`.trim();
}

export function flagsOf({ flags, acts }: CommandSpec): Flag[] {
  const acting = [
    flag("-n, --dry-run", "show what would be done, and do nothing"),
    flag("-y, --yes", "do not ask first"),
  ];
  return [...flags, ...(acts ? acting : []), flag("--json", "print the result as JSON")];
}

export const SERIES_HELP =
  "A <series> is an id or the start of one, a Message-ID or its URL, or a topic branch.";

export const USE_VERSION = flag(
  "-v, --use-version <n>",
  "this version, not the newest complete one",
);

export const FETCH = [
  flag("--fetch", "first fetch new replies and versions from the archive"),
  flag("--no-fetch", "do not, whatever reroll.fetch says"),
];

export const RESUME = [
  flag("--continue", "continue after resolving a conflict"),
  flag("--skip", "continue without the patch or topic that conflicts"),
  flag("--abort", "cancel after a conflict"),
];
