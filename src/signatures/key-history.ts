import type { MessageId } from "../common/ids.ts";
import { parseMail } from "../mail/mail.ts";
import type { Project } from "../project/project.ts";
import type { Overview } from "../series/overview.ts";
import type { Posting } from "../series/posting.ts";
import { rawMessage, readSummary } from "../store/catalog.ts";
import { searchSeries } from "../store/search.ts";
import { type KeyName, Keyring, keyPath } from "./keyring.ts";
import { checkStamp, type Stamp, stampsOf } from "./patatt.ts";
import { splitSigned } from "./signature.ts";

// Which keys a sender has used in the stored mail.

interface Use {
  date: string;
  raw: Buffer;
  stamps: Stamp[];
}

/** The first patch of each version that the sender has posted, newest series first. */
function* usesOf({ db }: Project, email: string): Generator<Use> {
  const address = email.toLowerCase();
  for (const row of [...searchSeries(db, { addresses: [address] })]) {
    const { versions }: Overview = JSON.parse(row.overview);
    for (const { date, patches } of versions.toReversed()) {
      const id = patches[0]?.messageId;
      if (!id || readSummary(db, id)?.sender.email.toLowerCase() !== address) continue;
      const raw = rawMessage(db, id);
      const stamps = stampsOf(splitSigned(raw), email);
      yield {
        date,
        raw,
        stamps,
      };
    }
  }
}

const POSTINGS_LOOKED_AT = 10;

/** Says so if the sender's earlier patches were signed, and this posting has another key or none. */
export function keyChange(
  project: Project,
  { sender, date, patches }: Posting,
  rawOf: (id: MessageId) => Buffer,
): string | undefined {
  const sent = patches.filter(({ reusedFrom }) => reusedFrom === undefined);
  const raws = sent.map(({ messageId }) => rawOf(messageId));
  const before: Use[] = [];
  for (const use of usesOf(project, sender.email)) {
    if (Date.parse(use.date) / 1000 !== date && !raws.some((raw) => raw.equals(use.raw)))
      before.push(use);
    if (before.length >= POSTINGS_LOOKED_AT) break;
  }
  const earlier = before.filter((use) => Date.parse(use.date) / 1000 < date);
  const known = new Set(earlier.flatMap(({ stamps }) => stamps.map(({ keyId }) => keyId)));
  if (known.size === 0) return undefined;
  const own = raws.map((raw) => stampsOf(splitSigned(raw), sender.email));
  if (own.some((stamps) => stamps.length === 0))
    return `${sender.email} has signed patches before, and not this time`;
  const isNew = own.some((stamps) => !stamps.some(({ keyId }) => known.has(keyId)));
  return isNew ? `${sender.email} has signed earlier patches with another key` : undefined;
}

/** A key that a mail carries, and that no keyring has. */
export interface OfferedKey extends KeyName {
  key: string;
  /** How many of the sender's postings it has signed, and the date of the first. */
  postings: number;
  since?: string;
}

async function fitsOwnKey({ repo }: Project, raw: Buffer, stamp: Stamp): Promise<boolean> {
  const mail = { mail: splitSigned(raw), sender: parseMail(raw).sender };
  return (await checkStamp(repo, mail, stamp, Buffer.from(stamp.carried ?? ""))).result === "valid";
}

export async function offeredKeys(project: Project, raws: Buffer[]): Promise<OfferedKey[]> {
  const keyring = new Keyring(project.repo);
  const offers = new Map<string, OfferedKey>();
  for (const raw of raws) {
    const { email } = parseMail(raw).sender.person;
    for (const stamp of stampsOf(splitSigned(raw), email)) {
      const { scheme, identity, selector, carried: key } = stamp;
      const path = keyPath(stamp);
      if (!key || !path || offers.has(path) || (await keyring.find(stamp))) continue;
      if (!(await fitsOwnKey(project, raw, stamp))) continue;
      const dates: string[] = [];
      for (const use of usesOf(project, email)) {
        const same = use.stamps.find((one) => one.carried === key && one.identity === identity);
        if (same && (await fitsOwnKey(project, use.raw, same))) dates.push(use.date);
      }
      offers.set(path, {
        scheme,
        identity,
        selector,
        key,
        postings: dates.length,
        since: dates.sort()[0],
      });
    }
  }
  return [...offers.values()];
}
