import { consecutivePairs, groupBy } from "../collections.ts";
import { byDate, type Mail } from "../corpus/mail.ts";
import { percent, reportMiss } from "../report.ts";
import { importMails, type ListedSeries, listSeries } from "../reroll.ts";
import { ScratchRepo } from "../scratch-repo.ts";
import type { Mode } from "./mode.ts";

const CHANGE_ID_LINE = /^(?:x-)?change-id:[^\n]*\n/gim;

/** Authors who send with b4 mark each version with one change-id. Hidden, it is the right answer. */
export const versions: Mode = (mails, folder, { project }) => {
  const repo = new ScratchRepo(folder, project);
  const unmarked = mails.map((mail) => ({ ...mail, raw: mail.raw.replace(CHANGE_ID_LINE, "") }));
  importMails(repo, unmarked);
  const seriesIds = seriesByMessageId(listSeries(repo, "--all"));
  const seriesOf = (mail: Mail) => seriesIds.get(mail.id) ?? mail.id;

  const postings = mails.filter((mail) => mail.changeId).sort(byDate);
  const changes = groupBy(postings, (mail) => mail.changeId);
  const pairs = [...changes.values()].flatMap(consecutivePairs);
  const apart = pairs.filter(([earlier, later]) => seriesOf(earlier) !== seriesOf(later));
  for (const [earlier, later] of apart) reportMiss("apart", `<${earlier.id}>`, `<${later.id}>`);

  const paths = pathsByChangeId(mails);
  const mixed = [...groupBy(postings, seriesOf).values()]
    .map((series) => [...new Set(series.flatMap((mail) => mail.changeId ?? []))])
    .filter((changeIds) => anyUnrelated(changeIds.map((id) => paths.get(id) ?? [])));
  for (const changeIds of mixed) reportMiss("mixed", ...changeIds.sort());

  const right = pairs.length - apart.length;
  return { cases: pairs.length, right, mixed: mixed.length, percent: percent(right, pairs.length) };
};

function seriesByMessageId(listed: ListedSeries[]): Map<string, string> {
  const seriesIds = new Map<string, string>();
  for (const series of listed) {
    for (const { messageId, resends, patches } of series.versions) {
      for (const id of [messageId, ...resends, ...patches.map((patch) => patch.messageId)])
        seriesIds.set(id, series.id);
    }
  }
  return seriesIds;
}

/** The change-id is in a single patch itself, or in the cover letter that a patch answers. */
function pathsByChangeId(mails: Mail[]): Map<string, string[]> {
  const changeIds = new Map(mails.map((mail) => [mail.id, mail.changeId]));
  const paths = new Map<string, string[]>();
  for (const mail of mails) {
    for (const id of [mail.changeId, changeIds.get(mail.ancestors.at(-1) ?? "")])
      if (id) paths.set(id, [...(paths.get(id) ?? []), ...mail.blobs.keys()]);
  }
  return paths;
}

/** Authors do restart work under a new change-id, so only changes with no shared file count. */
function anyUnrelated(pathsOfChanges: string[][]): boolean {
  const known = pathsOfChanges.filter((paths) => paths.length > 0);
  return known.some((one) => known.some((other) => !one.some((path) => other.includes(path))));
}
