import { parseSince } from "../common/dates.ts";
import { refusedError } from "../common/errors.ts";
import type { SeriesId } from "../common/ids.ts";
import { plural, unique } from "../common/util.ts";
import { readCommit, short } from "../git/commits.ts";
import { isPublished } from "../git/summaries.ts";
import { currentStandings } from "../landed/current-standings.ts";
import type { MailOptions } from "../project/mail-settings.ts";
import { ownAddresses } from "../project/own-addresses.ts";
import type { Project } from "../project/project.ts";
import { select } from "../project/select.ts";
import { render } from "../project/templates.ts";
import { annotate } from "../send/compose/annotate.ts";
import { answerTo, attribution, audienceOf, storedMail } from "../send/compose/answer.ts";
import { Composer } from "../send/compose/composer.ts";
import type { Dispatch } from "../send/compose/dispatch.ts";
import type { Draft } from "../send/compose/draft.ts";
import { withHeaders } from "../send/compose/draft.ts";
import { refuseIfUnfinished } from "../send/delivery/journal.ts";
import { isWeak } from "../series/commit-evidence.ts";
import { placeOf, readSeries } from "../store/catalog.ts";
import { searchSeries } from "../store/search.ts";
import { topics } from "../store/topics.ts";
import { isThanked, onceKeys, type Taken, takenVersion } from "./taken.ts";

export interface ThanksOptions extends MailOptions {
  /** By default, all that the user applied with reroll, or committed since `since`. */
  series?: string[];
  /** Defaults to 30 days ago. */
  since?: string;
}

async function findTaken(project: Project, options: ThanksOptions) {
  const { db, repo } = project;
  const standingOf = await currentStandings(project);
  const named = options.series?.length
    ? new Set(options.series.map((name) => select(project, name).series.id))
    : undefined;
  const applied = new Set<SeriesId | undefined>(
    [...topics.all(db).values()].map(({ posting }) => placeOf(db, posting)?.series),
  );
  const since = parseSince(options.since ?? "30d");
  const own = ownAddresses(repo.config);
  const found = [];
  const oldestFirst = [...searchSeries(db, {})].reverse();
  for (const { id, standing: stored } of oldestFirst) {
    const standing = !named || named.has(id) ? standingOf(id, stored) : {};
    const recent = Object.values(standing).some((landings) =>
      landings.some((landing) => landing && (named || applied.has(id) || landing.date >= since)),
    );
    const series = recent ? readSeries(db, id) : undefined;
    const best = series && takenVersion(series, standing);
    if (named?.has(id) && !best)
      throw refusedError(`no patch of ${id} is on a branch`, "Apply it first.");
    if (!best?.taken[0]) continue;
    const { committerEmail } = await readCommit(repo, best.taken[0].landing.commit);
    const mine = applied.has(id) || own.has(committerEmail.toLowerCase());
    if (named || (mine && !own.has(best.version.posting.sender.email.toLowerCase())))
      found.push({ id, ...best });
  }
  return found;
}

/** Writes one mail for each series that was taken and not yet thanked for. It may hold no mail. */
export async function planThanks(project: Project, options: ThanksOptions = {}): Promise<Dispatch> {
  const { db, repo } = project;
  refuseIfUnfinished(db);
  const composer = await Composer.open(project, options);
  const isNew = (taken: Taken) => options.resend || !isThanked(db, taken);
  const due = (await findTaken(project, options)).filter(({ taken }) => taken.some(isNew));
  const [drafts, keys]: [Draft[], string[][]] = [[], []];
  for (const { id, version, taken } of due) {
    const { posting } = version;
    const fresh = taken.filter(isNew);
    const mail = storedMail(project, posting.id);
    const counter = ({ number }: Taken["patch"]) => `${number}/${posting.total || 1}`;
    const published = await Promise.all(
      fresh.map(({ landing }) => isPublished(repo, landing.commit)),
    );
    if (published.includes(false))
      composer.warnings.push(
        `${id}: the commits have not been pushed, so nobody can look them up yet`,
      );
    for (const { patch, landing } of fresh.filter((one) => isWeak(one.landing.evidence)))
      composer.warnings.push(
        `${id}: ${short(landing.commit)} differs from the mailed diff of patch ${patch.number}; it was matched by ${landing.evidence}`,
      );
    const leftOut = posting.patches.filter((patch) => !taken.some((one) => one.patch === patch));
    const text = render(repo, "thanks", {
      ...attribution(mail),
      title: posting.title,
      branch: unique(fresh.map(({ landing }) => landing.branch)).join(" and "),
      commits: fresh.map(({ patch, landing }) => ({
        counter: counter(patch),
        subject: patch.title,
        commit: short(landing.commit),
      })),
      hasLeftOut: leftOut.length > 0,
      leftOut: leftOut.map((patch) => ({ counter: counter(patch), subject: patch.title })),
      sender: composer.sender.name,
    });
    const draft = answerTo(project, composer, mail, text);
    // lists.sr.ht has one status for a whole series.
    const setsStatus =
      leftOut.length === 0 &&
      (composer.config.flag("reroll.sourcehut") ??
        [...draft.to, ...draft.cc].some(({ email }) => /@lists\.sr\.ht$/i.test(email)));
    drafts.push(
      setsStatus ? withHeaders(draft, [["X-Sourcehut-Patchset-Update", "APPLIED"]]) : draft,
    );
    keys.push(fresh.flatMap(onceKeys));
  }
  const mails = [];
  for (const [at, draft] of (
    await annotate(project, composer, drafts, options.annotate)
  ).entries()) {
    const mail = await composer.seal(draft, audienceOf(composer, draft), at, due.length);
    mails.push({ ...mail, once: keys[at] ?? [] });
  }
  return composer.dispatch(`thanks for ${plural(mails.length, "series", "series")}`, mails);
}
