import { resolve } from "node:path";
import { CommanderError } from "commander";
import { codeOf, gitError, inputError, messageOf, RerollError } from "../common/errors.ts";
import { Repository } from "../git/repository.ts";
import { GROUPS } from "./commands/all.ts";
import { buildProgram, type Invocation } from "./program.ts";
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
    const code = await action({ project, ui, groups: GROUPS }, args, flags as never);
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

/** Habits from git: `help <command>`, `--confirm=never`, and `send -3 [tip]` for three commits. */
function inOwnWords(words: string[]): string[] {
  // In a query, `-word` means without that word. `list` has no short flag of several letters.
  const query = words.indexOf("list") + 1;
  if (
    query > 0 &&
    words.slice(0, query - 1).every((word, at) => word[0] === "-" || words[at - 1]?.[0] === "-")
  )
    return words.flatMap((word, at) =>
      at >= query && /^-(?!C)[^-]./.test(word) ? ` ${word}` : word,
    );
  if (words[0] === "help") return [...words.slice(1, 2), "--help"];
  const at = words.includes("send") ? words.findIndex((word) => /^-\d+$/.test(word)) : -1;
  if (at < 0) return words.map((word) => (word === "--confirm=never" ? "--yes" : word));
  const tip = /^[^-]/.test(words[at + 1] ?? "") ? words[at + 1] : undefined;
  const range = `${tip ?? "HEAD"}~${words[at]?.slice(1)}..${tip ?? ""}`;
  return inOwnWords(words.toSpliced(at, tip ? 2 : 1, range));
}

// A reader such as `head` may leave early. A send in progress must still run to its end.
for (const stream of [process.stdout, process.stderr]) {
  stream.on("error", (error) => {
    if (codeOf(error) !== "EPIPE") process.exitCode = 1;
  });
}

const words = inOwnWords(process.argv.slice(2));
// Wrong usage is found before the flags are all read, and is then reported as JSON too.
ui.flags = { json: words.includes("--json") };
buildProgram(run, (name) => words.includes(name))
  .parseAsync(words, { from: "user" })
  .catch(fail);
