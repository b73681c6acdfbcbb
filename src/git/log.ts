import type { Bytes, Oid } from "../common/ids.ts";
import { decodeText } from "../mail/charset.ts";
import type { Person } from "../mail/person.ts";
import { PLAIN_LOG, selection, walk } from "./history.ts";
import { PLAIN_DIFF, type Repository } from "./repository.ts";

/** What a commit says of itself, which git can tell without opening a tree. */
export interface CommitHeader {
  oid: Oid;
  parents: Oid[];
  author: Person;
  authored: number;
  committed: number;
  title: string;
  message: string;
}

const HEADER = "%H %at %ct %P%n%an%n%ae%n%s%n%b";

function parseHeader(record: Bytes): CommitHeader {
  const first = record.indexOf("\n");
  const second = record.indexOf("\n", first + 1);
  const third = record.indexOf("\n", second + 1);
  const fields = record.slice(0, first).trimEnd().split(" ");
  const message = decodeText(record.slice(third + 1));
  return {
    oid: fields[0] as Oid,
    parents: fields.slice(3) as Oid[],
    author: {
      name: decodeText(record.slice(first + 1, second)),
      email: decodeText(record.slice(second + 1, third)),
    },
    authored: Number(fields[1]),
    committed: Number(fields[2]),
    title: message.slice(0, message.indexOf("\n")),
    message,
  };
}

/** The commits of `tips` that `not` lacks, back to the time `since`: newest first, `size` at once. */
export async function* walkHeaders(
  repo: Repository,
  { tips, not = [], since = 0 }: { tips: Oid[]; not?: Oid[]; since?: number },
  size: number,
): AsyncGenerator<CommitHeader[]> {
  if (tips.length === 0) return;
  const limit = since > 0 ? [`--max-age=${since}`] : [];
  const args = [...PLAIN_LOG, "-z", `--format=${HEADER}`, ...limit, "--stdin"];
  const headers: CommitHeader[] = [];
  // Into a pipe, git would write each commit by itself.
  const options = { ...walk(tips, not), env: { GIT_FLUSH: "0" } };
  for await (const some of repo.records(args, "\0", options)) {
    for (const record of some) headers.push(parseHeader(record));
    while (headers.length >= size) yield headers.splice(0, size);
  }
  if (headers.length > 0) yield headers;
}

export interface LoggedCommit extends CommitHeader {
  /** Both names of a renamed file; none for a merge. */
  paths: string[];
  /** The blobs that it leaves at those paths. */
  blobs: string[];
  /** Those that were there before. */
  oldBlobs: string[];
}

/** Names may be abbreviated, and one that is gone is left out. So is, with `paths`, one that touches none. */
export async function logCommits(
  repo: Repository,
  names: string[],
  paths: Bytes[] = [],
): Promise<LoggedCommit[]> {
  if (names.length === 0) return [];
  const flags = [
    "--no-walk=unsorted",
    "--ignore-missing",
    "--stdin",
    "--raw",
    "--full-diff",
    "--no-abbrev",
    "--root",
    "--no-renames",
    "--no-relative",
    "--diff-merges=off",
    "-z",
  ];
  const log = await repo.bytes([...PLAIN_LOG, ...flags, `--format=%x00%x01${HEADER}`], {
    ...selection(names, paths),
    env: { GIT_FLUSH: "0" },
  });
  return log
    .toString("latin1")
    .split("\0\x01")
    .slice(1)
    .map((entry) => {
      const [header = "", ...fields] = entry.split("\0");
      const changes = fields.map((field) => decodeText(field));
      return {
        ...parseHeader(header),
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
      env: { GIT_NO_LAZY_FETCH: "1", GIT_FLUSH: isPartial ? "1" : "0" },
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

/** Parents and a message, with no diff. */
export interface GraphCommit {
  oid: Oid;
  parents: Oid[];
  date: number;
  title: string;
  body: string;
}

/** The commits of `tips`, newest first: those that `floor` lacks, or only their first parents. */
export async function* walkGraph(
  repo: Repository,
  tips: Oid[],
  { floor, firstParents }: { floor?: Oid; firstParents?: number },
): AsyncGenerator<GraphCommit[]> {
  if (tips.length === 0) return;
  const flags = firstParents ? ["--first-parent", `-${firstParents}`] : [];
  const args = [...PLAIN_LOG, ...flags, "-z", "--format=%H %ct %P%n%s%n%b", "--stdin"];
  const options = { ...walk(tips, floor ? [floor] : []), env: { GIT_FLUSH: "0" } };
  for await (const records of repo.records(args, "\0", options)) {
    yield records.map((record) => {
      const body = decodeText(record);
      const [head = "", title = ""] = body.split("\n", 2);
      const fields = head.trim().split(" ") as Oid[];
      return {
        oid: fields[0] as Oid,
        date: Number(fields[1]),
        parents: fields.slice(2),
        title,
        body,
      };
    });
  }
}

/** What `git patch-id --stable` says of each commit that changes something. */
export async function stablePatchIds(repo: Repository, oids: Oid[]): Promise<Map<Oid, string>> {
  const diffs = [...(await commitDiffs(repo, oids)).values()];
  const input = Buffer.from(diffs.map((diff) => `commit ${diff}`).join(""), "latin1");
  const lines = await repo.lines(["patch-id", "--stable"], { input });
  return new Map(lines.map((line) => line.split(" ").reverse() as [Oid, string]));
}
