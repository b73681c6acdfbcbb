import { contributor } from "../../support/contributor.ts";
import { BuildRepo } from "../build.ts";

/** A fork, a pull request in two versions, and the maintainer who pulls them. */
export async function sharing(facts) {
  const { smtp, amend, ...made } = await contributor();
  const [repo, upstream] = [made.repo, made.upstream].map(BuildRepo.of);
  const fork = upstream.clone("--bare");
  await facts.rehearseAndRun(
    repo,
    `setup --upstream origin --fork ${fork.path} --to new@example.org`,
  );
  repo.git("branch -qu origin/master");

  await facts.rehearseAndRun(repo, "publish");
  await facts.run(repo, "topics");
  await facts.rehearseAndRun(repo, "request-pull");
  await upstream.receive(smtp.take());
  await facts.run(upstream, "pull fix-things --yes");

  amend();
  await facts.run(repo, "publish");
  await facts.run(repo, "request-pull --yes");
  await upstream.receive(smtp.take());
  await facts.run(upstream, "pull fix-things --dry-run --yes");
  await facts.run(upstream, "pull fix-things --yes");
  await facts.run(upstream, "list");
  await facts.run(upstream, "show fix-things");

  // A forge's merge request, in part: only then are the commits made anew.
  repo.git("push -q origin HEAD:refs/pull/7/head");
  const other = BuildRepo.of(upstream.clone());
  await facts.rehearseAndRun(other, "pull 7 --pick 1 --signoff");
}
