import { trailerCollector } from "../../src/series/collect-trailers.ts";
import { overviewOf } from "../../src/series/overview.ts";
import { newestVersion } from "../../src/series/series.ts";
import { readSeries } from "../../src/store/catalog.ts";
import { refresh } from "../../src/store/derive.ts";
import { Intake } from "../../src/store/intake.ts";
import { Database } from "../../src/store/sqlite/database.ts";
import { bytes } from "./mail.ts";

export async function add(db, mails) {
  await refresh(db);
  const intake = new Intake(db);
  for (const text of mails) await intake.add(bytes(text));
  await intake.flush();
  await refresh(db);
  return db;
}

/** A store in memory, filled by one import for each list. */
export async function storeOf(...imports) {
  const db = new Database(":memory:");
  for (const mails of imports) await add(db, mails);
  return db;
}

export function allSeries(db) {
  return db.column("SELECT id FROM series ORDER BY activity, id").map((id) => readSeries(db, id));
}

const name = (id) => id.replace("@example.org", "");

/** Each series as its versions, such as `v2: a-0 a-1 -`, where `-` is a missing patch. */
export async function shapeOf(...mails) {
  const shape = ({ label, posting: { cover, total, patches } }) => {
    const slots = Array.from(
      { length: total },
      (_, at) => patches.find(({ number }) => number === at + 1)?.messageId ?? "-",
    );
    return `${label}: ${[...(cover ? [cover] : []), ...slots].map(name).join(" ")}`;
  };
  return allSeries(await storeOf(mails.flat())).map(({ versions }) => versions.map(shape));
}

/** The tags of each patch in the newest version of the newest series. */
export async function collect(...mails) {
  const series = allSeries(await storeOf(mails.flat())).at(-1);
  const version = newestVersion(series);
  return version.posting.patches.map(trailerCollector(series, version));
}

export async function takenOf(...mails) {
  return (await collect(...mails)).map(({ taken }) => taken.map(({ trailer }) => trailer));
}

/** Everything that is derived. Of two series with one title, the first to be stored has the plain id. */
export function snapshot(db) {
  const plain = (series) => ({ ...series, id: series.id.replace(/-[0-9a-f]{4}$/, "") });
  return allSeries(db)
    .map(plain)
    .map((series) => ({ series, overview: overviewOf(series) }));
}
