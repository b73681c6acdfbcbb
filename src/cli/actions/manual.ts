import { present } from "../../common/util.ts";
import { packageVersion } from "../../common/version.ts";
import type { Action } from "../shared/spec.ts";
import {
  type CommandGroup,
  type CommandSpec,
  descriptionOf,
  type Flag,
  flagsOf,
  nameOf,
  SERIES_HELP,
} from "../shared/spec.ts";

const INTRODUCTION = [
  `${SERIES_HELP} -C <dir> runs a command in another folder, --no-pager turns paging off, and --color <when> sets colour.`,
  "Results go to stdout; progress and warnings go to stderr. With no terminal nothing prompts, pages or opens an editor. A command that would ask then needs --yes.",
  "Exit codes: 0 done, 1 failed, 2 wrong usage, 3 stopped and resumable.",
];

const helpOf = ({ help, choices, repeats, setting }: Flag) =>
  present([
    help,
    choices && `one of ${choices.join(", ")}`,
    repeats && "repeatable",
    setting && `as ${setting}`,
  ]).join("; ");

function markdown(groups: CommandGroup[]): string[] {
  const prose = (text: string) => text.replace(/[<|*]/g, "\\$&");
  const command = (spec: CommandSpec) => [
    `### reroll ${nameOf(spec)}`,
    `\`reroll ${spec.usage}\`\n\n${prose(descriptionOf(spec))}`,
    [
      "| Flag | Meaning |",
      "| --- | --- |",
      ...flagsOf(spec).map((flag) => `| \`${flag.flags}\` | ${prose(helpOf(flag))} |`),
    ].join("\n"),
    ["```", ...spec.examples.map(([line, does]) => `reroll ${line}   # ${does}`), "```"].join("\n"),
  ];
  const sections = groups.flatMap(({ title, commands }) => [
    `## ${title}`,
    ...commands.flatMap(command),
  ]);
  return [
    "# Commands",
    "`reroll manual` writes this page.",
    ...INTRODUCTION.map(prose),
    ...sections,
  ];
}

function manPage(groups: CommandGroup[]): string[] {
  const roff = (text: string) => `\\&${text.replaceAll("\\", "\\e").replaceAll("-", "\\-")}`;
  const command = (spec: CommandSpec) => [
    `.SS ${roff(`reroll ${spec.usage}`)}`,
    roff(descriptionOf(spec)),
    ...flagsOf(spec).map((flag) => `.TP\n\\fB${roff(flag.flags)}\\fR\n${roff(helpOf(flag))}`),
    ...spec.examples.map(
      ([line, does]) => `.TP\n\\fI${roff(`$ reroll ${line}`)}\\fR\n${roff(does)}`,
    ),
  ];
  return [
    `.TH REROLL 1 "" "reroll ${packageVersion()}"`,
    ".SH NAME\nreroll, git\\-reroll \\- send, track and apply patch series that travel by e\\-mail",
    ".SH SYNOPSIS\n\\fBreroll\\fR [\\-C <dir>] <command> [<flags>]",
    `.SH DESCRIPTION\n${INTRODUCTION.map(roff).join("\n.PP\n")}`,
    ...groups.flatMap(({ title, commands }) => [
      `.SH ${title.toUpperCase()}`,
      ...commands.flatMap(command),
    ]),
    ".SH SEE ALSO\ngit\\-send\\-email(1), git\\-am(1), gitworkflows(7)",
  ];
}

export const manualAction: Action<{ format?: string }> = async ({ ui, groups }, _, flags) => {
  ui.report(groups, () =>
    flags.format === "man" ? manPage(groups).join("\n") : markdown(groups).join("\n\n"),
  );
};
