import { DAY, nowSeconds } from "../common/dates.ts";
import { isRefusal, type RerollError, refusedError } from "../common/errors.ts";
import type { MessageId, Oid, SeriesId } from "../common/ids.ts";
import { unique, uniqueBy } from "../common/util.ts";
import type { Repository } from "../git/repository.ts";
import { States } from "../landed/marks.ts";
import { type Integration, readIntegration } from "../project/integration.ts";
import type { OnProgress, Project } from "../project/project.ts";
import { select } from "../project/select.ts";
import {
  type PatchworkStates,
  patchworkLogin,
  patchworkStates,
} from "../project/servers/patchwork-settings.ts";
import type { SeriesListing } from "../series/states.ts";
import { placeOf, readSeries } from "../store/catalog.ts";
import type { PatchworkRecord } from "../store/patchwork.ts";
import { HttpRefusal } from "../transport/http/answer.ts";
import type { ServerPatch } from "../transport/http/patchwork.ts";
import { withoutSecret } from "../transport/login.ts";
import { Connection, recentSeries } from "./connection.ts";
import { wantedStates } from "./wanted.ts";
// Brings Patchwork in line with reroll. Each patch is read again just before it is written.

export interface PatchworkChange {
  series: SeriesId;
  version: string;
  /** The version was sent twice, and this is a mail of the other posting. */
  resent?: boolean;
  patch: number;
  subject: string;
  messageId: MessageId;
  /** Its number on the server. */
  id: number;
  /** Its state there at the last read. */
  from: string;
  to: string;
  commit?: Oid;
  /** The main branch has the commit, and its upstream does not. */
  unpushed?: boolean;
  /** `changed` is left alone, since someone else has given it the state in `now`. */
  outcome: "planned" | "updated" | "changed" | "failed";
  now?: string;
  error?: string;
}

export interface PatchworkOptions {
  /** Only these series, and for them also what was set or left once before. */
  series?: string[];
  onProgress?: OnProgress;
}

function candidates(connection: Connection, states: States, named: SeriesId[]): SeriesListing[] {
  const { project, records } = connection;
  if (named.length > 0) return named.map((id) => states.of(id));
  const known = records
    .keysWith(project.db, "patch")
    .flatMap((id) => placeOf(project.db, id)?.series ?? []);
  const recent = recentSeries(project, states, () => true);
  return uniqueBy([...recent, ...unique(known).map((id) => states.of(id))], ({ id }) => id);
}

function differs(
  { patch, settled }: PatchworkRecord,
  { state, commit }: { state: string; commit?: Oid },
  names: PatchworkStates,
  insists: boolean,
): boolean {
  if (!patch) return false;
  // A commit that someone else has named may be the same patch in another tree.
  const isOurs = !patch.commit || patch.commit === settled?.commit;
  if (patch.state === state) return commit !== undefined && isOurs && patch.commit !== commit;
  if (insists) return true;
  return !patch.archived && patch.state !== names.merged && settled?.state !== state;
}

/** Reads the patch again, and notes in `change` if there is nothing to write any more. */
async function compare(connection: Connection, change: PatchworkChange): Promise<ServerPatch> {
  const now = await connection.api.patch(change.id);
  const isThere = now.state === change.to && (!change.commit || now.commit === change.commit);
  const before = connection.recordOf(change.messageId)?.patch;
  if (isThere) change.outcome = "updated";
  else if (now.state !== change.from) Object.assign(change, { outcome: "changed", now: now.state });
  else if (now.archived && !before?.archived)
    Object.assign(change, { outcome: "changed", now: "archived" });
  else if (change.commit && now.commit !== before?.commit)
    Object.assign(change, { outcome: "changed", now: `${now.state}, with another commit` });
  return now;
}

async function isUnpushed(
  repo: Repository,
  main: Integration["main"],
  commit: Oid,
): Promise<boolean> {
  if (!main?.local || !main.upstream) return false;
  return (
    (await repo.isAncestor(commit, main.local.oid)) &&
    !(await repo.isAncestor(commit, main.upstream.oid))
  );
}

