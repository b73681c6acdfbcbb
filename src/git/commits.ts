import type { Oid } from "../common/ids.ts";
import { decodeText } from "../mail/charset.ts";
import type { Timestamp } from "../mail/date.ts";
import type { Person } from "../mail/person.ts";
import { walk } from "./history.ts";
import type { Repository } from "./repository.ts";

export interface NewCommit {
  tree: Oid;
  parents: Oid[];
  message: string;
  /** The user, and now, where they are missing. */
  author?: Person;
  date?: Timestamp;
}

export interface Commit extends Required<NewCommit> {
  oid: Oid;
  committed: number;
  committerEmail: string;
  title: string;
}

export function short(oid: string): string {
  return oid.slice(0, 12);
}

function authorEnv({ author, date }: NewCommit): NodeJS.ProcessEnv {
  if (!author) return {};
  // git refuses a name that is all punctuation.
  const name = /[^\s.,:;<>"\\']/.test(author.name) ? author.name : author.email;
  return {
    GIT_AUTHOR_NAME: name,
    GIT_AUTHOR_EMAIL: author.email,
    GIT_AUTHOR_DATE: date && `@${date.seconds} ${date.zone}`,
  };
}

function commitObject(
  { tree, parents, message }: NewCommit,
  author: string,
  committer: string,
): Buffer {
  const headers = [
    `tree ${tree}`,
    ...parents.map((parent) => `parent ${parent}`),
    `author ${author}`,
    `committer ${committer}`,
  ];
  return Buffer.from(`${headers.join("\n")}\n\n${message}`);
}

/** Text that git puts in a commit as it is, with nothing trimmed or taken out. */
const PLAIN_IDENT = /^[\p{L}\p{N}][^<>\p{Cc}]*[\p{L}\p{N})]$/u;

/**
 * A commit by the user, signed if `commit.gpgSign` says so. `like` is one that was just made: with
 * its committer known, git need not be started again for each patch.
 */
export async function writeCommit(repo: Repository, commit: NewCommit, like?: Oid): Promise<Oid> {
  const { author, date, message } = commit;
  const sign = repo.config.flag("commit.gpgSign") ? ["-S"] : [];
  const plain = author && date && PLAIN_IDENT.test(author.name) && PLAIN_IDENT.test(author.email);
  if (like && plain && sign.length === 0 && !message.includes("\0")) {
    const committer = /^committer (.*)/m.exec(
      (await repo.objects.content(like)).toString(),
    )?.[1] as string;
    const written = `${author.name} <${author.email}> ${date.seconds} ${date.zone}`;
    return repo.objects.writeObject("commit", commitObject(commit, written, committer));
  }
  const parents = commit.parents.flatMap((parent) => ["-p", parent]);
  const args = ["-c", "i18n.commitEncoding=UTF-8", "commit-tree", ...sign, ...parents, commit.tree];
  return (await repo.text(args, { input: commit.message, env: authorEnv(commit) })) as Oid;
}

const NOBODY = { name: "reroll", email: "reroll@invalid" };

/** A commit that only serves a merge, a comparison or a dry run. It needs no identity and no key. */
export function writeScratchCommit(repo: Repository, commit: NewCommit): Promise<Oid> {
  const { author = NOBODY, date } = commit;
  const ident = ({ name, email }: Person) =>
    `${name.replace(/[<>\n]/g, "")} <${email.replace(/[<>\n]/g, "")}> ${date?.seconds ?? 0} ${date?.zone ?? "+0000"}`;
  return repo.objects.writeObject("commit", commitObject(commit, ident(author), ident(NOBODY)));
}

export const isScratchCommit = ({ committerEmail }: Commit) => committerEmail === NOBODY.email;

export async function readCommit(repo: Repository, oid: Oid): Promise<Commit> {
  const raw = (await repo.objects.content(oid)).toString("latin1");
  const end = raw.indexOf("\n\n");
  const head = raw.slice(0, end < 0 ? undefined : end);
  const charset = /^encoding (.*)/m.exec(head)?.[1]?.toLowerCase();
  const [, name = "", email = "", seconds, zone = "+0000"] =
    /^author (.*?) ?<(.*)> (\d+) (\S+)/m.exec(head) ?? [];
  const message = end < 0 ? "" : decodeText(raw.slice(end + 2), charset);
  return {
    oid,
    tree: head.slice(5, 5 + oid.length) as Oid,
    parents: [...head.matchAll(/^parent (\w+)/gm)].map((match) => match[1] as Oid),
    author: { name: decodeText(name, charset), email: decodeText(email, charset) },
    date: { seconds: Number(seconds ?? 0), zone },
    committed: Number(/^committer .*> (\d+)/m.exec(head)?.[1] ?? 0),
    committerEmail: /^committer .*<(.*)>/m.exec(head)?.[1] ?? "",
    message,
    title: (message.trim().split("\n\n", 1)[0] ?? "").replace(/\s*\n\s*/g, " "),
  };
}

/** The commits that the tips have and the bases lack, oldest first. */
export async function listCommits(
  repo: Repository,
  { tip, base }: { tip: Oid | Oid[]; base: Oid | Oid[] },
): Promise<Commit[]> {
  const args = ["rev-list", "--reverse", "--topo-order", "--stdin"];
  const oids = await repo.lines<Oid>(args, walk([tip].flat(), [base].flat()));
  return Promise.all(oids.map((oid) => readCommit(repo, oid)));
}

/** Notes follow each commit to the one that replaces it. */
export async function copyNotes(repo: Repository, replaced: Map<Oid, Oid>): Promise<void> {
  const input = [...replaced].map((pair) => `${pair.join(" ")}\n`).join("");
  await repo.text(["notes", "copy", "--force", "--stdin"], { input });
}

/** Whether two lines of commits are equal but for their committers and dates. */
export function haveSameContent(a: Commit[], b: Commit[]): boolean {
  const outline = (commits: Commit[]) =>
    JSON.stringify(commits.map(({ tree, message, author }) => [tree, message, author]));
  return outline(a) === outline(b);
}

/** One line for each, for an error. Only the first few are read. */
export async function describeCommits(repo: Repository, oids: Oid[], most = 10): Promise<string> {
  const commits = await Promise.all(oids.slice(0, most).map((oid) => readCommit(repo, oid)));
  const more = oids.length > most ? [`  and ${oids.length - most} more`] : [];
  return [...commits.map(({ oid, title }) => `  ${short(oid)} ${title}`), ...more].join("\n");
}
