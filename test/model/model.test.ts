// Random sequences of commands, checked after each step by plain git. MODEL_MINUTES=20 runs it for
// that long, and MODEL_SEED=7 draws other sequences. A failure prints the commands that led to it.

import fc from "fast-check";
import { startSmtp } from "../support/smtp.ts";
import { LEANINGS, rebuildChangesNoAnswer } from "./commands.ts";
import { act, tally } from "./run.ts";
import { setServer } from "./sending.ts";
import { World } from "./world.ts";

const MINUTES = Number(process.env.MODEL_MINUTES ?? 0);
const SEED = Number(process.env.MODEL_SEED ?? 1);
const SEQUENCES = 12;
const MOST_STEPS = 60;

/** Sequences start in the middle of a week. */
const SO_FAR = [
  "apply s0-v1-1@example.org -b t0",
  "apply s1-v1-1@example.org -b work --onto work",
  "graduate mine next",
  "revert mine next",
  "graduate t0 next",
];

async function check(start, seed) {
  const steps = LEANINGS[seed % LEANINGS.length];
  const sequence = fc.noBias(fc.commands([steps], { maxCommands: MOST_STEPS, size: "max" }));
  const world = start.copy();
  world.smtp.take();
  setServer(world);
  const property = fc.asyncProperty(sequence, async (commands) => {
    await fc.asyncModelRun(() => ({ model: {}, real: world }), commands);
    await rebuildChangesNoAnswer(world);
  });
  // Shrinking would run the sequence hundreds of times.
  const { failed, errorInstance } = await fc.check(property, {
    seed,
    numRuns: 1,
    endOnFailure: true,
  });
  const log = world.log.filter((line) => !line.includes("--dry-run")).join("\n");
  if (failed) throw new Error(`MODEL_SEED=${seed}\n${log}\n\n${errorInstance.stack}`);
  world.remove();
}

test(
  "no sequence of commands loses work, commits the wrong text or sends a mail twice",
  async () => {
    const start = await World.create(await startSmtp());
    for (const command of SO_FAR) await act(start, command.split(" "), { atConflict: [] });
    const deadline = Date.now() + MINUTES * 60_000;
    let seed = SEED;
    while (seed < SEED + SEQUENCES || Date.now() < deadline) await check(start, seed++);
    if (MINUTES)
      console.log(`seeds ${SEED} to ${seed - 1}`, Object.entries(tally).sort().join("\n"));
    const done = ["apply", "graduate", "revert", "rebuild", "undo", "send", "trailers"];
    expect(done.filter((name) => !(tally[`${name}: 0`] > 2))).toEqual([]);
  },
  (MINUTES + 15) * 60_000,
);
