import { DAY } from "../common/dates.ts";
import type { Bytes, Oid } from "../common/ids.ts";
import { decodeText } from "../mail/charset.ts";
import { PLAIN_DIFF, type Repository } from "./repository.ts";

export const PLAIN_LOG = [
  "-c",
  "log.showSignature=false",
  "-c",
  "log.follow=false",
  "log",
  "--no-color",
  "--no-notes",
  "--encoding=UTF-8",
];

/** The commits above `base`, up to `tip`. */
export interface Span {
  base: Oid;
  tip: Oid;
}

/** Paths go in on stdin, where there is no limit to their number and they stay bytes. */
export function selection(revisions: string[], paths: Bytes[]): { input: Buffer } {
  const named = paths.filter((path) => !path.includes("\n"));
  return { input: Buffer.from([...revisions, "--", ...named, ""].join("\n"), "latin1") };
}

/** An author's base is looked for this long before the mail, */
const BASE_DAYS = 180;
/** and among this many of a branch's own commits, however old they are. */
const BASE_COMMITS = 5000;

/** The limit of a search for the files that the author of a mail with this date had. */
async function backToBase(repo: Repository, tip: Oid, mailed: number): Promise<string[]> {
  const behind = await dateBehind(repo, [tip], BASE_COMMITS, "--first-parent");
  const since = Math.min(behind, mailed - BASE_DAYS * DAY);
  return since > 0 ? [`--max-age=${since}`] : [];
}

/** Steps back along a branch's first parents, to the commit before each that changed these paths. */
export async function* rewindPaths(
  repo: Repository,
  tip: Oid,
  paths: Bytes[],
  { most, mailed }: { most: number; mailed: number },
): AsyncGenerator<Oid> {
  const limits = [`--max-count=${most}`, ...(await backToBase(repo, tip, mailed))];
  const args = [...PLAIN_LOG, "--first-parent", ...limits, "--format=%P", "--stdin"];
  for await (const lines of repo.records(args, "\n", selection([tip], paths)))
    yield* lines.filter(Boolean).map((line) => line.split(" ")[0] as Oid);
}

const MOST_RENAMES = 20;

/** The name that a file has at `tip`, if the commits that removed it renamed it. */
export async function renamedTo(
  repo: Repository,
  tip: Oid,
  path: Bytes,
  mailed?: number,
): Promise<Bytes | undefined> {
  const limit = mailed === undefined ? [] : await backToBase(repo, tip, mailed);
  let name = path;
  for (let step = 0; step < MOST_RENAMES; step++) {
    const last = await repo.text(["rev-list", "-1", ...limit, "--stdin"], selection([tip], [name]));
    const flags = ["-r", "-M", "-l0", "--name-status", "--diff-filter=R", "--no-commit-id", "-z"];
    const listing = last
      ? (await repo.bytes(["diff-tree", ...flags, last])).toString("latin1")
      : "";
    const moved = [...listing.matchAll(/R\d*\0([^\0]*)\0([^\0]*)\0/g)].find(
      ([, from]) => from === name,
    )?.[2];
    if (moved === undefined) break;
    name = moved;
  }
  return name === path ? undefined : name;
}

/** The branch as it stood at a time; undefined if it began later. */
export async function commitAt(
  repo: Repository,
  tip: Oid,
  seconds: number,
): Promise<Oid | undefined> {
  return (
    await repo.lines<Oid>(["rev-list", "-1", "--first-parent", `--min-age=${seconds}`, tip, "--"])
  )[0];
}

/** The commits since a time that touched these paths, newest first, each with its whole diff. */
export async function recentChanges(repo: Repository, tip: Oid, paths: Bytes[], since: number) {
  const flags = [
    "-p",
    "-M",
    "-U3",
    "--full-diff",
    "--no-merges",
    "--max-count=200",
    `--max-age=${Math.max(0, since)}`,
  ];
  const args = [...PLAIN_LOG, ...flags, ...PLAIN_DIFF, "--format=%x00%x01%H%n%B%x00", "--stdin"];
  const log = (await repo.bytes(args, selection([tip], paths))).toString("latin1");
  return log
    .split("\0\x01")
    .slice(1)
    .map((entry) => {
      const [first, end] = [entry.indexOf("\n"), entry.indexOf("\0")];
      return {
        oid: entry.slice(0, first) as Oid,
        message: decodeText(entry.slice(first + 1, end)),
        diff: entry.slice(end + 1),
      };
    });
}

/** The files that differ between two trees or commits. A rename counts under both names. */
export async function changedPaths(repo: Repository, from: Oid, to: Oid, ...flags: string[]) {
  const args = ["diff-tree", "-r", "-z", "--name-only", "--no-renames", "--ignore-submodules=none"];
  return (await repo.text([...args, ...flags, from, to])).split("\0").filter(Boolean);
}

