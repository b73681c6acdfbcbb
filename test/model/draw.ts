// How the model chooses. A choice is drawn as a number, which any state of the world can take.

import fc from "fast-check";
import { PLACES } from "./content.ts";
import { AT_A_CONFLICT } from "./run.ts";
import { INTEGRATION, pick } from "./world.ts";

/** fast-check favours small and edge values; the model wants them even. */
export const oneOf = (...values) => fc.noBias(fc.constantFrom(...values));
export const upTo = (most) => fc.noBias(fc.integer({ min: 1, max: most }));
export const sometimes = (times, value) => oneOf(value, ...Array(times - 1).fill([]));
export const number = upTo(840);

/** Two times in three, a step is about what the last one was about. That is how people work. */
function choose({ facts: { focus } }, what, choices, at) {
  if (at % 3 === 0 || !choices.includes(focus[what]))
    focus[what] = pick(choices, Math.floor(at / 3));
  return focus[what];
}

export const seriesIn = (world, at) => choose(world, "series", [0, 1, 2], at);
export const placeIn = (world, at) => choose(world, "place", PLACES, at);
export const topicIn = (world, at) => choose(world, "topic", world.topics(), at);

/** Among the topics that pass, where any does: for the others a command is only ever refused. */
export function topicThat(world, passes, at) {
  const some = world.topics().filter(passes);
  return some.length > 0 ? choose(world, "topic", some, at) : topicIn(world, at);
}

export function topicOn(world, branch, at) {
  const titles = world.repo.git(["log", "--first-parent", "--format=%s", branch]);
  return topicThat(world, (name) => titles.includes(`'${name}'`), at);
}

export function branchIn(world, at) {
  return at % 4 > 0 ? topicIn(world, at) : pick([...INTEGRATION, "master", "next", "next"], at / 4);
}

const weighted = (...pairs) =>
  fc.oneof(...pairs.map(([weight, arbitrary]) => ({ weight, arbitrary })));
const way = oneOf("resolve", "resolve", "skip", ...Object.keys(AT_A_CONFLICT));

/** Where a command is killed, what the user does at its conflicts, and whether they then force it. */
export const fate = fc.record({
  killAt: weighted([7, fc.constant(undefined)], [1, upTo(14)]),
  atConflict: weighted([1, fc.constant([])], [9, fc.tuple(way, way, way, fc.constant("abort"))]),
  forces: oneOf(true, false),
});

export const step = (weight, inputs, run) => ({
  weight,
  arbitrary: fc.tuple(...inputs).map((values) => ({
    check: () => true,
    run: (_model, world) => run(world, ...values),
    toString: () => "step",
  })),
});
