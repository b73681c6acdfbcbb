import { notFoundError } from "../common/errors.ts";
import type { MessageId } from "../common/ids.ts";
import { plural } from "../common/util.ts";
import { diffDigest } from "../patch/diff/identity.ts";
import type { Project } from "../project/project.ts";
import { bareId, type Selection, selectMessage } from "../project/select.ts";
import { ignoredTrailers, trailersIn } from "../project/trailer-settings.ts";
import type { Collected } from "../series/collect-trailers.ts";
import type { Fixup, PatchRef, PostedPatch } from "../series/posting.ts";
import { placeOf } from "../store/catalog.ts";
import type { Needed } from "./base/prerequisites.ts";
import { orderFixups } from "./fixups.ts";
import type { Blobs } from "./methods/blobs.ts";
import type { ApplySettings } from "./options.ts";
import type { Picked } from "./picks.ts";

/** One diff to apply, with the trailers that come along with it. */
export interface Part extends PatchRef {
  /** How messages name it, such as `patch 2/3`. */
  label: string;
  trailers: string[];
  /** The mail that gave each of them. */
  givers?: Record<string, MessageId>;
}

/** One commit to make: a patch, and the fix-ups that are squashed into it. */
export interface Step {
  role: "patch" | "prerequisite" | "fixup";
  number: number;
  parts: Part[];
  /** For a bare diff in a reply, whose mail has no commit message. */
  title?: string;
  /** For a fix-up, the mail of the patch that it belongs to. */
  fixes?: MessageId;
  /** Earlier patches that were not picked and touch the same files. */
  leftOut?: { number: number; title: string; paths: string[] }[];
}

function wanted({ taken, leftOut }: Collected, mode: ApplySettings["trailers"]): string[] {
  const doubtful = mode === "all" ? leftOut.filter((one) => one.doubtful) : [];
  return mode === "none" ? [] : [...taken, ...doubtful].map(({ trailer }) => trailer);
}

const giversOf = (given: { trailer: string; messageId: MessageId }[]) =>
  Object.fromEntries(given.toReversed().map(({ trailer, messageId }) => [trailer, messageId]));

function inDoubt({ taken, leftOut }: Collected, reason: string): Collected {
  return {
    taken: [],
    leftOut: [...taken.map((one) => ({ ...one, reason, doubtful: true })), ...leftOut],
  };
}

function fixupPart(project: Project, fixup: Fixup, mode: ApplySettings["trailers"]): Part {
  const isIgnored = ignoredTrailers(project);
  const given = fixup.replyTrailers.filter(
    (one) => (mode === "all" || (!one.doubt && mode !== "none")) && !isIgnored?.(one),
  );
  const own = fixup.standalone
    ? fixup.trailers.filter((line) => /^([\w-]+-by|fixes|closes|link):/i.test(line))
    : [];
  const { messageId, index } = fixup;
  return {
    messageId,
    index,
    label: `fix-up <${messageId}>`,
    trailers: [...own, ...given.map(({ trailer }) => trailer)],
    givers: giversOf(given),
  };
}

function fixupStep(
  project: Project,
  fixup: Fixup,
  patch: PostedPatch | undefined,
  mode: ApplySettings["trailers"],
): Step {
  const ownTitle = fixup.standalone && fixup.title !== patch?.title;
  const title = ownTitle || !patch ? undefined : `fixup! ${patch.title}`;
  return {
    role: "fixup",
    number: patch?.number ?? 0,
    parts: [fixupPart(project, fixup, mode)],
    title,
    fixes: patch?.messageId,
  };
}

/** The trailers of a patch from another version or series, as they stand there. */
function trailersElsewhere(project: Project, { messageId, digest }: PostedPatch): Collected {
  const home = selectMessage(project, messageId);
  const twin = home?.version.posting.patches.find((one) => one.digest === digest);
  return home && twin
    ? trailersIn(project, home.series, home.version)(twin)
    : { taken: [], leftOut: [] };
}

export function prerequisiteSteps(
  project: Project,
  needed: Needed[],
  settings: ApplySettings,
): Step[] {
  return needed.map(({ patch, posting }) => {
    const { messageId, index, number } = patch;
    const collected = trailersElsewhere(project, patch);
    const trailers = wanted(collected, settings.trailers);
    const givers = giversOf([...collected.taken, ...collected.leftOut]);
    const label = `prerequisite ${placeOf(project.db, posting.id)?.series} ${number}/${posting.total}`;
    return { role: "prerequisite", number, parts: [{ messageId, index, label, trailers, givers }] };
  });
}

