import { Command, Option } from "commander";
import { packageVersion } from "../version.ts";
import { GROUPS } from "./commands/all.ts";
import { type CommandSpec, descriptionOf, type Flag, flagsOf, nameOf } from "./spec.ts";

export interface Invocation {
  spec: CommandSpec;
  args: string[];
  flags: Record<string, unknown>;
}

export const SERIES_HELP =
  "A <series> is a series id or a unique start of one, a Message-ID, or a topic branch.";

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
    .version(packageVersion(), "--version", "print the version")
    .addOption(
      toOption({ flags: "-C <dir>", help: "run in this folder, as in git", repeats: true }),
    )
    .option("--no-pager", "do not page the output")
    .addOption(
      new Option("--color <when>", "colour the output").choices(["auto", "always", "never"]),
    )
    .helpOption("-h, --help", "show help")
    .showHelpAfterError("hint: Add --help to see what it takes.")
    .exitOverride()
    .addHelpText(
      "after",
      `\n${SERIES_HELP}\nStart with \`reroll setup\`; \`reroll <command> --help\` has examples.`,
    );
  for (const { title, commands } of GROUPS) {
    for (const spec of commands) {
      const command = program.command(spec.usage).helpGroup(`${title}:`).summary(spec.summary);

      command.description(descriptionOf(spec)).addHelpText("after", examplesOf(spec));
      for (const flag of wanted(nameOf(spec)) ? flagsOf(spec) : [])
        command.addOption(toOption(flag));
      command.action(() => run({ spec, args: command.args, flags: givenFlags(command, spec) }));
    }
  }
  return program.helpCommand(false).configureHelp({ subcommandTerm: (command) => command.name() });
}
