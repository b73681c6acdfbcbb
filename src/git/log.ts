import type { Bytes, Oid } from "../common/ids.ts";
import { decodeText } from "../mail/charset.ts";
import type { Person } from "../mail/person.ts";
import { PLAIN_LOG, walk } from "./history.ts";
import { PLAIN_DIFF, type Repository } from "./repository.ts";

export interface LoggedCommit {
  oid: Oid;
  parents: Oid[];
  author: Person;
  authored: number;
  committed: number;
  message: string;
  /** Both names of a renamed file; none for a merge. */
  paths: string[];
  /** The blobs that it leaves at those paths. */
  blobs: string[];
  /** Those that were there before. */
  oldBlobs: string[];
}

export async function logCommits(repo: Repository, oids: Oid[]): Promise<LoggedCommit[]> {
  if (oids.length === 0) return [];
  const flags = [
    "--no-walk=unsorted",
    "--stdin",
    "--raw",
    "--no-abbrev",
    "--root",
    "--no-renames",
    "--no-relative",
    "--diff-merges=off",
    "-z",
  ];
  const format = "--format=%x00%x01%H%x00%P%x00%an%x00%ae%x00%at%x00%ct%x00%B";
  const log = await repo.bytes([...PLAIN_LOG, ...flags, format], { input: `${oids.join("\n")}\n` });
  return log
    .toString("latin1")
    .split("\0\x01")
    .slice(1)
    .map((entry) => {
      const [
        oid,
        parents = "",
        name = "",
        email = "",
        authored,
        committed,
        message = "",
        ...changes
      ] = entry.split("\0").map((field) => decodeText(field));
      return {
        oid: oid as Oid,
        parents: parents.split(" ").filter(Boolean) as Oid[],
        author: { name, email },
        authored: Number(authored),
        committed: Number(committed),
        message,
        // Each change is two fields: `:<modes> <old blob> <new blob> <status>`, then the path.
        paths: changes.filter((path, at) => at % 2 === 1 && path),
        blobs: changes.flatMap((field, at) => (at % 2 === 0 && field.split(" ")[3]) || []),
        oldBlobs: changes.flatMap((field, at) => (at % 2 === 0 && field.split(" ")[2]) || []),
      };
    });
}

/** Each commit's diff as format-patch writes it. One whose blobs a partial clone lacks is left out. */
export async function commitDiffs(repo: Repository, oids: Oid[]): Promise<Map<Oid, Bytes>> {
  const diffs = new Map<Oid, Bytes>();
  const args = ["diff-tree", "--stdin", "--always", "--root", "-r", "-p", "-M", ...PLAIN_DIFF];
  const isPartial = repo.config.keys().some((key) => /\.(promisor|partialclone)$/.test(key));
  for (let rest = oids; rest.length > 0; ) {
    const { code, stdout } = await repo.expect(args, isPartial ? [128] : [], {
      input: `${rest.join("\n")}\n`,
      env: { GIT_NO_LAZY_FETCH: "1" },
    });
    const entries = stdout
      .toString("latin1")
      .split(/^(?=[0-9a-f]{40,64}$)/m)
      .filter(Boolean);
    const whole = code === 0 ? entries : entries.slice(0, -1);
    for (const entry of whole) diffs.set(entry.slice(0, entry.indexOf("\n")) as Oid, entry);
    rest = code === 0 ? [] : rest.slice(whole.length + 1);
  }
  return diffs;
}

export interface GraphLimits {
  /** Leave out what this commit has. */
  floor?: Oid;
  /** Follow first parents only, for this many commits in all. */
  firstParents?: number;
}

/** Parents and messages, with no diff. */
export async function logGraph(
  repo: Repository,
  tips: Oid[],
  { floor, firstParents }: GraphLimits,
) {
  if (tips.length === 0) return [];
  const flags = firstParents ? ["--first-parent", `-${firstParents}`] : [];
  const args = [...PLAIN_LOG, ...flags, "-z", "--format=%H %ct %P%n%s%n%b", "--stdin"];
  const entries = (await repo.text(args, walk(tips, floor ? [floor] : []))).split("\0");
  return entries.filter(Boolean).map((body) => {
    const [head = "", title = ""] = body.split("\n", 2);
    const [oid, date, ...parents] = head.trim().split(" ") as [Oid, string, ...Oid[]];
    return { oid, date: Number(date), parents, title, body };
  });
}
