import { RerollError } from "../errors.ts";
import { HEADS } from "../git/refs.ts";
import type { MessageId, Oid, SeriesId } from "../ids.ts";
import { type Ladder, readLadder, tipOf } from "../integrate/ladder.ts";
import { refuseIfStopped } from "../integrate/stops.ts";
import type { Project } from "../project.ts";
import type { Selection } from "../select.ts";
import { missingNumbers } from "../series/posting.ts";
import { newestVersion, versionOf } from "../series/series.ts";
import type { TopicRecord } from "../store/topics.ts";
import { formatRanges } from "../util.ts";
import { type BaseMethod, findBase } from "./base.ts";
import type { Blobs } from "./blobs.ts";
import { type ApplyOptions, type ApplySettings, WHITESPACE_MODES } from "./options.ts";
import { pickPatches } from "./picks.ts";
import { prerequisiteSteps, type Step, seriesSteps } from "./steps.ts";
import { checkReplaceable, chooseBranch } from "./topic.ts";

/** Which commits to make and where, as plain data. */
export interface Recipe {
  base: Oid;
  baseMethod: BaseMethod;
  baseOn?: string;
  steps: Step[];
  settings: ApplySettings;
  notes: string[];
  warnings: string[];
}

export interface Plan extends Recipe {
  series: SeriesId;
  posting: MessageId;
  version: number;
  label: string;
  branch: string;
  /** Where the branch stood when the plan was made. */
  oldTip?: Oid;
  replaces?: TopicRecord;
}

function withDefaults({ repo: { config } }: Project, options: ApplyOptions): ApplySettings {
  const {
    edit: _edit,
    onProgress: _progress,
    choose: _choose,
    dryRun: _dry,
    ...settings
  } = options;
  return {
    ...settings,
    signoff: settings.signoff ?? config.flag("reroll.signoff"),
    link: settings.link ?? config.flag("reroll.link"),
    messageId: settings.messageId ?? config.flag("am.messageid"),
    keepCr: settings.keepCr ?? config.flag("am.keepcr"),
    whitespace: settings.whitespace ?? config.choice("apply.whitespace", WHITESPACE_MODES),
  };
}

function forkPoint(ladder: Ladder, { onto, for: name }: ApplySettings): string | undefined {
  if (name === undefined) return onto;
  if (onto !== undefined)
    throw new RerollError("usage", "--for and --onto both name a base", "Give one of them.");
  const rung = ladder.rungs.find((one) => one.name === name);
  if (rung) return rung.local ? name : tipOf(rung);
  const hint = `The integration branches are: ${ladder.rungs.map((one) => one.name).join(", ") || "none"}. --onto takes any commit.`;
  throw new RerollError("not-found", `${name} is not an integration branch`, hint);
}

export async function makeRecipe(
  project: Project,
  blobs: Blobs,
  ladder: Ladder,
  selection: Selection,
  options: ApplyOptions,
): Promise<Recipe> {
  const settings = withDefaults(project, options);
  const { series, version } = selection;
  const { posting } = version;
  const picked = pickPatches(project, selection, settings.picks);
  for (const patch of options.choose ? picked.patches.splice(0) : []) {
    const { number, title: subject, messageId } = patch;
    if (await options.choose?.({ number, total: posting.total, subject, messageId }))
      picked.patches.push(patch);
  }
  const { steps, notes } = seriesSteps(project, blobs, selection, picked, settings);
  const base = await findBase({
    project,
    blobs,
    ladder,
    series,
    posting,
    options: { ...settings, onto: forkPoint(ladder, settings) },
  });
  return {
    base: base.commit,
    baseMethod: base.method,
    baseOn: base.on,
    steps: [...prerequisiteSteps(project, base.needed, settings), ...steps],
    settings,
    notes,
    warnings: base.warnings,
  };
}

function newerVersionWarning({ series, version }: Selection): string[] {
  const newest = newestVersion(series);
  if (newest.label === version.label) return [];
  const missing = missingNumbers(newest.posting);
  const state = missing.length > 0 ? `, but lacks patch ${formatRanges(missing)}` : "";
  return [`this is ${version.label}; ${newest.label} has been posted${state}`];
}

/** `[PATCH v2]` in reply to one of several patches may stand for that patch, or for them all. */
function shrunkWarning({ series, version }: Selection): string[] {
  const { total, answers } = version.posting;
  const before = total === 1 && answers ? versionOf(series, answers) : undefined;
  if (!before || before.posting.total < 2) return [];
  return [
    `${version.label} is one patch, sent in reply to the ${before.posting.total} of ${before.label}; if the others still stand, take them with -v ${before.label} --pick`,
  ];
}

export async function planApply(
  project: Project,
  blobs: Blobs,
  selection: Selection,
  options: ApplyOptions,
): Promise<Plan> {
  const ladder = await readLadder(project.repo);
  const branch = chooseBranch(project, ladder, selection, options.branch);
  refuseIfStopped(project, branch);
  const recipe = await makeRecipe(project, blobs, ladder, selection, options);
  return {
    ...recipe,
    warnings: [...newerVersionWarning(selection), ...shrunkWarning(selection), ...recipe.warnings],
    series: selection.series.id,
    posting: selection.version.posting.id,
    version: selection.version.number,
    label: selection.version.label,
    branch,
    oldTip: ladder.refs.get(HEADS + branch)?.oid,
    replaces: await checkReplaceable(project, { ...recipe, ladder, selection, branch }),
  };
}
