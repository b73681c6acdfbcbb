import type { Bytes } from "../../common/ids.ts";
import { unique } from "../../common/util.ts";
import type { FileDiff } from "../diff/parse.ts";
import { type Alignment, align, visible } from "./align.ts";
import { type Setting, settingFor, type Template, templateOf } from "./readings.ts";
import { Readings } from "./search.ts";
import { type Symptom, symptomsOf } from "./symptoms.ts";
import { expand, TAB_MODELS, type TabModel, withoutNoBreaks } from "./tabs.ts";

/** A wrong reading may match a short hash by chance at most once in this many repairs. */
const SAFETY = 10_000;
/** These bound the time, at about a second, without making the result depend on the clock. */
const MOST_READINGS = 60_000;
const MOST_BYTES = 400e6;
const MOST_COST = 24;
const MOST_COMBINATIONS = 24;
const MOST_LINES = 50_000;

export interface Repair {
  content: Bytes;
  symptoms: Symptom[];
}

/** How many readings may be tried against a hash of this length, for one of `files` files. */
export function readingsAllowed(hashLength: number, files: number): number {
  return Math.min(MOST_READINGS, Math.floor(16 ** hashLength / SAFETY / files));
}

/** The best alignment of each hunk, then the cheapest with one or two hunks read otherwise. */
function combinations(choices: Alignment[][]): { hunks: Alignment[]; cost: number }[] {
  const best = choices.map((found) => found[0] as Alignment);
  const swaps = choices
    .flatMap((found, at) =>
      found.slice(1).map((other) => ({ at, other, cost: other.cost - (best[at]?.cost ?? 0) })),
    )
    .sort((a, b) => a.cost - b.cost)
    .slice(0, MOST_COMBINATIONS);
  const pairs = swaps.flatMap((a) => swaps.filter((b) => a.at < b.at).map((b) => [a, b]));
  return [[], ...swaps.map((swap) => [swap]), ...pairs]
    .map((chosen) => ({
      hunks: best.map((one, at) => chosen.find((swap) => swap.at === at)?.other ?? one),
      cost: Math.ceil(chosen.reduce((sum, { cost }) => sum + cost, 0)),
    }))
    .sort((a, b) => a.cost - b.cost)
    .slice(0, MOST_COMBINATIONS);
}

/** The context lines show what became of tabs; where they have none, every model is tried. */
function likelyModels(hunks: Alignment[], old: Bytes[]): [TabModel | undefined, number][] {
  const steps = hunks.flatMap((hunk) => hunk.steps);
  if (steps.some(({ pieces }) => pieces.some((piece) => piece.includes("\t"))))
    return [[undefined, 0]];
  const samples = steps.flatMap((step) => {
    const was = step.sign === "+" ? "" : (old[step.old] as Bytes).trimEnd();
    return was.includes("\t") && step.pieces.length === 1
      ? { was, is: withoutNoBreaks(step.pieces[0] as Bytes).trimEnd() }
      : [];
  });
  if (samples.length === 0)
    return [[undefined, 0], ...TAB_MODELS.map((model): [TabModel, number] => [model, model.cost])];
  const fits = (model: TabModel) =>
    samples.filter(({ was, is }) => [is.slice(1), is].includes(expand(was, 1, model))).length;
  const best = Math.max(...TAB_MODELS.map(fits));
  const models = TAB_MODELS.filter((model) => fits(model) === best);
  return models.map((model) => [model, model.cost - (models[0]?.cost ?? 0)]);
}

/** New lines mostly follow the old file's style; a patch that cleans it up does not. */
function likelySettings(hunks: Alignment[], old: Bytes[], trimmed: boolean): [Setting, number][] {
  return likelyModels(hunks, old).flatMap(([model, cost]): [Setting, number][] => {
    const following: [Setting, number] = [settingFor(old, model, trimmed), cost];
    return model && old.length > 0
      ? [following, [settingFor([], model, trimmed), cost + 3]]
      : [following];
  });
}

