import { codeOf } from "./errors.ts";

/** Whether the process that wrote a journal entry may still be at work on it. */
export function isRunning(pid: number): boolean {
  try {
    process.kill(pid, 0);
    return true;
  } catch (error) {
    return codeOf(error) === "EPERM";
  }
}
