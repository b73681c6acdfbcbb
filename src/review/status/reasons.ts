// What one series wants from the user.

import { heirsIn } from "../../comments/between-lines.ts";
import { trackComments } from "../../comments/track.ts";
import { HOUR, isoDate } from "../../common/dates.ts";
import { unlessRefused } from "../../common/errors.ts";
import { formatRanges, plural, present, shellWord } from "../../common/util.ts";
import { readCommit } from "../../git/commits.ts";
import { readableText } from "../../mail/mail.ts";
import { sameAddress } from "../../mail/person.ts";
import { isThanked, takenVersion } from "../../maintain/taken.ts";
import { personIn } from "../../patch/trailers.ts";
import { ownAddresses } from "../../project/own-addresses.ts";
import type { Project } from "../../project/project.ts";
import { trailersIn } from "../../project/trailer-settings.ts";
import { planFold } from "../../send/add-trailers.ts";
import { storedMail } from "../../send/compose/answer.ts";
import { ownWords } from "../../send/compose/quote.ts";
import { isComplete, type PostedPatch } from "../../series/posting.ts";
import { newestVersion, postingsOf, type Series, versionOf } from "../../series/series.ts";
import type { Standing } from "../../series/standing.ts";
import { isOpen, patchworkText, type SeriesListing } from "../../series/states.ts";
import { seriesMessages } from "../../store/catalog.ts";
import type { TopicRecord } from "../../store/topics.ts";
import { isOwnSeries, isSentToUser, lastAnswered } from "../waiting.ts";
import type { StatusItem } from "./item.ts";

/** A branch that holds a series: the user's own, or a topic made from its mail. */
export interface Holder {
  branch: string;
  /** Set for a topic. */
  record?: TopicRecord;
}

interface Subject {
  project: Project;
  series: Series;
  listing: SeriesListing;
  standing: Standing;
  holders: Holder[];
}

type Reason = Pick<StatusItem, "kind" | "why" | "next"> & { date?: string };

async function toAnswer({ project, series }: Subject): Promise<Reason[]> {
  const comments = await trackComments(project, series);
  const open = comments.filter(({ shown }) => shown.status === "open").length;
  const again = comments.filter(
    ({ found, shown }) => shown.status === "answered" && found.isFollowedUp,
  ).length;
  const why = again
    ? present([open && `${open} open`, plural(again, "follow-up")]).join(", ")
    : plural(open, "open comment");
  return open + again > 0 ? [{ kind: "answer", why, next: `reroll comments ${series.id}` }] : [];
}

const pickOf = (patches: PostedPatch[]) =>
  formatRanges(patches.map(({ number }) => number)).replaceAll(" ", "");

async function toCollect({ project, series, holders }: Subject): Promise<Reason[]> {
  const hasTags = postingsOf(series).some(({ patches }) =>
    patches.some(({ replyTrailers }) => replyTrailers.length > 0),
  );
  const reasons: Reason[] = [];
  for (const { branch, record } of hasTags ? holders : []) {
    const plan = await unlessRefused(planFold(project, branch, { series: series.id }));
    const count = plan?.commits.flatMap(({ added }) => added).length;
    const next = `reroll trailers ${shellWord(branch)}`;
    if (count)
      reasons.push({ kind: "collect", why: plural(count, record ? "late tag" : "new tag"), next });
  }
  return reasons;
}

/** A topic that holds an older version, and can still be replaced. */
function toReplace({ series, listing, holders }: Subject): Reason[] {
  const newest = newestVersion(series);
  if (!isComplete(newest.posting) || listing.state === "applied") return [];
  return holders.flatMap(({ branch, record }): Reason[] => {
    const held = record && versionOf(series, record.posting);
    if (!held || held.label === newest.label) return [];
    const landings = listing.versions.find(({ label }) => label === held.label)?.patches ?? [];
    if (landings.some(({ landed }) => landed?.state === "merged")) return [];
    // What the maintainer left out stays out.
    const heirs = heirsIn(series, newest);
    const picked = held.posting.patches.filter(({ messageId }) =>
      record.commits.some((made) => made.messageId === messageId),
    );
    const picks =
      picked.length < held.posting.total
        ? newest.posting.patches.filter((patch) => picked.some((old) => heirs.get(old) === patch))
        : undefined;
    if (picks?.length === 0) return [];
    const next = present([
      `reroll apply ${series.id}`,
      picks && `--pick ${pickOf(picks)}`,
      !branch.endsWith(`/${series.id}`) && `-b ${shellWord(branch)}`,
    ]).join(" ");
    return [{ kind: "apply", why: `${newest.label} is out, topic has ${held.label}`, next }];
  });
}

