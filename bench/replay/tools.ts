import type { Case } from "./cases/case.ts";
import { importMails, runReroll } from "./reroll.ts";
import { CommandFailed, type ScratchRepo } from "./scratch-repo.ts";

/** Applies a case as the tool's users would, and gives the last commit. A refusal is thrown. */
export type Tool = (repo: ScratchRepo, testCase: Case) => string;

const reroll: Tool = (repo, { thread, patches, landed }) => {
  importMails(repo, thread);
  const picks = patches.map((patch) => `--pick=<${patch.id}>`);
  const choices = landed.length > 0 ? ["--onto", "master", ...picks] : [];
  runReroll(repo, ["apply", `<${patches[0].id}>`, "--branch", "replay", ...choices]);
  return repo.resolve("replay");
};

const gitAm: Tool = (repo, { patches }) => {
  repo.git(["am", "-3", "--patch-format=mboxrd", repo.writeInput(patches)]);
  return repo.resolve("HEAD");
};

const b4: Tool = (repo, { thread, patches, landed }) => {
  const [first] = patches;
  const source = ["-m", repo.writeInput(thread), "-S", "-v", String(first.version), first.id];
  const runB4 = (...args: string[]) =>
    repo.run(process.env.B4 ?? "b4", ["--offline-mode", "-n", "--no-stdin", ...args, ...source]);

  if (landed.length === 0) {
    runB4("shazam", "-H");
    return repo.resolve("FETCH_HEAD");
  }
  const numbers = patches.map((patch) => patch.number).join(",");
  const picks = patches.length < first.total ? ["-P", numbers] : [];
  const input = runB4("am", "-3", "-o", "-", ...picks);
  if (input.length === 0) throw new CommandFailed("b4 found no patch");
  repo.git(["am", "-3"], { input });
  return repo.resolve("HEAD");
};

export const TOOLS = new Map([
  ["reroll", reroll],
  ["b4", b4],
  ["git-am", gitAm],
]);
