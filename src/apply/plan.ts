import { notFoundError, RerollError, usageError } from "../common/errors.ts";
import type { MessageId, Oid, SeriesId } from "../common/ids.ts";
import { formatRanges, plural } from "../common/util.ts";
import { HEADS } from "../git/refs.ts";
import { ForeignSearch } from "../landed/foreign.ts";
import { refuseIfStopped } from "../operations/stops.ts";
import { type Integration, tipOf, tipsOf } from "../project/integration.ts";
import type { Project } from "../project/project.ts";
import type { MailFiles, Selection } from "../project/select.ts";
import { editedPaths, missingNumbers } from "../series/posting.ts";
import { newestVersion, type Version, versionOf } from "../series/series.ts";
import type { TopicRecord } from "../store/topics.ts";
import { type BaseMethod, findBase } from "./base/find-base.ts";
import type { Blobs } from "./methods/blobs.ts";
import { type ApplyOptions, type ApplySettings, WHITESPACE_MODES } from "./options.ts";
import { pickPatches } from "./picks.ts";
import { checkSignatures } from "./signatures.ts";
import { prerequisiteSteps, type Step, seriesSteps } from "./steps.ts";
import { baseToKeep, checkReplaceable, type Held, heldOn } from "./topic.ts";

/** Which commits to make and where, as plain data. */
export interface Recipe {
  base: Oid;
  baseMethod: BaseMethod;
  baseOn?: string;
  steps: Step[];
  settings: ApplySettings;
  files?: MailFiles;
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

function forkPoint(
  integration: Integration,
  { onto, for: name }: ApplySettings,
): string | undefined {
  if (name === undefined) return onto;
  if (onto !== undefined)
    throw usageError("--for and --onto both name a base", "Use only one of them.");
  const target = integration.branches.find((one) => one.name === name);
  if (target) return target.local ? name : tipOf(target);
  const hint = `The integration branches are: ${integration.branches.map((one) => one.name).join(", ") || "none"}. --onto takes any commit.`;
  throw notFoundError(`${name} is not an integration branch`, hint);
}

export async function makeRecipe(
  project: Project,
  blobs: Blobs,
  integration: Integration,
  selection: Selection,
  options: ApplyOptions,
  held?: Held,
): Promise<Recipe> {
  const settings = withDefaults(project, options);
  const { series, version } = selection;
  const { posting } = version;
  const picked = pickPatches(project, selection, settings.picks);
  for (const patch of picked.patches.splice(0)) {
    const { number, title: subject, messageId } = patch;
    const question = { number, total: posting.total, subject, messageId };
    if (!options.choose || (await options.choose(question))) picked.patches.push(patch);
  }
  const { steps, notes } = seriesSteps(project, blobs, selection, picked, settings);
  const baseOn = (onto: string | undefined) =>
    findBase({ project, blobs, integration, series, posting, options: { ...settings, onto } });
  const found = await baseOn(forkPoint(integration, settings));
  const kept =
    held &&
    found.method !== "given" &&
    (await baseToKeep(project, integration, held, found.commit));
  const base = kept
    ? { ...(await baseOn(kept)), on: `the base of v${held.record.version}` }
    : found;
  if (kept)
    notes.push(
      `the commits below v${held.record.version} stay on ${held.branch}; --onto names another base`,
    );
  return {
    base: base.commit,
    baseMethod: base.method,
    baseOn: base.on,
    steps: [...prerequisiteSteps(project, base.needed, settings), ...steps],
    settings,
    files: selection.files,
    notes,
    warnings: base.warnings,
  };
}

export function newerVersionWarning({ series, version }: Selection): string[] {
  const newest = newestVersion(series);
  if (newest.label === version.label) return [];
  const missing = missingNumbers(newest.posting);
  const state = missing.length > 0 ? `, but lacks patch ${formatRanges(missing)}` : "";
  return [`this is ${version.label}; ${newest.label} has been posted${state}`];
}

/** The version before this one, if that had more patches. */
function largerVersionBefore({ series, version }: Selection): Version | undefined {
  const { total, answers } = version.posting;
  const at = series.versions.findIndex(({ label }) => label === version.label);
  const before = (answers && versionOf(series, answers)) || series.versions[at - 1];
  return before && before.label !== version.label && before.posting.total > total
    ? before
    : undefined;
}

/** Fewer patches may stand for all the earlier ones, or replace just some. Only a new number says "all". */
function checkShrunk(selection: Selection): string[] {
  const { series, version, pinned } = selection;
  const before = largerVersionBefore(selection);
  if (!before) return [];
  const sizes = `${version.label} is ${plural(version.posting.total, "patch", "patches")}, where ${before.label} has ${before.posting.total}`;
  if (before.number === version.number && !pinned) {
    const hint = `Choose with -v ${before.label} or -v ${version.label}; --pick <Message-ID> mixes the two.`;
    throw new RerollError("ambiguous", `${series.id}: ${sizes}, and may replace only some`, hint);
  }
  return version.posting.total === 1
    ? [`${sizes}; if the others are still needed, take them with -v ${before.label} --pick`]
    : [];
}

async function refuseIfForeign(
  project: Project,
  { branches }: Integration,
  { series, version, files }: Selection,
  { base, settings, steps }: Recipe,
): Promise<void> {
  const isMoved = settings.strip !== undefined || settings.directory;
  const patches = version.posting.patches.filter((patch) =>
    steps.some(({ parts }) => parts[0]?.messageId === patch.messageId),
  );
  const isWhole =
    steps.length === patches.length && !Object.values(files ?? {}).some(({ edited }) => edited);
  const tips = [base, ...tipsOf(branches).map(({ oid }) => oid)];
  const posting = { ...version.posting, patches };
  if (isMoved || !isWhole || !(await new ForeignSearch(project, tips).isForeign(posting))) return;
  const [path] = editedPaths(posting);
  throw new RerollError(
    "does-not-apply",
    `this is for another repository: ${series.id} edits only files that this one never had, such as ${path}`,
    "If the files have other names here, use --directory or -p.",
    { foreign: true },
  );
}

export async function planApply(
  project: Project,
  blobs: Blobs,
  {
    selection,
    integration,
    branch,
  }: { selection: Selection; integration: Integration; branch: string },
  options: ApplyOptions,
): Promise<Plan> {
  refuseIfStopped(project, branch);
  const shrunk = checkShrunk(selection);
  const recipe = await makeRecipe(
    project,
    blobs,
    integration,
    selection,
    options,
    heldOn(project, integration, selection.series, branch),
  );
  await refuseIfForeign(project, integration, selection, recipe);
  await checkSignatures(project, blobs, selection, recipe);
  return {
    ...recipe,
    warnings: [...newerVersionWarning(selection), ...shrunk, ...recipe.warnings],
    series: selection.series.id,
    posting: selection.version.posting.id,
    version: selection.version.number,
    label: selection.version.label,
    branch,
    oldTip: integration.refs.get(HEADS + branch)?.oid,
    replaces: await checkReplaceable(project, { ...recipe, integration, selection, branch }),
  };
}