/** Where the server differs from what reroll knows. It changes nothing there. */
export async function planPatchwork(
  project: Project,
  options: PatchworkOptions = {},
): Promise<PatchworkChange[]> {
  const { onProgress } = options;
  const connection = new Connection(project);
  const names = patchworkStates(project.repo.config);
  const named = unique((options.series ?? []).map((name) => select(project, name).series.id));
  const states = await States.read(project, { onProgress });
  const wanted = candidates(connection, states, named).flatMap((listing) => {
    const series = readSeries(project.db, listing.id);
    return (series ? wantedStates(series, listing) : []).map((one) => ({
      ...one,
      series: listing.id,
      // The server may get a mail after the archive does.
      isYoung: nowSeconds() - Date.parse(listing.activity) / 1000 < 7 * DAY,
    }));
  });
  const { main } = await readIntegration(project.repo);
  const changes: PatchworkChange[] = [];
  for (const [done, { reason, isYoung, ...one }] of wanted.entries()) {
    onProgress?.({ task: "reading Patchwork", done, total: wanted.length });
    const to = names[reason];
    if (!to) continue;
    const known = connection.recordOf(one.messageId);
    const isUnread =
      !known ||
      (known.patch
        ? named.length > 0 && known.patch.state === to
        : known.stale || named.length > 0 || isYoung);
    if (isUnread) await connection.read(one.messageId, false);
    const record = connection.recordOf(one.messageId) ?? {};
    if (
      !record.patch ||
      !differs(record, { state: to, commit: one.commit }, names, named.length > 0)
    )
      continue;
    const change: PatchworkChange = {
      ...one,
      id: record.patch.id,
      from: record.patch.state,
      to,
      outcome: "planned",
    };
    if (one.commit && (await isUnpushed(project.repo, main, one.commit))) change.unpushed = true;
    const now = isUnread ? undefined : await compare(connection, change);
    if (now && change.outcome === "updated") settle(connection, change, now);
    else changes.push(change);
  }
  await connection.requireProject();
  return changes;
}

function settle(
  connection: Connection,
  { messageId, to, commit }: PatchworkChange,
  now: ServerPatch,
): void {
  const checks = connection.recordOf(messageId)?.patch?.checks ?? [];
  connection.change(messageId, { patch: { ...now, checks }, settled: { state: to, commit } });
}

function reasonOf(error: RerollError): string {
  if (!(error instanceof HttpRefusal)) return error.message;
  const said = /^\s*\{\s*"\w+"\s*:\s*\[?\s*"((?:[^"\\]|\\.){1,400})"/.exec(error.said)?.[1];
  return said ? `${error.message}: ${said}` : error.message;
}

/** Carries out a plan. One failure does not stop the rest, unless the login or the network is at fault. */
export async function updatePatchwork(
  project: Project,
  plan: PatchworkChange[],
  { onProgress }: { onProgress?: OnProgress } = {},
): Promise<PatchworkChange[]> {
  const connection = new Connection(project);
  const changes = plan.map((change) => ({ ...change }));
  const login = changes.some(({ outcome }) => outcome === "planned")
    ? await patchworkLogin(project.repo)
    : undefined;
  connection.api.authorization = login?.header;
  for (const [done, change] of changes.entries()) {
    onProgress?.({ task: "updating Patchwork", done, total: changes.length });
    let isRead = false;
    try {
      let now = await compare(connection, change);
      isRead = true;
      if (change.outcome === "planned") {
        now = await connection.api.update(change.id, change.to, change.commit);
        if (now.state !== change.to) throw refusedError(`the server has left it at ${now.state}`);
        change.outcome = "updated";
      }
      settle(connection, change, now);
    } catch (error) {
      if (!isRefusal(error)) throw error;
      Object.assign(change, { outcome: "failed", error: withoutSecret(reasonOf(error), login) });
      const status = error instanceof HttpRefusal ? error.status : undefined;
      // Anyone may read, so a refusal there is about the token itself.
      const isBadLogin = status === 401 || (status === 403 && !isRead);
      if (isBadLogin) await login?.report(false);
      if (isBadLogin || (error.code === "network" && (!status || status === 429))) break;
    }
  }
  if (changes.some(({ outcome }) => outcome === "updated")) await login?.report(true);
  return changes;
}
