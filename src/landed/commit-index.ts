import { DAY } from "../common/dates.ts";
import type { Oid } from "../common/ids.ts";
import { chunks, unique } from "../common/util.ts";
import { commitDiffs, type LoggedCommit, logCommits } from "../git/log.ts";
import type { Repository } from "../git/repository.ts";
import { mentionedIds } from "../patch/declared.ts";
import { diffDigest, patchId, sketch } from "../patch/diff/identity.ts";
import { type FileDiff, parseDiff } from "../patch/diff/parse.ts";
import { splitMessage } from "../patch/message.ts";
import type { OnProgress, Project } from "../project/project.ts";
import { type CommitFacts, commitKeys, diffKey } from "../series/commit-evidence.ts";
import { BLOB_KEY_LENGTH } from "../series/summary.ts";
import type { Database } from "../store/sqlite/database.ts";
import { readCache, writeCache } from "../store/sqlite/records.ts";

/** The tips that the index is up to date with, by branch, and how far back it reaches. */
export interface Indexed {
  tips: Record<string, Oid>;
  horizon: number;
}

const INDEXED = "indexed";
const AT_ONCE = 1000;
/** Commits have their committer's date, and a clock can be wrong. */
const SLACK = 45 * DAY;
/** A pulled branch may be older than any mail, so this many commits are read whatever their date. */
const ALWAYS_READ = 1000;

/** Reverting a merge reverts all that it brought in. */
async function revertedBy(repo: Repository, message: string): Promise<Oid[]> {
  const reverted: Oid[] = [];
  const lists = message.match(
    /\breverts\s+commits?:?(?:(?:[\s,]|and\b)+[0-9a-f]{7,64}\b(?: \(".*"\))?)+/g,
  );
  for (const name of lists?.join().match(/\b[0-9a-f]{7,64}\b/g) ?? []) {
    const oid = await repo.findCommit(name);
    const side = oid && (await repo.findCommit(`${oid}^2`));
    if (oid)
      reverted.push(
        oid,
        ...(side ? await repo.lines<Oid>(["rev-list", side, `^${oid}^1`, "--"]) : []),
      );
  }
  return reverted;
}

export async function factsOf(
  repo: Repository,
  { message, parents: _, blobs, oldBlobs, ...commit }: LoggedCommit,
): Promise<CommitFacts> {
  const trailers = message.match(/^(?:link|message-id):.*/gim) ?? [];
  const bracketed = trailers.flatMap(
    (line) =>
      /^message-id:\s*<(\S+)>/i.exec(line)?.[1] ?? /\/([^/\s]+@[^/\s]+)\/?$/.exec(line)?.[1] ?? [],
  );
  const names = unique([
    ...bracketed,
    ...mentionedIds(trailers.join("\n")),
  ]) as CommitFacts["names"];
  return {
    ...commit,
    title: splitMessage(message).title,
    names,
    needs: oldBlobs.map((blob) => blob.slice(0, BLOB_KEY_LENGTH)),
    makes: blobs.map((blob) => blob.slice(0, BLOB_KEY_LENGTH)),
    reverts: await revertedBy(repo, message),
  };
}

async function addCommits(
  { db, repo }: Project,
  oids: Oid[],
  onProgress?: OnProgress,
): Promise<void> {
  const unknown = oids.filter((oid) => !db.value("SELECT 1 FROM commits WHERE oid = ?", oid));
  for (const [at, some] of chunks(unknown, AT_ONCE).entries()) {
    onProgress?.({ task: "reading history", done: at * AT_ONCE, total: unknown.length });
    const all = await Promise.all(
      (await logCommits(repo, some)).map((commit) => factsOf(repo, commit)),
    );
    db.transaction(() => {
      for (const facts of all) {
        db.run(
          "INSERT OR IGNORE INTO commits VALUES (?, NULL, ?)",
          facts.oid,
          JSON.stringify(facts),
        );
        for (const key of [...commitKeys(facts), ...facts.reverts.map((oid) => `reverts ${oid}`)]) {
          db.run(
            "INSERT OR IGNORE INTO commit_keys VALUES (?, ?, ?)",
            key,
            facts.committed,
            facts.oid,
          );
        }
      }
    });
  }
}

/** Of thousands of commits with one title, only those near a mail's date are compared with it. */
const NEAREST = 25;

const nearest = (side: string, order: string) => `
  SELECT near.value FROM json_each(?1) AS wanted, json_each((
    SELECT json_group_array(oid) FROM (
      SELECT oid FROM commit_keys WHERE commit_keys.key = wanted.value AND date ${side} ?2
      ORDER BY date ${order} LIMIT ${NEAREST}
    ))) AS near`;

const BY_KEY = `SELECT data, diff FROM commits
  WHERE oid IN (${nearest("<", "DESC")} UNION ${nearest(">=", "ASC")})`;