/** Tips go in on stdin, where there is no limit to their number. */
export function walk(tips: Oid[], not: Oid[]): { input: string } {
  return { input: [...tips, ...not.map((other) => `^${other}`), ""].join("\n") };
}

/** The commits that `tip` has and none of `others` does, newest first, each with its parents. */
export async function commitsOnlyIn(
  repo: Repository,
  tip: Oid,
  others: Oid[],
  { most, since }: { most?: number; since?: number } = {},
): Promise<Map<Oid, Oid[]>> {
  const limits = [
    ...(most === undefined ? [] : [`--max-count=${most}`]),
    ...(since === undefined ? [] : [`--max-age=${Math.max(0, since)}`]),
  ];
  const lines = await repo.lines(
    ["rev-list", ...limits, "--parents", "--stdin"],
    walk([tip], others),
  );
  const rows = lines.map((line) => line.split(" ") as [Oid, ...Oid[]]);
  return new Map(rows.map(([oid, ...parents]) => [oid, parents]));
}

/** The commits of these tips that no ref leads to, newest first. */
export function commitsOnNoRef(repo: Repository, tips: Oid[]): Promise<Oid[]> {
  return repo.lines<Oid>(["rev-list", "--stdin", "--not", "--glob=refs/*", "--"], walk(tips, []));
}

/** The commits of these tips that neither a remote-tracking branch nor one of `others` has. */
export function unpublishedCommits(repo: Repository, tips: Oid[], others: Oid[]): Promise<Oid[]> {
  return repo.lines<Oid>(["rev-list", "--stdin", "--not", "--remotes", "--"], walk(tips, others));
}

export async function countCommits(repo: Repository, { base, tip }: Span): Promise<number> {
  return Number(await repo.text(["rev-list", "--count", "--stdin"], walk([tip], [base])));
}

export async function treesOnlyIn(repo: Repository, tips: Oid[], not: Oid): Promise<Set<string>> {
  return new Set(await repo.lines([...PLAIN_LOG, "--format=%T", "--stdin"], walk(tips, [not])));
}

export function titlesSince(repo: Repository, tip: Oid, since: number): Promise<string[]> {
  return repo.lines([...PLAIN_LOG, "--format=%s", `--max-age=${since}`, tip, "--"]);
}

/** Past this many, git is quicker at listing all files than at matching each with the paths. */
const MOST_PATHSPECS = 20;

/** The date of the commit that lies this many behind the tips; 0 if there are not as many. */
export async function dateBehind(
  repo: Repository,
  tips: Oid[],
  count: number,
  ...flags: string[]
): Promise<number> {
  const args = ["rev-list", "--timestamp", ...flags, `--skip=${count}`, "-1", "--stdin"];
  return Number.parseInt(await repo.text(args, walk(tips, [])), 10) || 0;
}

/** Those of the paths that a commit of `tips` deleted since a time, leaving out the history of `not`. */
export async function deletedPaths(
  repo: Repository,
  paths: Bytes[],
  { tips, not, since }: { tips: Oid[]; not: Oid[]; since: number },
): Promise<Set<Bytes>> {
  const named = paths.filter(
    (path) => /^[^/\n]/.test(path) && !/(^|\/)\.\.(\/|$)|\n|\0/.test(path),
  );
  if (named.length === 0 || tips.length === 0) return new Set();
  const specs = named.length > MOST_PATHSPECS ? [] : named;
  const flags = [
    "--full-history",
    "--no-renames",
    "--no-relative",
    "--diff-filter=D",
    "--name-only",
    ...(since > 0 ? [`--max-age=${since}`] : []),
  ];
  const input = [...tips, ...not.map((oid) => `^${oid}`), "--", ...new Set(specs), ""].join("\n");
  const args = [...PLAIN_LOG, ...flags, "--format=", "-z", "--stdin"];
  const log = await repo.bytes(args, { input: Buffer.from(input, "latin1") });
  const deleted = new Set(log.toString("latin1").split("\0"));
  return new Set(named.filter((path) => deleted.has(path)));
}

/** The commits of a span that `upstream` has, themselves or as the same change. */
export async function alreadyIn(
  repo: Repository,
  upstream: Oid,
  { base, tip }: Span,
): Promise<Oid[]> {
  if (upstream === base) return [];
  const own = await repo.lines<Oid>(["rev-list", `${base}..${tip}`, "--"]);
  const lacking = await repo.lines([
    "rev-list",
    "--cherry-pick",
    "--right-only",
    `${upstream}...${tip}`,
    "--",
  ]);
  return own.filter((oid) => !lacking.includes(oid));
}
