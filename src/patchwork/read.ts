import type { SeriesId } from "../common/ids.ts";
import { uniqueBy } from "../common/util.ts";
import { States } from "../landed/marks.ts";
import type { OnProgress, Project } from "../project/project.ts";
import { patchworkStates } from "../project/servers/patchwork-settings.ts";
import { isOpen } from "../series/states.ts";
import { patchworkEvents } from "../store/patchwork.ts";
import { Connection, recentSeries } from "./connection.ts";

/** Marks as stale what the server's events name, or all if it has no events to tell. */
async function noteChanges({ api, project: { db }, records, name }: Connection): Promise<void> {
  const { newest, changed } = await api.eventsAfter(patchworkEvents.get(db, name));
  db.transaction(() => {
    for (const id of changed ?? records.all(db).keys()) {
      const record = records.get(db, id);
      if (record && !record.stale) records.set(db, id, { ...record, stale: true });
    }
    patchworkEvents.set(db, name, newest);
  });
}

/** Reads the state, delegate and checks of the open series, or of one. */
export async function readPatchwork(
  project: Project,
  { only, onProgress, signal }: { only?: SeriesId; onProgress?: OnProgress; signal?: AbortSignal },
): Promise<void> {
  const connection = new Connection(project, signal);
  const states = await States.read(project, { only, onProgress });
  if (!only) await noteChanges(connection);
  const names = patchworkStates(project.repo.config);
  const all = only ? [states.of(only)] : recentSeries(project, states, isOpen);
  const patches = all.flatMap(({ versions, state }) =>
    versions.toReversed().flatMap(({ patches }, age) =>
      patches.map(({ messageId }) => ({
        messageId,
        age,
        marked: age === 0 && state !== "new" && names[state],
      })),
    ),
  );
  const due = uniqueBy(patches, ({ messageId }) => messageId).filter(({ messageId }) => {
    const record = connection.recordOf(messageId);
    return only || !record || record.stale;
  });
  for (const [done, { messageId, age, marked }] of due.entries()) {
    onProgress?.({ task: "reading Patchwork", done, total: due.length });
    const before = connection.recordOf(messageId)?.patch?.state;
    await connection.read(messageId, age === 0);
    const hasMoved = before && before !== connection.recordOf(messageId)?.patch?.state;
    // Someone's word that is newer than the user's mark stays, although it has now been read.
    if (hasMoved && marked) connection.change(messageId, { settled: { state: marked } });
  }
  if (!only) await connection.requireProject();
}
