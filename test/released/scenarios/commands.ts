import { folder } from "../../support/repo.ts";
import { BuildRepo } from "../build.ts";

/** Counts, since the name of an argument means nothing to a program. */
function noteArguments(facts, command, help) {
  const slots = /^Usage: .*\[options\](.*)/.exec(help)[1].split(" ").filter(Boolean);
  const required = slots.filter((slot) => slot.startsWith("<")).length;
  for (let count = required; count <= slots.length; count++)
    facts.add(command, `takes ${count} argument${count === 1 ? "" : "s"}`);
  if (slots.at(-1)?.includes("...")) facts.add(command, "takes any number of further arguments");
}

/** The help is written by the parser itself, so what it names is what is accepted. */
export function noteHelp(facts, command, help) {
  noteArguments(facts, command, help);
  const options = help.split("\nOptions:\n")[1].split("\n\n")[0];
  for (const option of options
    .replace(/\n {3,}/g, " ")
    .trimEnd()
    .split("\n")) {
    const [, short, flag, value] = /^ {2}(?:(-\w), )?(-[\w-]+)( <)?/.exec(option);
    facts.add(command, `${flag} takes ${value ? "a" : "no"} value`);
    if (short) facts.add(command, `${short} is ${flag}`);
    for (const choice of /\(choices: (.*)\)/.exec(option)?.[1].match(/"[^"]*"/g) ?? [])
      facts.add(command, `${flag} may be ${choice}`);
  }
}

/** Every command, with its arguments and flags. */
export async function commands(facts) {
  const nowhere = new BuildRepo(folder());
  noteHelp(facts, "reroll", (await nowhere.ok("--help")).out);
  for (const { usage, flags } of (await nowhere.json("manual")).flatMap((one) => one.commands)) {
    const [command] = usage.split(" ");
    noteHelp(facts, command, (await nowhere.ok([command, "--help"])).out);
    for (const { flags: written } of flags.filter(({ repeats }) => repeats))
      facts.add(command, `${/--[\w-]+/.exec(written)[0]} may be repeated`);
  }
}
