import { join } from "node:path";
import type { Case } from "../cases/case.ts";
import { isAbsent } from "../corpus/diff.ts";
import { type Mail, textOf } from "../corpus/mail.ts";
import { lines } from "../git.ts";
import type { ScratchRepo } from "../scratch-repo.ts";

/** Abbreviated hashes, by path. */
type Hashes = Map<string, string>;

const BASES_TO_TRY = 50;
/** The hash and the path in a line of `ls-tree`, or of `ls-files -s` with its stage between. */
const LISTED_FILE = /([0-9a-f]{40,})(?: 0)?\t(.*)/g;

/** Right means that after each patch, each of its files is the one that the author had. */
export function judgePosted(repo: ScratchRepo, { patches }: Case, result: string) {
  const asTheAuthorHad = patches
    .toReversed()
    .every((patch, back) => treeHolds(repo, `${result}~${back}`, hashesAfter(patch)));
  return asTheAuthorHad ? "right" : "other-base";
}

/**
 * Whether plain git reaches the author's hashes from some public commit. It cannot where the base
 * was private or a diff was edited by hand, and then no tool can be right.
 */
export function hasRightAnswer(repo: ScratchRepo, testCase: Case): boolean {
  const base = findBase(repo, testCase);
  if (!base) return false;
  const env = { GIT_INDEX_FILE: join(repo.home, "index") };
  repo.git(["read-tree", base], { env });
  return testCase.patches.every((patch) => {
    repo.tryGit(["apply", "--cached"], { env, input: Buffer.from(textOf(patch), "latin1") });
    const wanted = hashesAfter(patch);
    const listing = repo.tryGit(["ls-files", "-s", "--", ...wanted.keys()], { env });
    return listingHolds(listing ?? "", wanted);
  });
}

/** The latest commit that has every file as the posting first found it. */
function findBase(repo: ScratchRepo, { patches, tip }: Case): string | undefined {
  const original: Hashes = new Map();
  for (const [path, { before }] of patches.flatMap((patch) => [...patch.blobs]))
    if (!original.has(path)) original.set(path, before);
  const edited = [...original].filter(([, hash]) => !isAbsent(hash)).map(([path]) => path);
  const candidates = repo.tryGit(["rev-list", `-${BASES_TO_TRY}`, tip.id, "--", ...edited]);
  return lines(candidates ?? "").find((commit) => treeHolds(repo, commit, original));
}

function hashesAfter(patch: Mail): Hashes {
  return new Map(Array.from(patch.blobs, ([path, { after }]) => [path, after]));
}

function treeHolds(repo: ScratchRepo, commit: string, wanted: Hashes): boolean {
  const listing = repo.tryGit(["ls-tree", commit, "--", ...wanted.keys()]);
  return listing !== undefined && listingHolds(listing, wanted);
}

function listingHolds(listing: string, wanted: Hashes): boolean {
  const found: Hashes = new Map();
  for (const [, hash = "", path = ""] of listing.matchAll(LISTED_FILE)) found.set(path, hash);
  return [...wanted].every(([path, hash]) => found.get(path)?.startsWith(hash) ?? isAbsent(hash));
}
