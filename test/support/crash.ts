import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { folder, ROOT } from "./repo.ts";

/** Options for `Repo.run`; crash.cjs has the variables. */
export const withFault = (env) => ({
  node: ["--require", join(ROOT, "test/support/crash.cjs")],
  env,
});

/** Starts a command, and returns once it has paused at this step or has ended. `finish` lets it go on. */
export async function pausedAt(repo, command, step) {
  const gate = join(folder(), "go");
  const running = repo.start(command, withFault({ PAUSE_AT: step, PAUSE_UNTIL: gate }));
  const paused = new Promise((resolve) =>
    running.child.stderr.on("data", () => running.err.includes("paused\n") && resolve(true)),
  );
  const isPaused = (await Promise.race([paused, running.done])) === true;
  const finish = () => {
    writeFileSync(gate, "");
    return running.done;
  };
  return { isPaused, finish };
}

/** Runs a command in a fresh repository for each step, kills it there, and has `recover` look. */
export async function atEveryStep(fresh, command, recover) {
  for (let step = 1; ; step++) {
    const repo = await fresh();
    const result = await repo.run(command, withFault({ CRASH_AT: step }));
    if (result.signal !== "SIGKILL") return { steps: step - 1, code: result.code };
    await recover(repo).catch((error) => {
      throw new Error(`after a kill at step ${step}: ${error.message}`);
    });
  }
}
