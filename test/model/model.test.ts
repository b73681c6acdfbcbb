// Random sequences of commands, checked after each step by plain git. MODEL_MINUTES=20 runs it for
// that long, and MODEL_SEED=7 draws other sequences. A failure prints the commands that led to it.

import fc from "fast-check";
import { startSmtp } from "../support/smtp.ts";
import { anyStep, rebuildChangesNoAnswer, setServer } from "./commands.ts";
import { tally } from "./run.ts";
import { World } from "./world.ts";

const MINUTES = Number(process.env.MODEL_MINUTES ?? 0);
const SEED = Number(process.env.MODEL_SEED ?? 1);
const SEQUENCES = 12;
const MOST_STEPS = 70;

test(
  "no sequence of commands loses work, commits the wrong text or sends a mail twice",
  async () => {
    const start = await World.create(await startSmtp());
    const sequences = fc.noBias(fc.commands([anyStep], { maxCommands: MOST_STEPS, size: "max" }));
    const property = fc.asyncProperty(sequences, async (steps) => {
      const world = start.copy();
      world.smtp.take();
      setServer(world);
      try {
        await fc.asyncModelRun(() => ({ model: {}, real: world }), steps);
        await rebuildChangesNoAnswer(world);
      } catch (error) {
        const log = world.log.filter((line) => !line.includes("--dry-run")).join("\n");
        throw new Error(`${log}\n\n${error.stack}`);
      }
      world.remove();
    });
    const deadline = Date.now() + MINUTES * 60_000;
    let seed = SEED;
    do {
      // Shrinking would run each sequence hundreds of times.
      const details = await fc.check(property, { seed, numRuns: SEQUENCES, endOnFailure: true });
      if (details.failed) throw new Error(`MODEL_SEED=${seed}\n${details.errorInstance?.message}`);
      seed++;
    } while (Date.now() < deadline);
    if (MINUTES)
      console.log(`seeds ${SEED} to ${seed - 1}`, Object.entries(tally).sort().join("\n"));
    const done = ["apply", "graduate", "revert", "rebuild", "undo", "send", "apply --continue"];
    expect(done.filter((name) => !tally[`${name}: 0`])).toEqual([]);
  },
  (MINUTES + 15) * 60_000,
);
