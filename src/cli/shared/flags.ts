import { usageError } from "../../common/errors.ts";
import { range } from "../../common/util.ts";

export function wholeNumber(name: string, value: string | undefined): number | undefined {
  if (value === undefined) return undefined;
  if (/^v?\d{1,9}$/.test(value)) return Number(value.replace("v", ""));
  throw usageError(`${name} takes a whole number, not "${value}"`);
}

/** A flag's name as it is typed. */
export function written(name: string): string {
  const dashes = name.length > 1 ? "--" : "-";
  return dashes + name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
}

/** The one of these flags that was given, if any was. */
export function oneOf<Name extends string>(
  flags: Partial<Record<NoInfer<Name>, unknown>>,
  ...names: Name[]
): Name | undefined {
  const [first, second] = names.filter((name) => flags[name] !== undefined);
  if (first && second)
    throw usageError(
      `${written(first)} and ${written(second)} do not go together`,
      "Use only one of them.",
    );
  return first;
}

export interface ResumeFlags {
  continue?: boolean;
  skip?: boolean;
  abort?: boolean;
  branch?: string;
  force?: boolean;
  verify?: boolean;
  dryRun?: boolean;
}

export function resumeWith(
  flags: ResumeFlags,
  args: string[],
): "continue" | "skip" | "abort" | undefined {
  const how = oneOf(flags, "continue", "skip", "abort");
  if (how && args.length > 0)
    throw usageError(`--${how} takes no argument`, `Run the command with --${how} alone.`);
  if (how) oneOf(flags, how, "dryRun");
  return how;
}

export function required(argument: string | undefined, what: string): string {
  if (argument !== undefined) return argument;
  throw usageError(`name ${what}`, "Add --help to see examples.");
}

const LONGEST_RANGE = 1000;

/** The numbers of a flag that repeats, each written as 2 or 1-3,5. */
export function numberList(name: string, values: string[] | undefined): number[] | undefined {
  return values
    ?.flatMap((value) => value.split(","))
    .flatMap((item) => {
      const [, from, to = from] = /^#?(\d{1,9})(?:-(\d{1,9}))?$/.exec(item.trim()) ?? [];
      const count = Number(to) - Number(from);
      if (count >= 0 && count < LONGEST_RANGE) return range(Number(from), Number(to));
      throw usageError(`${name} takes numbers such as 2 or 1-3,5, not "${item}"`);
    });
}
