import { usageError } from "../common/errors.ts";
import { marks, States } from "../landed/marks.ts";
import type { Project } from "../project/project.ts";
import { select } from "../project/select.ts";
import { newestVersion, postingsOf } from "../series/series.ts";
import { type SeriesListing, STATES, type State } from "../series/states.ts";
import { placeOf } from "../store/catalog.ts";
import { type SeriesRow, seriesRow } from "../store/search.ts";
export function parseState(text: string): State {
  const state = STATES.find((one) => one === text);
  if (state) return state;
  throw usageError(`"${text}" is not a state`, `The states are ${STATES.join(", ")}.`);
}

/** Sets the state of a series' newest version. `auto` leaves it to git again. */
export async function markSeries(
  project: Project,
  name: string,
  state: State | "auto",
): Promise<SeriesListing> {
  const { db } = project;
  const wanted = state === "auto" ? undefined : parseState(state);
  const { series } = select(project, name);
  const states = await States.read(project, { only: series.id });
  const row = seriesRow(db, series.id) as SeriesRow;
  const { posting } = newestVersion(series);
  db.transaction(() => {
    const own = new Set<string | undefined>(postingsOf(series).map(({ id }) => id));
    for (const message of marks.all(db).keys())
      if (own.has(placeOf(db, message)?.posting)) marks.set(db, message, undefined);
    marks.set(
      db,
      posting.id,
      wanted && { state: wanted, over: states.inGit(row), knowsReplies: true },
    );
  });
  return (await States.read(project, { only: series.id })).listing(row);
}
