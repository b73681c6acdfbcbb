import type { Case } from "../cases/case.ts";
import { reviewTrailers } from "../corpus/trailers.ts";
import { lines } from "../git.ts";
import type { ScratchRepo } from "../scratch-repo.ts";
import { isRightAuthor } from "./authors.ts";
import { mailedTrailers } from "./trailers.ts";

export function judgeTree(repo: ScratchRepo, { landed }: Case, result: string) {
  return repo.resolve(`${result}^{tree}`) === landed.at(-1)?.tree ? "right" : "wrong-tree";
}

/** Compares a tool's commits with the maintainer's: the tree, then authors, then trailers. */
export function judgeLanded(repo: ScratchRepo, testCase: Case, result: string) {
  const { tip, thread, patches, landed } = testCase;
  const made = lines(repo.git(["rev-list", "--reverse", `${tip.id}..${result}`]));
  if (made.length !== landed.length || judgeTree(repo, testCase, result) !== "right")
    return "wrong-tree";

  const commits = patches.map((patch, at) => {
    const shown = repo.git(["show", "-s", "--format=%ae%x00%B", `${made[at]}`]);
    const [author = "", message = ""] = shown.split("\0");
    return { patch, author: author.toLowerCase(), message, real: landed[at] };
  });
  if (commits.some(({ patch, author, real }) => real && !isRightAuthor(author, real.author, patch)))
    return "wrong-author";

  for (const { patch, message, real } of commits) {
    const { owed, allowed } = mailedTrailers(patch, thread);
    const written = reviewTrailers(message);
    const kept = reviewTrailers(real?.message ?? "");
    // A maintainer may drop a trailer or add one of their own, and neither counts against a tool.
    if (owed.some((one) => kept.includes(one) && !written.includes(one))) return "missed-tag";
    if (written.some((one) => !kept.includes(one) && !allowed.includes(one))) return "stray-tag";
  }
  return "right";
}
