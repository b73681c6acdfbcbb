import { resolve } from "node:path";
import { CommanderError } from "commander";
import { codeOf, gitError, inputError, messageOf, RerollError } from "../common/errors.ts";
import { Repository } from "../git/repository.ts";
import { GROUPS } from "./commands/all.ts";
import { withoutGitHabits } from "./git-habits.ts";
import { buildProgram, type Invocation } from "./program.ts";
import { withStoredNames } from "./shared/fetch-first.ts";
import { nameOf } from "./shared/spec.ts";
import { toJson } from "./shared/text.ts";
import { Ui } from "./shared/ui.ts";

const ui = new Ui();

async function run({ spec, args, flags }: Invocation): Promise<void> {
  ui.flags = flags;
  if (spec.anywhere)
    return void (await (
      await spec.action()
    )({ ui, groups: GROUPS } as never, args, flags as never));
  // git looks for the repository while SQLite and the action are being loaded.
  const [repo, { projectIn }, action] = await Promise.all([
    Repository.open(resolve(...((flags.C as string[] | undefined) ?? []))),
    import("../project/project.ts"),
    spec.action(),
  ]);
  const project = await projectIn(repo, { onProgress: ui.progress, stale: spec.stale });
  ui.repo = project.repo;
  // Journals make any moment a safe one to stop at; this only removes temporary files.
  const interrupted = () => {
    ui.clearProgress();
    project.repo.close();
    process.exit(130);
  };
  process.on("SIGINT", interrupted);
  try {
    const context = { project, ui, groups: GROUPS };
    const code = await action(context, await withStoredNames(context, spec, args), flags as never);
    if (typeof code === "number") process.exitCode = code;
  } finally {
    ui.clearProgress();
    project.close();
  }
}

function explain(error: unknown): RerollError {
  if (error instanceof RerollError) return error;
  if (codeOf(error) === "ENOSPC")
    return new RerollError(
      "store",
      "the disk is full",
      "Free some space and try again; nothing is lost.",
    );
  if (/^E[A-Z]+$/.test(codeOf(error) ?? ""))
    return inputError(messageOf(error), "Check that path and its permissions.");
  if (process.env.REROLL_DEBUG) throw error;
  return gitError(
    `unexpected failure: ${messageOf(error)}`,
    "This is a bug in reroll. REROLL_DEBUG=1 shows where it happened.",
  );
}

function fail(error: unknown): void {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : 2;
    return;
  }
  const { code, message, hint, details, exitCode } = explain(error);
  ui.say(message, "error");
  if (hint) ui.say(hint, "hint");
  if (ui.flags.json) ui.print(toJson({ error: { code, message, hint, ...details } }));
  process.exitCode = exitCode;
}

/** Habits from git, such as `help <command>` and `--confirm=never`. */
function inOwnWords(words: string[]): string[] {
  if (words[0] === "help") return [...words.slice(1, 2), "--help"];
  const at = words.findIndex(
    (word, at) => word[0] !== "-" && !/^(-C|--color)$/.test(words[at - 1] ?? ""),
  );
  const spec = GROUPS.flatMap(({ commands }) => commands).find((one) => nameOf(one) === words[at]);
  if (!spec) return words;
  const [name, rest] = [nameOf(spec), words.slice(at + 1)];
  // In a query, `-word` means without that word. `list` has no short flag of several letters.
  const own =
    name === "list"
      ? rest.map((word) => (/^-(?!C)[^-]./.test(word) ? ` ${word}` : word))
      : withoutGitHabits(name, spec, rest).map((word) =>
          word === "--confirm=never" ? "--yes" : word,
        );
  return [...words.slice(0, at + 1), ...own];
}

// A reader such as `head` may leave early. A send in progress must still run to its end.
for (const stream of [process.stdout, process.stderr]) {
  stream.on("error", (error) => {
    if (codeOf(error) !== "EPIPE") process.exitCode = 1;
  });
}

async function main(typed: string[]): Promise<void> {
  // Wrong usage is found before the flags are all read, and is then reported as JSON too.
  ui.flags = { json: typed.includes("--json") };
  const words = inOwnWords(typed);
  await buildProgram(run, (name) => words.includes(name)).parseAsync(words, { from: "user" });
}

main(process.argv.slice(2)).catch(fail);
