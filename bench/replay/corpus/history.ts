import { readGit } from "../git.ts";
import { blobsByPath, fingerprint } from "./diff.ts";
import { byDate, type Mail } from "./mail.ts";

export interface Commit {
  id: string;
  tree: string;
  /** The author's address, in lower case. */
  author: string;
  authorDate: number;
  commitDate: number;
  message: string;
  fingerprint?: string;
  paths: string[];
}

const COMMIT_START = "\0\x01";
const FORMAT = "%x00%x01%H%x00%T%x00%ae%x00%at%x00%ct%x00%B%x00";
/** Spelled out, so that the reader's git settings do not change the cases. */
const DIFF_FLAGS = [
  "-p",
  "-M",
  "--no-color",
  "--no-textconv",
  "--src-prefix=a/",
  "--dst-prefix=b/",
];

/** The project's main line since the list began, oldest first. */
export function readHistory(gitDir: string, rev: string, mails: Mail[]): Commit[] {
  const range = ["--first-parent", "--reverse", `--since=@${startOf(mails)} +0000`, rev, "--"];
  const log = readGit(gitDir, ["log", `--format=${FORMAT}`, ...DIFF_FLAGS, ...range]);
  const history: Commit[] = [];
  // A whole log can be longer than the longest string, so it is cut while it is still bytes.
  for (let at = log.indexOf(COMMIT_START); at >= 0; ) {
    const start = at + COMMIT_START.length;
    at = log.indexOf(COMMIT_START, start);
    history.push(parseCommit(log.toString("latin1", start, at < 0 ? undefined : at)));
  }
  if (history.length === 0) throw new Error(`${rev} has no commit from the time of this list`);
  return history;
}

/** Passes over the oldest hundredth, where the mails from wrongly set clocks are. */
function startOf(mails: Mail[]): number {
  return mails.toSorted(byDate)[Math.floor(mails.length / 100)]?.date ?? 0;
}

function parseCommit(entry: string): Commit {
  const [id = "", tree = "", author = "", authored, committed, message = "", ...rest] =
    entry.split("\0");
  const diff = rest.join("\0");
  return {
    id,
    tree,
    author: author.toLowerCase(),
    authorDate: Number(authored),
    commitDate: Number(committed),
    message,
    fingerprint: fingerprint(diff),
    paths: [...blobsByPath(diff).keys()],
  };
}
