import type { Mail } from "./corpus/mail.ts";
import type { ScratchRepo } from "./scratch-repo.ts";

/** What the judge reads of `reroll list --json`. */
export interface ListedSeries {
  id: string;
  foreign?: boolean;
  versions: {
    messageId: string;
    resends: string[];
    patches: { messageId: string; landed?: unknown }[];
  }[];
}

export function runReroll(repo: ScratchRepo, args: string[]): string {
  return repo.run(process.env.REROLL ?? "reroll", args).toString();
}

export function importMails(repo: ScratchRepo, mails: Mail[]): void {
  runReroll(repo, ["import", repo.writeInput(mails)]);
}

export function listSeries(repo: ScratchRepo, ...flags: string[]): ListedSeries[] {
  return JSON.parse(runReroll(repo, ["list", "--json", ...flags]));
}
