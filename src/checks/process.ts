// Runs a check's command, which may hang, print without end, or leave children behind.

import { spawn } from "node:child_process";
import { Repository } from "../git/repository.ts";

export interface Ending {
  /** Missing if it was stopped. */
  code?: number;
  timedOut: boolean;
  /** All that it printed, in order, with the middle of a long text left out. */
  output: string;
}

const KEPT_BYTES = 1_000_000;
/** A job that it leaves running holds the pipe open, and is waited for no longer than this. */
const LINGER_MS = 200;
const GRACE_MS = 2000;
const LONGEST_TIMER_MS = 2 ** 31 - 1;
const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

/** Keeps the start and the end of a stream. */
class Tape {
  private readonly start: Buffer[] = [];
  private readonly end: Buffer[] = [];
  private readonly sizes = { start: 0, end: 0, dropped: 0 };

  add(chunk: Buffer): void {
    const part = this.sizes.start < KEPT_BYTES ? "start" : "end";
    this[part].push(chunk);
    this.sizes[part] += chunk.length;
    while (this.sizes.end > 2 * KEPT_BYTES) {
      const { length } = this.end.shift() as Buffer;
      this.sizes.end -= length;
      this.sizes.dropped += length;
    }
  }

  get text(): string {
    const gap = this.sizes.dropped > 0 ? [Buffer.from("\n[...]\n")] : [];
    return Buffer.concat([...this.start, ...gap, ...this.end]).toString();
  }
}

export async function runLimited(
  command: string,
  { cwd, input, seconds }: { cwd: string; input?: Buffer; seconds: number },
): Promise<Ending> {
  const env = { ...process.env, ...Repository.ELSEWHERE };
  // In a process group of its own, so that its children can be ended with it.
  const child = spawn("sh", ["-c", `exec 2>&1\n${command}`], { cwd, env, detached: true });
  const tape = new Tape();
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (chunk) => tape.add(chunk));
  child.stdin.on("error", () => {}).end(input);
  const signal = (name: NodeJS.Signals) => {
    try {
      if (child.pid) process.kill(-child.pid, name);
    } catch {
      // They have all ended.
    }
  };
  // The terminal's Ctrl-C does not reach another group.
  const passOn = (name: NodeJS.Signals) => {
    signal("SIGTERM");
    if (process.listenerCount(name) === 0) process.kill(process.pid, name);
  };
  for (const name of SIGNALS) process.prependOnceListener(name, passOn);
  let timedOut = false;
  const limit = Math.min(1000 * seconds, LONGEST_TIMER_MS - GRACE_MS);
  const timers = [
    setTimeout(() => {
      timedOut = true;
      signal("SIGTERM");
    }, limit),
    setTimeout(() => signal("SIGKILL"), limit + GRACE_MS),
  ];
  try {
    const code = await new Promise<number | null>((resolve, reject) => {
      child.on("error", reject).on("close", resolve);
      child.on("exit", (status) => {
        for (const timer of timers) clearTimeout(timer);
        timers.push(setTimeout(() => resolve(status), LINGER_MS));
      });
    });
    if (timedOut) signal("SIGKILL");
    return { code: timedOut ? undefined : (code ?? undefined), timedOut, output: tape.text };
  } finally {
    for (const timer of timers) clearTimeout(timer);
    for (const name of SIGNALS) process.off(name, passOn);
    for (const stream of [child.stdout, child.stderr]) stream.destroy();
  }
}
