// One sync of an inbox that is followed through its git epochs.

import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { nowSeconds } from "../../common/dates.ts";
import { notFoundError, RerollError } from "../../common/errors.ts";
import { fingerprint } from "../../common/fingerprint.ts";
import { publicUrl } from "../../common/util.ts";
import { epochTip, mirrorEpoch, readEpoch } from "../../git/epoch.ts";
import { MEGABYTE } from "../../mail/limits.ts";
import type { Project } from "../../project/project.ts";
import { type Follow, followName } from "../../project/servers/follows.ts";
import { followCursors } from "../../store/archives.ts";
import { Intake } from "../../store/intake.ts";
import { HttpRefusal } from "../../transport/http/answer.ts";
import { download } from "../../transport/http/download.ts";
import { ownUserAgent } from "../../transport/http/request.ts";
import { takeMail } from "../import.ts";
import { type FollowJob, reachingBack, startOfFollow } from "./search.ts";

interface Epoch {
  number: string;
  fingerprint: string;
  modified: number;
}

const MOST_MANIFEST_BYTES = 16 * MEGABYTE;

/** Only the numbers are taken from the manifest: the addresses are made from the user's own. */
async function listEpochs({ web, follow }: FollowJob): Promise<Epoch[]> {
  const none = notFoundError(
    `${publicUrl(follow.url)} lists no git epochs`,
    "Check the address, or follow it without --git.",
  );
  let entries: [string, Partial<Epoch> | null][];
  try {
    const parts: Buffer[] = [];
    const small = { ...web, bytes: MOST_MANIFEST_BYTES };
    for await (const part of download(small, `${follow.url}/manifest.js.gz`)) parts.push(part);
    const text = gunzipSync(Buffer.concat(parts), { maxOutputLength: MOST_MANIFEST_BYTES });
    entries = Object.entries(JSON.parse(text.toString()));
  } catch (error) {
    const isAbsent = error instanceof HttpRefusal && error.status === 404;
    throw error instanceof RerollError && !isAbsent ? error : none;
  }
  const inbox = `/${follow.url.split("/").at(-1)}/git/`;
  const epochs = entries.flatMap(([path, entry]) => {
    const [, start = "", number] = /^(.*\/)(\d{1,6})\.git$/.exec(path) ?? [];
    const modified = Number(entry?.modified ?? Number.POSITIVE_INFINITY);
    return number && start.endsWith(inbox)
      ? { number, modified, fingerprint: `${entry?.fingerprint} ${modified}` }
      : [];
  });
  if (epochs.length === 0) throw none;
  return epochs.sort((a, b) => Number(a.number) - Number(b.number));
}

export const mirrorOf = (project: Project, follow: Follow) =>
  project.path(`archives/${fingerprint(publicUrl(follow.url)).slice(0, 12)}`);

export async function syncEpochs(job: FollowJob): Promise<void> {
  const { project, follow, tally, onProgress } = job;
  const { db, repo } = project;
  const name = followName(follow);
  const stored = followCursors.get(db, name) ?? {};
  const since = startOfFollow(job, stored);
  const cursor = { ...reachingBack(stored, since), since };
  const epochs = { ...cursor.epochs };
  const save = (more = {}) => followCursors.set(db, name, { ...cursor, epochs, ...more });
  for (const { number, modified, fingerprint: print } of await listEpochs(job)) {
    const known = epochs[number];
    if (known ? known.fingerprint === print : modified < since) continue;
    const gitDir = join(mirrorOf(project, follow), `${number}.git`);
    onProgress?.({ task: `fetching epoch ${number} of ${name}`, done: 0 });
    await mirrorEpoch(repo, `${follow.url}/${number}`, gitDir, ownUserAgent());
    const intake = new Intake(db, (_, isNew) => tally[isNew ? "added" : "known"]++);
    let [last, done] = [known?.last, 0];
    const flush = (fingerprint?: string) =>
      intake.flush(() => {
        epochs[number] = { last, fingerprint };
        save();
      });
    // What joins an epoch later is new, whatever its date.
    const start = known?.fingerprint && last ? undefined : since;
    for await (const { commit, raw, total } of readEpoch(gitDir, last, start)) {
      const where = `${name}, commit ${commit.slice(0, 12)}`;
      const problem = await takeMail(intake, { where, entry: raw && { raw } });
      if (problem) tally.skipped.push(problem);
      last = commit;
      if (intake.full) await flush();
      onProgress?.({ task: `syncing ${name}`, done: ++done, total });
    }
    last = await epochTip(gitDir);
    await flush(print);
  }
  save({ synced: nowSeconds() });
}