/** The patches from the first on that have a review, if some of them are not in git yet. */
function toApply({ project, series, listing }: Subject): Reason[] {
  const newest = newestVersion(series);
  const { patches } = newest.posting;
  if (!isComplete(newest.posting)) return [];
  const collect = trailersIn(project, series, newest);
  const landings = listing.versions.at(-1)?.patches.map(({ landed }) => landed?.state) ?? [];
  const isReviewed = (patch: PostedPatch) =>
    [...patch.trailers, ...collect(patch).taken.map(({ trailer }) => trailer)].some(
      (trailer) =>
        /^(reviewed|acked)-by/i.test(trailer) &&
        !sameAddress(personIn(trailer) ?? patch.author, patch.author),
    );
  const unmerged = patches.filter((_, at) => landings[at] !== "merged");
  const end = unmerged.findIndex((patch) => !isReviewed(patch));
  const ready = unmerged.slice(0, end < 0 ? undefined : end);
  if (landings.includes("reverted") || ready.every((patch) => landings[patches.indexOf(patch)]))
    return [];
  const apply = `reroll apply ${series.id}`;
  if (ready.length === patches.length)
    return [{ kind: "apply", why: `${newest.label} is reviewed`, next: apply }];
  // The author's base lacks the patches that are merged.
  const onto = listing.versions.at(-1)?.patches.find(({ landed }) => landed?.state === "merged")
    ?.landed?.branch;
  const next = `${apply} --pick ${pickOf(ready)}${onto ? ` --onto ${shellWord(onto)}` : ""}`;
  return [
    {
      kind: "apply",
      why: `${ready.length > 1 ? "patches" : "patch"} ${pickOf(ready)} reviewed`,
      next,
    },
  ];
}

function toReview({ project, series, listing }: Subject, isReady: boolean): Reason[] {
  const { label, posting } = newestVersion(series);
  const answered = lastAnswered(project, series);
  const reason = (why: string, next = `reroll show ${series.id}`): Reason[] => [
    { kind: "review", why, next },
  ];
  if (answered && answered.label !== label)
    return reason(`${label}, you saw ${answered.label}`, `reroll diff ${series.id} --since-review`);
  if (listing.state === "reviewing") return reason("you are reviewing");
  return !answered && !isReady && isSentToUser(project, posting.id)
    ? reason(`${label} sent to you`)
    : [];
}

/** Whether the user has said "Applied" in words of their own, around the time of the commit or later. */
async function hasTold(
  project: Project,
  series: Series,
  own: Set<string>,
  landed: number,
): Promise<boolean> {
  for (const { id, sender, date } of seriesMessages(project.db, series.id)) {
    if (!own.has(sender.email.toLowerCase()) || date < landed - HOUR) continue;
    const words = ownWords(await readableText(storedMail(project, id)));
    if (/\b(applied|merg(ed|ing)|push(ed|ing)|queued|committed)\b/i.test(words)) return true;
  }
  return false;
}

async function toThank({ project, series, standing, holders }: Subject): Promise<Reason[]> {
  const { db, repo } = project;
  const own = ownAddresses(repo.config);
  const { version, taken = [] } = takenVersion(series, standing) ?? {};
  const due = taken.filter((one) => !isThanked(db, one)).map(({ landing }) => landing);
  const [first] = due;
  if (!first || !version || own.has(version.posting.sender.email.toLowerCase())) return [];
  const landed = Math.max(...due.map(({ date }) => date));
  const isMine =
    holders.some(({ record }) => record) ||
    own.has((await readCommit(repo, first.commit)).committerEmail.toLowerCase());
  if (!isMine || (await hasTold(project, series, own, landed))) return [];
  const why = `${version.label} is ${taken.length < version.posting.total ? "partly " : ""}${due.every(({ state }) => state === "merged") ? "merged" : "applied"}`;
  return [{ kind: "thank", why, next: `reroll thanks ${series.id}`, date: isoDate(landed) }];
}

function toMend({ series, listing }: Subject): Reason[] {
  const why =
    listing.checked === "fail"
      ? "a check fails"
      : listing.patchwork?.check === "fail" && "its CI fails";
  return why ? [{ kind: "answer", why, next: `reroll show ${series.id}` }] : [];
}

async function whileOpen(subject: Subject): Promise<Reason[]> {
  const { project, series, listing } = subject;
  const replace = toReplace(subject);
  const collect = replace.length > 0 ? [] : await toCollect(subject);
  if (isOwnSeries(series, ownAddresses(project.repo.config)))
    return [...(await toAnswer(subject)), ...toMend(subject), ...collect];
  if (listing.state === "changes-requested") return [];
  if (listing.state === "applied") return collect;
  const apply = replace.length > 0 ? replace : toApply(subject);
  return [...collect, ...toReview(subject, apply.length > 0), ...apply];
}

export async function itemsOf(subject: Subject): Promise<StatusItem[]> {
  const { listing } = subject;
  const { id: series, title, activity: date, state, foreign, checked, patchwork } = listing;
  const evidence = present([checked && `checks ${checked}`, patchwork && patchworkText(patchwork)]);
  if (foreign || state === "rejected") return [];
  const reasons = [
    ...(isOpen(listing) ? await whileOpen(subject) : []),
    ...(await toThank(subject)),
  ];
  return reasons.map(({ kind, why, next, ...rest }) => ({
    kind,
    series,
    title,
    date,
    why: [why, ...(kind === "review" || kind === "apply" ? evidence : [])].join("; "),
    checked,
    patchwork,
    next,
    ...rest,
  }));
}
