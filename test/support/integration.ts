import { Repo } from "./repo.ts";

/** `maint` at v1.0.0, `master` a commit further, `next` and `seen` on it, and the topics one and two. */
export function withBranches() {
  const repo = Repo.create();
  repo.git("tag -a -m Release v1.0.0");
  repo.git("branch maint");
  repo.commit("A feature", { feature: "f\n" });
  for (const name of ["next", "seen"]) repo.git(["branch", name]);
  for (const name of ["one", "two"])
    repo.branch(name, { [`Add ${name}`]: { [name]: `${name}\n` } });
  return repo;
}

export const mergesOn = (repo, range) =>
  repo.git(["log", "--reverse", "--first-parent", "--format=%s", range]).split("\n");
export const filesOn = (repo, branch) =>
  repo
    .git(["ls-tree", "--name-only", branch])
    .split("\n")
    .filter((name) => !/txt|feature/.test(name));
