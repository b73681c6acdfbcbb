import { DAY, nowSeconds } from "../common/dates.ts";
import { configError } from "../common/errors.ts";
import { type MessageId, mailedId } from "../common/ids.ts";
import type { States } from "../landed/marks.ts";
import { webOf } from "../project/http-settings.ts";
import type { Project } from "../project/project.ts";
import { patchworkName, patchworkServer } from "../project/servers/patchwork-settings.ts";
import type { SeriesListing } from "../series/states.ts";
import { type PatchworkRecord, patchworkRecords } from "../store/patchwork.ts";
import { newestActivity, searchSeries } from "../store/search.ts";
import type { Records } from "../store/sqlite/records.ts";
import { Patchwork } from "../transport/http/patchwork.ts";
/** A Patchwork project, and what the store remembers of it. */
export class Connection {
  readonly api: Patchwork;
  readonly name: string;
  readonly records: Records<PatchworkRecord>;

  constructor(
    readonly project: Project,
    signal?: AbortSignal,
  ) {
    const { config } = project.repo;
    this.api = new Patchwork(webOf(project, signal), patchworkServer(config));
    this.name = patchworkName(config);
    this.records = patchworkRecords(this.name);
  }

  recordOf(id: MessageId): PatchworkRecord | undefined {
    return this.records.get(this.project.db, id);
  }

  change(id: MessageId, fields: PatchworkRecord): void {
    const { db } = this.project;
    db.transaction(() => this.records.set(db, id, { ...this.recordOf(id), ...fields }));
  }

  /** Asks the server, and remembers its answer. */
  async read(id: MessageId, withChecks: boolean): Promise<void> {
    const mailed = mailedId(id);
    const found = mailed === undefined ? undefined : await this.api.findPatch(mailed);
    const checks = found && withChecks ? await this.api.checks(found.id) : undefined;
    const patch = found && { ...found, checks: checks ?? this.recordOf(id)?.patch?.checks ?? [] };
    this.change(id, { patch, stale: undefined });
  }

  /** A wrong name gets empty answers, and no error. */
  async requireProject(again = false): Promise<void> {
    const hasAny = this.records.keysWith(this.project.db, "patch").length > 0;
    if ((again || !hasAny) && !(await this.api.hasProject()))
      throw configError(
        `Patchwork has no project "${this.project.repo.config.get("pw.project")}" at that address`,
        "Check pw.server and pw.project. The name is the one in the address of the project's page.",
      );
  }
}

const RECENT = 90 * DAY;
const FEWEST = 50;

/** The series worth asking about: those of the last 90 days, and on a quiet list the newest 50. */
export function recentSeries(
  { db }: Project,
  states: States,
  isWanted: (series: SeriesListing) => boolean,
): SeriesListing[] {
  const since = (newestActivity(db, nowSeconds()) ?? 0) - RECENT;
  const found: SeriesListing[] = [];
  for (const row of searchSeries(db, {})) {
    const series = states.listing(row);
    if (found.length >= FEWEST && Date.parse(series.activity) / 1000 < since) break;
    if (!series.foreign && isWanted(series)) found.push(series);
  }
  return found;
}
