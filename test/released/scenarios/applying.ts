import { Repo } from "../../support/repo.ts";
import { changed, withDiscussion } from "./discussion.ts";

/** `apply` in each way that it can end, and `undo`. */
export async function applying(facts) {
  const { author, repo, mails } = withDiscussion();
  author.branch("tabs", { "Add tabs": { "tabs.c": "int f()\n{\n\treturn 1;\n}\n" } });
  const damaged = author.post("master..tabs", "tabs")[0].replaceAll("\t", " ".repeat(8));
  await repo.receive(mails, damaged);

  await facts.run(repo, "apply three -v 1");
  await facts.rehearseAndRun(repo, "apply three --fixups squash --signoff");
  await facts.rehearseAndRun(repo, "undo");
  await facts.rehearseAndRun(repo, "apply change-c");
  await facts.rehearseAndRun(repo, "apply add-tabs");
  repo.branch("has-a", { "Change a": changed("a", "a changed") });
  await facts.rehearseAndRun(repo, "apply three --onto has-a --fixups keep -b kept");
  await facts.run(repo, "apply three -p 9 -b stripped", { exits: 1 });
  await facts.run(repo, "apply three -b has-a", { exits: 1 });

  repo.branch("other", { "Change b otherwise": changed("b", "ours") });
  const conflicting = "apply three --onto other -b";
  const { error } = await facts.rehearseAndRun(repo, `${conflicting} resolved`, { exits: 3 });
  await facts.run(repo, "apply --continue", { exits: 3 });
  new Repo(error.workTree).write("b.txt", changed("b", "both")["b.txt"]);
  await facts.run(repo, "apply --continue");
  for (const way of ["skip", "abort"]) {
    await facts.run(repo, `${conflicting} ${way}`, { exits: 3 });
    await facts.run(repo, `apply --${way}`);
  }
}