export function commitsByKey(db: Database, keys: string[], date: number): CommitFacts[] {
  const rows = db.all<{ data: string; diff: string | null }>(BY_KEY, JSON.stringify(keys), date);
  return rows.map(({ data, diff }) => ({ ...JSON.parse(data), ...JSON.parse(diff ?? "{}") }));
}

/** Has the series that these commits could belong to worked out again. */
function forgetStandings(db: Database, oids: Oid[]): void {
  const sql = "SELECT data FROM commits WHERE oid IN (SELECT value FROM json_each(?))";
  const stored = oids.length > AT_ONCE ? undefined : db.column<string>(sql, JSON.stringify(oids));
  const facts = stored?.map((data): CommitFacts => JSON.parse(data));
  if (!facts || facts.some(({ reverts }) => reverts.length > 0)) {
    db.run("UPDATE series SET standing = NULL");
    return;
  }
  db.run(
    `UPDATE series SET standing = NULL WHERE id IN (SELECT series FROM json_each(?)
      JOIN posting_keys ON posting_keys.key = value JOIN postings ON row = posting)`,
    JSON.stringify(facts.flatMap(commitKeys)),
  );
}

/** Brings the index of the integration branches up to their tips, reading only what has changed. */
export async function indexBranches(
  project: Project,
  wanted: Indexed,
  onProgress?: OnProgress,
): Promise<void> {
  const { db, repo } = project;
  const stored = readCache<Indexed>(db, INDEXED);
  const before = stored && stored.horizon <= wanted.horizon ? stored : undefined;
  const horizon = before?.horizon ?? wanted.horizon;
  const between = async (tip?: Oid, not?: Oid) => {
    const list = (limit: string) => (tip ? repo.lines<Oid>(["rev-list", limit, tip, "--"]) : []);
    if (not) return list(`^${not}`);
    const recent = await list(`--max-count=${ALWAYS_READ}`);
    return recent.length < ALWAYS_READ
      ? recent
      : unique([...recent, ...(await list(`--max-age=${Math.max(0, horizon - SLACK)}`))]);
  };
  const changes: { branch: string; added: Oid[]; removed: Oid[] | "all" }[] = [];
  for (const branch of unique([...Object.keys(stored?.tips ?? {}), ...Object.keys(wanted.tips)])) {
    const [was, now] = [before?.tips[branch], wanted.tips[branch]];
    if (was === now && before) continue;
    // The old tip may have been pruned since.
    const old = was && now && (await repo.findCommit(was));
    const added = await between(now, old);
    await addCommits(project, added, onProgress);
    changes.push({ branch, added, removed: old ? await between(old, now) : "all" });
  }
  const overtaken = db.transaction(() => {
    if (JSON.stringify(readCache(db, INDEXED)) !== JSON.stringify(stored)) return true;
    for (const { branch, added, removed } of changes) {
      const gone =
        removed === "all"
          ? db.column<Oid>("SELECT oid FROM commit_branches WHERE branch = ?", branch)
          : removed;
      for (const oid of gone)
        db.run("DELETE FROM commit_branches WHERE oid = ? AND branch = ?", oid, branch);
      for (const oid of added)
        db.run("INSERT OR IGNORE INTO commit_branches VALUES (?, ?)", oid, branch);
      forgetStandings(db, [...added, ...gone]);
    }
    writeCache(db, INDEXED, { tips: wanted.tips, horizon });
    return false;
  });
  if (overtaken) await indexBranches(project, wanted, onProgress);
}

export async function patchIdsOf(repo: Repository, oids: Oid[]) {
  const idsOf = (files: FileDiff[]) => ({
    patchId: patchId(files),
    digest: diffDigest(files),
    sketch: sketch(files),
  });
  const diffs = await commitDiffs(repo, oids);
  return new Map([...diffs].map(([oid, diff]) => [oid, idsOf(parseDiff(diff))]));
}

/** Diffs are costly, so only commits that touch the very files of a stored patch get a patch-id. */
export async function fillPatchIds({ db, repo }: Project, onProgress?: OnProgress): Promise<void> {
  const oids = db.column<Oid>(
    `SELECT oid FROM commit_keys AS own JOIN commits USING (oid)
     WHERE key >= 'files ' AND key < 'files!' AND diff IS NULL
       AND EXISTS (SELECT 1 FROM posting_keys WHERE key = own.key)`,
  );
  for (const [at, some] of chunks(oids, AT_ONCE / 4).entries()) {
    onProgress?.({
      task: "comparing commits with mail",
      done: (at * AT_ONCE) / 4,
      total: oids.length,
    });
    const ids = await patchIdsOf(repo, some);
    db.transaction(() => {
      for (const oid of some) {
        const digest = ids.get(oid)?.digest;
        db.run(
          "UPDATE commits SET diff = ? WHERE oid = ?",
          JSON.stringify(ids.get(oid) ?? {}),
          oid,
        );
        const sql = `INSERT OR IGNORE INTO commit_keys
          SELECT ?, data ->> 'committed', oid FROM commits WHERE oid = ?`;
        if (digest) db.run(sql, diffKey(digest), oid);
      }
    });
  }
}
