import { join } from "node:path";
import { ROOT } from "./repo.ts";

/** Runs a command in a fresh repository for each step, kills it there, and has `recover` look. */
export async function atEveryStep(fresh, command, recover) {
  for (let step = 1; ; step++) {
    const repo = await fresh();
    const result = await repo.run(command, {
      node: ["--require", join(ROOT, "test/support/crash.cjs")],
      env: { CRASH_AT: String(step) },
    });
    if (result.signal !== "SIGKILL") return { steps: step - 1, code: result.code };
    await recover(repo).catch((error) => {
      throw new Error(`after a kill at step ${step}: ${error.message}`);
    });
  }
}