/** The line ends to try for added lines, with what each costs. */
function likelyEndings(hunks: Alignment[], old: Bytes[]): [(piece: Bytes) => Bytes, number][] {
  const crlf = old.filter((line) => line.endsWith("\r\n")).length * 2 > old.length;
  const added = hunks.flatMap(({ steps }) => steps.filter(({ sign }) => sign === "+"));
  const withCr = added.filter(({ pieces }) => pieces.at(-1)?.endsWith("\r")).length;
  const asSent = (piece: Bytes) => (piece.endsWith("\r") ? "\r\n" : "\n");
  return [
    [() => (crlf ? "\r\n" : "\n"), 0],
    [() => (crlf ? "\n" : "\r\n"), withCr > 0 || old.length === 0 ? 0 : MOST_COST / 3],
    ...(withCr > 0 && withCr < added.length ? [[asSent, 0] as [typeof asSent, number]] : []),
  ];
}

function fileTemplate(
  hunks: Alignment[],
  old: Bytes[],
  setting: Setting,
  ending: (piece: Bytes) => Bytes,
): Template {
  const template: Template = [];
  let [done, indent] = [0, ""];
  for (const { start, end, steps } of hunks) {
    template.push(old.slice(done, start).join(""));
    for (const step of steps) {
      if (step.sign === "-") continue;
      const line: Template =
        step.sign === "+" ? templateOf(step.pieces, indent, setting) : [old[step.old] as Bytes];
      const text = line
        .map((part) => (typeof part === "string" ? part : part.options[0]?.text))
        .join("");
      indent = /^[ \t]*(?=\S)/.exec(text)?.[0] ?? indent;
      for (const part of line) template.push(part);
      if (step.sign === "+" && !step.unterminated)
        template.push(ending(step.pieces.at(-1) as Bytes));
    }
    done = Math.max(done, end);
  }
  return [...template, old.slice(done).join("")];
}

/** How each hunk best fits a file if spaces and line breaks are ignored. Undefined if one does not. */
export function alignAll({ hunks }: FileDiff, old: Bytes[]): Alignment[][] | undefined {
  if (hunks.reduce((sum, { lines }) => sum + lines.length, 0) > MOST_LINES) return undefined;
  const visibleOld = old.map(visible);
  const choices = hunks.map((hunk) => align(hunk, visibleOld));
  return choices.length > 0 && choices.every((found) => found.length > 0) ? choices : undefined;
}

/**
 * Undoes what a mail client did to one file's diff. Context and removed lines come back from the
 * old file; readings of the added lines are tried, likeliest first, until one `isRight`.
 */
export function repair(
  file: FileDiff,
  old: Bytes[],
  allowed: number,
  isRight: (content: Bytes) => boolean,
): Repair | undefined {
  const choices = alignAll(file, old);
  if (!choices) return undefined;
  const combined = combinations(choices);
  const best = combined[0]?.hunks ?? [];
  // Where any line kept its last space, a missing one is the author's own edit, and is left so.
  const trimmed = !file.hunks.some(({ lines }) =>
    lines.some((line) => /[ \t]\r?$/.test(line) && line !== "-- "),
  );
  const guesses = likelySettings(best, old, trimmed).flatMap(([setting, modelCost]) => {
    const { model } = setting;
    return likelyEndings(best, old).flatMap(([ending, endingCost]) =>
      combined.map(({ hunks, cost }) => ({
        hunks,
        model,
        cost: cost + modelCost + endingCost,
        template: () => fileTemplate(hunks, old, setting, ending),
        readings: undefined as Readings | undefined,
      })),
    );
  });
  let [tried, bytes] = [0, 0];
  for (let cost = 0; cost <= MOST_COST; cost++) {
    for (const guess of guesses.filter((one) => one.cost <= cost)) {
      guess.readings ??= new Readings(guess.template());
      for (const content of guess.readings.costing(cost - guess.cost)) {
        bytes += content.length;
        if (++tried > allowed || bytes > MOST_BYTES) return undefined;
        if (!isRight(content)) continue;
        const found = symptomsOf(file, guess.hunks, old).map(({ symptom }) => symptom);
        const symptoms = unique<Symptom>(guess.model ? ["tabs", ...found] : found);
        return { content, symptoms: symptoms.length > 0 ? symptoms : ["spaces"] };
      }
    }
  }
  return undefined;
}
