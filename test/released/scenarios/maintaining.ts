import { withBranches } from "../../support/integration.ts";
import { Repo } from "../../support/repo.ts";
import { startSmtp } from "../../support/smtp.ts";
import { BuildRepo } from "../build.ts";

/** A release cycle on the integration branches, with a conflict and the maintainer's mail. */
export async function maintaining(facts) {
  const smtp = await startSmtp();
  const repo = BuildRepo.of(withBranches()).config(smtp.settings);
  repo.git(["remote", "add", "origin", repo.clone("--bare").path]);
  const author = repo.clone();
  const post = (version) => {
    author.branch("work", { "Add mailed": { mailed: `version ${version}\n` } });
    return author.post("master..work", `v${version}`, { flags: [`-v${version}`] });
  };
  await repo.receive(post(1));
  await repo.ok("apply add-mailed");
  await facts.rehearseAndRun(repo, "graduate add-mailed next");
  await facts.rehearseAndRun(repo, "thanks");
  await facts.run(repo, "thanks --yes");
  await repo.receive(post(2));
  await facts.run(repo, "note one Cooking.");
  await facts.run(repo, "graduate one next");

  repo.branch("rival", { "Add one otherwise": { one: "rival\n" } });
  await facts.rehearseAndRun(repo, "graduate rival next", { exits: 3 });
  await facts.run(repo, "graduate --abort");
  await facts.rehearseAndRun(repo, "rebuild seen --keep-going");
  await facts.rehearseAndRun(repo, "drop two");
  const { error } = await facts.run(repo, "graduate rival next", { exits: 3 });
  new Repo(error.workTree).write("one", "both\n");
  await facts.run(repo, "graduate --continue");
  await facts.run(repo, "topics");
  await facts.run(repo, "cooking");
  await facts.rehearseAndRun(repo, "cooking --send");

  await facts.rehearseAndRun(repo, "revert add-mailed");
  await facts.run(repo, "show add-mailed");
  await facts.run(repo, "graduate add-mailed next --dry-run");
  await facts.run(repo, "graduate one master");
  await facts.rehearseAndRun(repo, "merge-up");
  await facts.run(repo, "topics");
  await facts.run(repo, "cooking");
  // On a copy, so that the release too finds commits on next to leave behind.
  await facts.rehearseAndRun(BuildRepo.of(repo.copy()), "rebuild next --without rival");
  await facts.rehearseAndRun(repo, "release 1.1.0 --no-sign --rebuild-next");
  await facts.run(repo, "release 1.2.0 --no-sign --yes");
}