function chosenFixups(
  selection: Selection,
  picked: Picked,
  { fixupIds = [] }: ApplySettings,
): Set<Fixup> | undefined {
  const all = picked.patches.flatMap(({ fixups }) => fixups);
  const named = fixupIds.map(bareId).flatMap((id) => {
    const found = all.filter(({ messageId }) => messageId === id);
    if (found.length > 0) return found;
    const hint = `\`reroll show ${selection.series.id}\` lists the fix-ups.`;
    throw notFoundError(`<${id}> is not a fix-up of the picked patches`, hint);
  });
  return named.length + picked.fixups.length > 0
    ? new Set([...named, ...picked.fixups])
    : undefined;
}

/** Turns the picked patches into the commits to make. */
export function seriesSteps(
  project: Project,
  blobs: Blobs,
  selection: Selection,
  picked: Picked,
  settings: ApplySettings,
) {
  const { series, version } = selection;
  const { total, patches: all } = version.posting;
  const collect = trailersIn(project, series, version);
  const chosen = chosenFixups(selection, picked, settings);
  const mode = settings.fixups ?? (settings.fixupIds?.length ? "squash" : chosen ? "keep" : "skip");
  const unpicked = all.filter((patch) => !picked.patches.includes(patch));
  const notes: string[] = [];
  const steps = picked.patches.flatMap((patch): Step[] => {
    const { messageId, index, number } = patch;
    const label = total > 1 ? `patch ${number}/${total}` : "the patch";
    const given = all.includes(patch) ? collect(patch) : trailersElsewhere(project, patch);
    const edited =
      selection.files?.[messageId]?.edited && diffDigest(blobs.patch(patch).files) !== patch.digest;
    const collected = edited ? inDoubt(given, "the diff in the file has been edited") : given;
    const taken = mode === "skip" ? [] : patch.fixups.filter((fixup) => chosen?.has(fixup) ?? true);
    const left = patch.fixups.length - taken.length;
    if (left > 0)
      notes.push(
        `${label} has ${plural(left, "fix-up")} in replies, left out; see --fixups and --fixup`,
      );
    for (const { trailer, reason, doubtful } of collected.leftOut) {
      if (doubtful && settings.trailers !== "all" && settings.trailers !== "none")
        notes.push(`${label}: left out "${trailer}" (${reason}); --trailers all takes it`);
    }
    for (const { trailer, condition } of collected.taken) {
      if (condition && settings.trailers !== "none")
        notes.push(`${label}: "${trailer}" is conditional: "${condition}"`);
    }
    if (patch.inReply) notes.push(`${label} was sent in a reply; check its commit message`);
    if (patch.drops?.length)
      notes.push(`${label} no longer changes ${patch.drops.join(", ")}, as the one before it did`);
    if (patch.reusedFrom !== undefined)
      notes.push(`${label} was not sent again, and comes from v${patch.reusedFrom}`);
    const fixups = orderFixups(blobs, patch, taken);
    const own = {
      messageId,
      index,
      label,
      trailers: wanted(collected, settings.trailers),
      givers: giversOf([...collected.taken, ...collected.leftOut]),
    };
    const squashed =
      mode === "squash" ? fixups.map((fixup) => fixupPart(project, fixup, settings.trailers)) : [];
    const leftOut = unpicked
      .filter(
        (other) => other.number < number && other.paths.some((path) => patch.paths.includes(path)),
      )
      .map(({ number, title, paths }) => ({ number, title, paths }));
    const kept =
      mode === "keep"
        ? fixups.map((fixup) => fixupStep(project, fixup, patch, settings.trailers))
        : [];
    return [{ role: "patch", number, parts: [own, ...squashed], leftOut }, ...kept];
  });
  const loose = picked.fixups.filter(
    (fixup) => !picked.patches.some(({ fixups }) => fixups.includes(fixup)),
  );
  const owner = (fixup: Fixup) => all.find(({ fixups }) => fixups.includes(fixup));
  return {
    steps: [
      ...steps,
      ...loose.map((fixup) => fixupStep(project, fixup, owner(fixup), settings.trailers)),
    ],
    notes,
  };
}
