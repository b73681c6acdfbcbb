import { existsSync } from "node:fs";
import { isRunning, thisProcess } from "../../src/common/process.ts";
import { until } from "../support/needs.ts";
import { folder, start } from "../support/repo.ts";

// Elsewhere a process is known by its number alone.
const withProc = existsSync("/proc/self/stat") ? test : test.skip;

test("an owner runs until its process is killed", async () => {
  const { child, done } = start("sleep", ["60"], { cwd: folder() });
  const owner = { pid: child.pid };
  expect(isRunning(owner)).toBe(true);
  child.kill("SIGKILL");
  await done;
  expect(isRunning(owner)).toBe(false);
});

withProc("a later process with the same number is not the owner of a journal", () => {
  const self = thisProcess();
  const { child } = start("sleep", ["60"], { cwd: folder() });
  const running = [isRunning(self), isRunning({ ...self, pid: child.pid })];
  child.kill();
  expect(running).toEqual([true, false]);
});

withProc("a process that has ended is no owner, even before its parent has noticed", async () => {
  const parent = start("sh", ["-c", "sleep 0 & echo $!; exec sleep 60"], { cwd: folder() });
  try {
    await until(() => parent.out.includes("\n"), "the child's number");
    const pid = Number(parent.out);
    await until(() => !isRunning({ pid }), "the child's end");
    expect(existsSync(`/proc/${pid}`)).toBe(true);
  } finally {
    parent.child.kill();
  }
});
