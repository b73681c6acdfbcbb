import { Command, Option } from "commander";
import { usageError } from "../common/errors.ts";
import { packageVersion } from "../common/version.ts";
import { GROUPS } from "./commands/all.ts";
import {
  type CommandSpec,
  descriptionOf,
  type Flag,
  flagsOf,
  nameOf,
  SERIES_HELP,
} from "./shared/spec.ts";

export interface Invocation {
  spec: CommandSpec;
  args: string[];
  flags: Record<string, unknown>;
}

function toOption({ flags, help, repeats, choices }: Flag): Option {
  const option = new Option(flags, help);
  if (choices) option.choices(choices);
  const check = option.parseArg ?? ((value: string) => value);
  // `--no-to` leaves false, and a later `--to` starts the list afresh.
  if (repeats)
    option.argParser((value, earlier: unknown) => [
      ...(Array.isArray(earlier) ? earlier : []),
      check(value, ""),
    ]);
  return option;
}

/** Adds a flag so that no use of it is dropped: it repeats, or a second value is refused. */
function addFlag(command: Command, flag: Flag): void {
  const option = toOption(flag);
  const name = option.attributeName();
  // This listener comes before commander's own, and so still sees the earlier value.
  command.on(`option:${option.name()}`, (text?: string) => {
    if (flag.repeats || command.getOptionValueSource(name) !== "cli") return;
    const [earlier, now] = [command.getOptionValue(name), text ?? !option.negate];
    if (earlier === now) return;
    const plain = option.long?.replace(/^--no-/, "--") ?? option.short;
    const message =
      earlier === false || now === false
        ? `${plain} and --no${plain?.slice(1)} do not go together`
        : `${plain} takes one value, and is given twice`;
    throw usageError(message, "Use only one of them.");
  });
  command.addOption(option);
}

const GLOBAL_FLAGS: Flag[] = [
  { flags: "-C <dir>", help: "run in this folder, as in git", repeats: true },
  { flags: "--no-pager", help: "do not page the output" },
  { flags: "--color <when>", help: "colour the output", choices: ["auto", "always", "never"] },
];

/** Only what the user typed: a lone `--no-x` makes commander default `x` to true. */
function givenFlags(command: Command, spec: CommandSpec): Record<string, unknown> {
  const typed = Object.entries(command.opts()).filter(
    ([name]) => command.getOptionValueSource(name) === "cli",
  );
  const flags = Object.fromEntries(typed);
  const settings = spec.flags.flatMap(({ flags: written, setting }) => {
    const value = flags[new Option(written).attributeName()];
    return setting && value !== undefined ? [[setting, value]] : [];
  });
  return { ...command.parent?.opts(), ...flags, settings: Object.fromEntries(settings) };
}

function examplesOf({ examples }: CommandSpec): string {
  return `\nExamples:\n${examples.map(([line, does]) => `  reroll ${line}\n      ${does}`).join("\n")}`;
}

/** `wanted` spares a run the cost of setting up the flags of every other command. */
export function buildProgram(
  run: (invocation: Invocation) => Promise<void>,
  wanted: (name: string) => boolean,
): Command {
  const program = new Command("reroll")
    .description("Send, track and apply patch series that travel by e-mail.")
    .version(packageVersion(), "--version", "print the version");
  for (const flag of GLOBAL_FLAGS) addFlag(program, flag);
  program
    .helpOption("-h, --help", "show help")
    .showHelpAfterError("hint: Add --help to see the arguments and flags.")
    .exitOverride()
    .addHelpText(
      "after",
      `\n${SERIES_HELP}\nStart with \`reroll setup\`; \`reroll <command> --help\` has examples.`,
    );
  for (const { title, commands } of GROUPS) {
    for (const spec of commands) {
      // commander allows a list only as the last argument.
      const command = program
        .command(spec.usage.replace(/\.\.\.> <(\w+)>$/, "> <$1...>"))
        .usage(`[options] ${spec.usage.replace(/^\S+ ?/, "")}`.trim())
        .helpGroup(`${title}:`)
        .summary(spec.summary);

      command.description(descriptionOf(spec)).addHelpText("after", examplesOf(spec));
      if (wanted(nameOf(spec))) for (const flag of flagsOf(spec)) addFlag(command, flag);
      command.action(() => run({ spec, args: command.args, flags: givenFlags(command, spec) }));
    }
  }
  return program.helpCommand(false).configureHelp({ subcommandTerm: (command) => command.name() });
}
